#pragma once

#include "model/model.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

/// Throws Error for wrong input. An ill-posed problem comes back with Model::obstacle set.
Model typed_model(const TypedSystem& system, const ModelOptions& options);

}  // namespace fuchsian
