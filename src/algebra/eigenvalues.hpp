// The eigenproblem A v = λ v of a small real matrix, by balancing and the QR algorithm.
#pragma once

#include <complex>
#include <vector>

namespace fuchsian {

struct Eigenpair {
  std::complex<double> value;
  /// The size of each component of the eigenvector, the largest being 1.
  std::vector<double> shares;
};

/// Of a square matrix, given row by row. Rounding splits a multiple eigenvalue by a root of
/// epsilon, so those that lie that close are each given as their mean. All are NaN if an entry is
/// not finite.
std::vector<Eigenpair> eigenpairs(const std::vector<double>& matrix, bool with_vectors);

}  // namespace fuchsian
