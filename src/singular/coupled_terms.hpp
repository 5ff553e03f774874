// The leading terms of a system of any order, with any coupling.
#pragma once

#include "model/model.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {

/// The measure of a constraint near t = 0: the power of t that its highest derivatives bring.
/// Throws Error if the data leave the branch open.
Expr log_size_at_origin(const TypedSystem& system, const Constraint& constraint, Powers& powers);

/// Does what complete_leading_terms does, and sets the model's indicial matrix.
void complete_coupled_terms(const TypedSystem& system, const SolvedSystem& solved,
                            const ModelOptions& options, Powers& powers, Model& model);

}  // namespace fuchsian
