#pragma once

#include "singular/fuchsian_form.hpp"

namespace fuchsian {

/// Fills in the model's forms, decay rate and slowest term. Checks that the leading terms fit the
/// equations D²v = sides, and adds the terms without which the source would decay too slowly.
/// Throws Error where that cannot be done.
void complete_leading_terms(const TypedSystem& system, const std::vector<Expr>& sides,
                            const ModelOptions& options, Powers& powers, Model& model);

}  // namespace fuchsian
