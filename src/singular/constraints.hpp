// Constraints at the singular point. An equation E = 0 that is not linear in its highest derivative
// is evolved as D(E/size) = 0, so E/size must tend to zero on the leading terms.
#pragma once

#include "reduce/highest_derivatives.hpp"
#include "singular/singular_point.hpp"

namespace fuchsian {

/// ln size near t = 0, from the power of t that the constraint's highest derivatives bring. Throws
/// Error if the data leave the branch open.
Expr log_size_at_origin(const TypedSystem& system, const Constraint& constraint, Powers& powers);

/// Throws Error unless the known parts solve the constraint. Records that as a condition.
void require_constraint(const TypedSystem& system, const Constraint& constraint, double tolerance,
                        Powers& powers, SingularPoint& point);

}  // namespace fuchsian
