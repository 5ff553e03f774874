// Finds the constants for which an ODE meets its conditions.
#pragma once

#include "bvp/search_context.hpp"

namespace fuchsian {

/// Throws Error if no solution is found. The error of the answer may be above the tolerance.
Answer find_constants(SearchContext& context);

/// Whether shots on both sides of a single constant meet its far condition too.
bool lies_in_a_range(SearchContext& context, const std::vector<Quad>& constants);

}  // namespace fuchsian
