// Chebyshev collocation on [−1, 1] at the zeros y_j of T_n, in barycentric form:
//   p(y) = Σ_j w_j p_j/(y − y_j) / Σ_j w_j/(y − y_j),   D_ij = w_j / (w_i (y_i − y_j)) for i ≠ j.
#pragma once

#include <cstddef>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

/// Matrices are stored column by column. Each gives zero for a constant, so it may be applied to
/// the values less the first, which keeps a large constant out of the round-off.
template <class Real>
struct Chebyshev {
  std::vector<Real> nodes;    ///< −cos((j + 1/2) π/n), ascending
  std::vector<Real> weights;  ///< barycentric
  std::vector<Real> derivative;
  std::vector<Real> analysis;  ///< gives the coefficients of T₁, T₂, ..., after a zero

  /// Made once for each size.
  static const Chebyshev& of(std::size_t points);

  [[nodiscard]] std::vector<Real> applied(const std::vector<Real>& matrix,
                                          const std::vector<Real>& values) const;
  /// The columns' polynomials at `y`.
  [[nodiscard]] Columns<Real> interpolated(const Columns<Real>& columns,
                                           const std::vector<Real>& y) const;
};

/// A size of at least `points` that patches take.
std::size_t patch_size(std::size_t points);

}  // namespace fuchsian
