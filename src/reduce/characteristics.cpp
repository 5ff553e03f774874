// With D → λκ and ∂x → κ, the principal part becomes a companion matrix whose eigenvalues are λ.
#include "reduce/characteristics.hpp"

#include <algorithm>

#include "algebra/eigenvalues.hpp"
#include "algebra/graphs.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

struct Derivative {
  std::size_t equation;
  Unknown of;
  int excess;  ///< its order less that of the equation
};

std::vector<Derivative> derivatives_in(const std::vector<Equation>& equations) {
  std::vector<Derivative> found;
  for (std::size_t i = 0; i < equations.size(); ++i) {
    for (const Unknown u : unknowns_in({equations[i].right_side})) {
      found.push_back({i, u, u.d_tau + u.d_x - equations[i].order});
    }
  }
  return found;
}

/// The block's equations as λ (columns) = matrix (columns).
SpeedMatrix speed_matrix(const Block& block, const std::vector<Derivative>& principal,
                         const std::vector<Equation>& equations) {
  std::vector<std::optional<std::size_t>> first(equations.size());
  std::size_t size = 0;
  for (const std::size_t i : block) {
    first[i] = size;
    size += equations[i].order;
  }
  SpeedMatrix matrix(size * size);
  bool moves = false;
  for (const auto& [i, u, excess] : principal) {
    if (!first[i] || !first[u.field]) continue;
    const std::size_t row = *first[i] + equations[i].order - 1;
    matrix[row * size + *first[u.field] + u.d_tau] = partial(equations[i].right_side, u);
    moves = moves || u.d_x > 0;
  }
  for (const std::size_t i : block) {
    for (std::size_t row = *first[i]; row + 1 < *first[i] + equations[i].order; ++row) {
      matrix[row * size + row + 1] = 1;
    }
  }
  return moves ? matrix : SpeedMatrix();
}

std::vector<Expr> all_entries(const std::vector<SpeedMatrix>& matrices) {
  std::vector<Expr> entries;
  for (const SpeedMatrix& matrix : matrices) {
    entries.insert(entries.end(), matrix.begin(), matrix.end());
  }
  return entries;
}

/// The largest size of an eigenvalue, and of its imaginary part.
std::pair<double, double> extent_of(const std::vector<double>& m) {
  if (m.size() == 1) return {std::abs(m[0]), 0};
  if (m.size() == 4) {
    const double square = (m[0] - m[3]) * (m[0] - m[3]) / 4 + m[1] * m[2];
    const double root = std::sqrt(std::abs(square));
    return {std::abs(m[0] + m[3]) / 2 + root, square < 0 ? root : 0};
  }
  std::pair<double, double> extent;
  for (const Eigenpair& pair : eigenpairs(m, false)) {
    extent = {std::max(extent.first, std::abs(pair.value)),
              std::max(extent.second, std::abs(pair.value.imag()))};
  }
  return extent;
}

}  // namespace

// Each unknown gets a weight such that no derivative outweighs its equation (Douglis and
// Nirenberg). Those that match it are principal.
PrincipalPart principal_part(const std::vector<Equation>& equations) {
  std::vector<Derivative> derivatives = derivatives_in(equations);
  std::vector<int> weights(equations.size());
  for (std::size_t round = 0;; ++round) {
    std::optional<std::size_t> raised;
    for (const auto& [i, u, excess] : derivatives) {
      if (weights[i] >= weights[u.field] + excess) continue;
      weights[i] = weights[u.field] + excess;
      if (!raised || excess > 0) raised = i;
    }
    if (!raised) break;
    if (round > equations.size()) return {{}, raised};
  }
  std::erase_if(derivatives, [&](const Derivative& d) {
    return weights[d.equation] != weights[d.of.field] + d.excess;
  });
  Links links(equations.size(), std::vector<bool>(equations.size()));
  for (const Derivative& d : derivatives) links[d.equation][d.of.field] = true;
  PrincipalPart part;
  for (const Block& block : blocks_of(links)) {
    SpeedMatrix matrix = speed_matrix(block, derivatives, equations);
    if (!matrix.empty()) part.matrices.push_back(std::move(matrix));
  }
  return part;
}

Characteristics::Characteristics(const std::vector<SpeedMatrix>& matrices)
    : entries_(all_entries(matrices)) {
  for (const SpeedMatrix& matrix : matrices) lengths_.push_back(matrix.size());
}

Speeds Characteristics::operator()(double tau, const Evaluator<double>::Inputs& inputs) {
  // Rounding makes this much of a double speed imaginary.
  constexpr double kImaginaryShare = 3e-5;
  const Columns<double>& values = entries_(tau, inputs);
  const std::vector<double>& x = entries_.points();
  Speeds speeds;
  std::vector<double> matrix;
  for (std::size_t first = 0; const std::size_t length : lengths_) {
    double fastest = 0;
    std::pair<double, double> worst;
    matrix.resize(length);
    for (std::size_t j = 0; j < x.size(); ++j) {
      for (std::size_t k = 0; k < length; ++k) matrix[k] = values[first + k][j];
      const auto [size, imaginary] = extent_of(matrix);
      fastest = std::max(fastest, size);
      if (imaginary > worst.first) worst = {imaginary, x[j]};
    }
    if (worst.first > kImaginaryShare * fastest) speeds.complex_at = worst.second;
    speeds.fastest = std::max(speeds.fastest, fastest);
    first += length;
  }
  return speeds;
}

}  // namespace fuchsian
