#include "algebra/sparse_system.hpp"

#include <Eigen/SparseLU>

namespace fuchsian {

struct SparseSystem::Factors {
  Eigen::SparseLU<Eigen::SparseMatrix<double>, Eigen::NaturalOrdering<int>> lu;
  Eigen::VectorXd row_sizes;  ///< rows are scaled to 1, for the choice of pivots
  bool regular = false;
};

SparseSystem::SparseSystem(int size, const std::vector<MatrixEntry>& entries)
    : factors_(std::make_shared<Factors>()) {
  Eigen::VectorXd& sizes = factors_->row_sizes = Eigen::VectorXd::Zero(size);
  for (const auto& [row, column, value] : entries) {
    if (!std::isfinite(value)) return;
    sizes[row] = std::max(sizes[row], std::abs(value));
  }
  if (sizes.minCoeff() == 0) return;
  std::vector<Eigen::Triplet<double>> scaled;
  scaled.reserve(entries.size());
  for (const auto& [row, column, value] : entries)
    scaled.emplace_back(row, column, value / sizes[row]);
  Eigen::SparseMatrix<double> matrix(size, size);
  matrix.setFromTriplets(scaled.begin(), scaled.end());
  factors_->lu.compute(matrix);
  factors_->regular = factors_->lu.info() == Eigen::Success;
}

std::vector<double> SparseSystem::solve(const std::vector<double>& right_side) const {
  if (!factors_->regular) return {};
  const Eigen::VectorXd& sizes = factors_->row_sizes;
  const Eigen::VectorXd scaled =
      Eigen::Map<const Eigen::VectorXd>(right_side.data(), sizes.size()).cwiseQuotient(sizes);
  const Eigen::VectorXd solution = factors_->lu.solve(scaled);
  if (!solution.allFinite()) return {};
  return {solution.begin(), solution.end()};
}

}  // namespace fuchsian
