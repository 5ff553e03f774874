// Puts numbers in the place of the run-time parameters of a system of ODEs, and of its model.
#pragma once

#include "model/model.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

TypedSystem with_values(const TypedSystem& open_system, const std::vector<Quad>& values);

/// The model that was derived from `open_system`, for values that Admission admits. It keeps the
/// form that was derived; the decay, the error scales and the summary are those of the values.
Model with_values(const Model& open, const TypedSystem& open_system,
                  const std::vector<Quad>& values);

}  // namespace fuchsian
