#pragma once

#include <vector>

#include "formula/expr.hpp"

namespace fuchsian {

/// Whether formulas of the early stage tend to their limits at t = 0 like positive powers of t.
/// Then their rates at a start bound how far they have moved in all the time before it.
bool approach_limits(const std::vector<Expr>& formulas);

}  // namespace fuchsian
