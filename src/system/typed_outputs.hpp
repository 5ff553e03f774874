// The output fields of a typed system.
#pragma once

#include "system/model.hpp"
#include "system/typed_field.hpp"

namespace fuchsian {

/// The unknowns, their rates and remainders, and the system's derived formulas.
void add_typed_fields(const TypedSystem& system, Model& model);

/// Each output field, with its formula in the user's unknowns. A remainder's is right only for data
/// given as `leading` or `initial`.
std::vector<std::pair<Field, Expr>> typed_fields(const TypedSystem& system,
                                                 const std::vector<Equation>& equations);

}  // namespace fuchsian
