// m y + rest = 0 by Cramer's rule, y = −adj(m) rest/det m, or by Gauss-Jordan elimination.
#include "reduce/linear_solve.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

Expr cofactor(Matrix m, std::size_t row, std::size_t column) {
  m.erase(m.begin() + static_cast<std::ptrdiff_t>(row));
  for (std::vector<Expr>& rest : m) rest.erase(rest.begin() + static_cast<std::ptrdiff_t>(column));
  return (row + column) % 2 == 0 ? determinant_of(m) : -determinant_of(m);
}

}  // namespace

Expr distributed(const Expr& e, const Expr& factor) {
  if (e->op != Op::sum) return e * factor;
  std::vector<Expr> terms = {e->value * factor};
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    terms.push_back(e->weights[i] * e->args[i] * factor);
  }
  return sum(terms);
}

Expr with_zeros(const Expr& e, const std::vector<Unknown>& dropped) {
  return replace_unknowns(e, [&](Unknown u) {
    return std::ranges::count(dropped, u) > 0 ? Expr() : unknown(u.field, u.d_tau, u.d_x);
  });
}

Expr determinant_of(const Matrix& m) {
  Expr total = m.empty() ? 1 : 0;
  for (std::size_t j = 0; j < m.size(); ++j) {
    if (!m[0][j].is(0)) total = total + m[0][j] * cofactor(m, 0, j);
  }
  return total;
}

std::optional<std::vector<Expr>> solve_linear(Matrix m, std::vector<Expr> rest) {
  const std::size_t size = m.size();
  std::vector<Expr> y(size);
  if (size <= kLargestByDeterminants) {
    const Expr determinant = determinant_of(m);
    if (determinant.is(0)) return std::nullopt;
    for (std::size_t j = 0; j < size; ++j) {
      for (std::size_t i = 0; i < size; ++i) {
        y[j] = y[j] + distributed(rest[i], -cofactor(m, i, j) / determinant);
      }
    }
    return y;
  }
  for (std::size_t j = 0; j < size; ++j) {
    std::size_t pivot = j;
    while (pivot < size && m[pivot][j].is(0)) ++pivot;
    if (pivot == size) return std::nullopt;
    std::swap(m[j], m[pivot]);
    std::swap(rest[j], rest[pivot]);
    for (std::size_t i = 0; i < size; ++i) {
      const Expr factor = m[i][j] / m[j][j];
      if (i == j || factor.is(0)) continue;
      for (std::size_t k = j + 1; k < size; ++k) m[i][k] = m[i][k] - factor * m[j][k];
      rest[i] = rest[i] - factor * rest[j];
    }
  }
  for (std::size_t j = 0; j < size; ++j) y[j] = distributed(rest[j], -1 / m[j][j]);
  return y;
}

}  // namespace fuchsian
