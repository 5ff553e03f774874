// The output fields of a typed system.
#pragma once

#include "system/model.hpp"
#include "system/typed_field.hpp"

namespace fuchsian {

/// The unknowns, their rates and remainders, and the system's derived formulas.
void add_typed_fields(const TypedSystem& system, Model& model);

}  // namespace fuchsian
