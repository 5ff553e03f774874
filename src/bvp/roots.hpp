#pragma once

#include "matching/trial.hpp"
#include "model/model.hpp"

namespace fuchsian {

/// In the late stage, continues each root of an unknown, such as y^(3/2), by zero where its base is
/// negative. A trial may then overshoot a zero at which the equations end.
void continue_roots(Model& model);

/// The same only where the base is as near to zero as the solution's own errors: `share` of its
/// largest value on the path.
void continue_roots(Model& model, const Path& path, double share);

}  // namespace fuchsian
