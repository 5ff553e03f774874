// The output fields of a typed system.
#pragma once

#include "model/model.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

/// The unknowns, their rates and remainders, and the system's derived formulas.
void add_typed_fields(const TypedSystem& system, Model& model);

/// Sets `leading` and `free_terms` in the summary, and warns of added terms. Throws Error if
/// `initial` lacks a derivative that is free.
void summarise_solution(const TypedSystem& system, Powers& powers, Model& model);

/// Each output field, with its formula in the user's unknowns. A remainder's is right only for data
/// given as `leading` or `initial`.
std::vector<std::pair<Field, Expr>> typed_fields(const TypedSystem& system,
                                                 const std::vector<Equation>& equations);

}  // namespace fuchsian
