// Formulas in which Unknown::d_tau counts derivatives in t, and not in τ. A typed y‴ is then one
// unknown, where in τ it is three that cancel near t = 0.
#pragma once

#include "formula/expr.hpp"

namespace fuchsian {

Expr to_t_derivatives(const Expr& e);
Expr from_t_derivatives(const Expr& e);

/// Dⁿ of an unknown, given the formula for its n-th derivative in t.
Expr side_in_tau(const Expr& side, Unknown highest);

}  // namespace fuchsian
