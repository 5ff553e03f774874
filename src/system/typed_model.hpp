#pragma once

#include "system/model.hpp"
#include "system/typed_field.hpp"

namespace fuchsian {

/// Throws Error for wrong input. An ill-posed problem comes back with Model::obstacle set.
Model typed_model(const TypedSystem& system, const ModelOptions& options);

}  // namespace fuchsian
