// Finds the constants for which an ODE meets its conditions.
#pragma once

#include "bvp/corrector.hpp"

namespace fuchsian {

/// Throws Error if no solution is found. The error of the answer may be above the tolerance.
Answer find_constants(BoundarySystem& bvp, ParametricModel& model, const OutputRequest& output,
                      const Settings& settings, const Poll& poll);

}  // namespace fuchsian
