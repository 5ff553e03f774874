// Small linear systems whose entries are formulas.
#pragma once

#include <optional>

#include "formula/expr.hpp"

namespace fuchsian {

using Matrix = std::vector<std::vector<Expr>>;

/// Up to this size a system is solved by Cramer's rule, which has no pivot that could vanish.
constexpr std::size_t kLargestByDeterminants = 4;

/// e with these derivatives of the unknowns set to zero.
Expr with_zeros(const Expr& e, const std::vector<Unknown>& dropped);

/// e × factor, term by term, so that a common factor cancels.
Expr distributed(const Expr& e, const Expr& factor);

Expr determinant_of(const Matrix& m);

/// The y of m y + rest = 0. Nothing if m is singular.
std::optional<std::vector<Expr>> solve_linear(Matrix m, std::vector<Expr> rest);

}  // namespace fuchsian
