#include "algebra/eigenvalues.hpp"

#include <Eigen/Eigenvalues>
#include <utility>

namespace fuchsian {
namespace {

/// A triple eigenvalue is split by about the cube root of epsilon.
constexpr double kClusterWidth = 3e-5;

/// Scales rows against columns, so that the unknowns' units do not cost digits.
void balance(Eigen::MatrixXd& m) {
  constexpr int kSweeps = 12;
  for (int sweep = 0; sweep < kSweeps; ++sweep) {
    for (Eigen::Index i = 0; i < m.rows(); ++i) {
      const double diagonal = std::exchange(m(i, i), 0.0);
      const double row = m.row(i).lpNorm<1>();
      const double column = m.col(i).lpNorm<1>();
      if (row > 0 && column > 0) {
        const double factor = std::ldexp(1.0, (std::ilogb(row) - std::ilogb(column)) / 2);
        m.row(i) /= factor;
        m.col(i) *= factor;
      }
      m(i, i) = diagonal;
    }
  }
}

}  // namespace

std::vector<Eigenpair> eigenpairs(const std::vector<double>& matrix, bool with_vectors) {
  const Eigen::Index size = std::lround(std::sqrt(matrix.size()));
  Eigen::MatrixXd m = Eigen::Map<const Eigen::MatrixXd>(matrix.data(), size, size).transpose();
  std::vector<Eigenpair> pairs(size, {NAN, std::vector<double>(size, 1)});
  if (!m.allFinite()) return pairs;
  balance(m);
  const Eigen::EigenSolver<Eigen::MatrixXd> solver(m, with_vectors);
  if (solver.info() != Eigen::Success) return pairs;
  const Eigen::VectorXcd& values = solver.eigenvalues();
  const double width = kClusterWidth * m.lpNorm<Eigen::Infinity>();
  const Eigen::MatrixXd vectors = with_vectors ? Eigen::MatrixXd(solver.eigenvectors().cwiseAbs())
                                               : Eigen::MatrixXd::Ones(size, size);
  for (Eigen::Index k = 0; k < size; ++k) {
    std::complex<double> total = 0;
    double count = 0;
    for (const std::complex<double>& other : values) {
      if (std::abs(other - values[k]) > width) continue;
      total += other;
      ++count;
    }
    pairs[k].value = total / count;
    for (Eigen::Index i = 0; i < size; ++i) {
      pairs[k].shares[i] = vectors(i, k) / vectors.col(k).maxCoeff();
    }
  }
  return pairs;
}

}  // namespace fuchsian
