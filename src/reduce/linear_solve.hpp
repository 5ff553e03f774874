// Small linear systems whose entries are formulas.
#pragma once

#include <optional>

#include "formula/expr.hpp"

namespace fuchsian {

using Matrix = std::vector<std::vector<Expr>>;

/// e × factor, term by term, so that a common factor cancels.
Expr distributed(const Expr& e, const Expr& factor);

Expr determinant_of(const Matrix& m);

/// The y of m y + rest = 0. Nothing if m is singular.
std::optional<std::vector<Expr>> solve_linear(Matrix m, std::vector<Expr> rest);

}  // namespace fuchsian
