#pragma once

#include "formula/expr.hpp"

namespace fuchsian {

/// The same function of t and the unknowns, in a form that overflows only if its value does:
/// 1/(1 + exp(u)) becomes exp(−u)/(1 + exp(−u)) wherever u is large.
Expr without_overflow(const Expr& e);

}  // namespace fuchsian
