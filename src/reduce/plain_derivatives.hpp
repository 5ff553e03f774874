// Formulas in which Unknown::d_tau counts derivatives in t, and not in τ. A typed y‴ is then one
// unknown, where in τ it is three that cancel near t = 0.
#pragma once

#include "formula/expr.hpp"

namespace fuchsian {

Expr to_plain(const Expr& e);
Expr from_plain(const Expr& e);

/// Dⁿ of an unknown, given the plain formula for its n-th derivative in t.
Expr side_from_plain(const Expr& side, Unknown highest);

}  // namespace fuchsian
