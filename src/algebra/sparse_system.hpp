// A x = b for a sparse A, by LU factorisation with row equilibration and partial pivoting.
#pragma once

#include <memory>
#include <vector>

namespace fuchsian {

struct MatrixEntry {
  int row;
  int column;
  double value;
};

/// A square linear system that is banded but for its last rows and columns, factorised once.
class SparseSystem {
 public:
  SparseSystem(int size, const std::vector<MatrixEntry>& entries);

  /// Empty if the matrix is singular.
  [[nodiscard]] std::vector<double> solve(const std::vector<double>& right_side) const;

 private:
  struct Factors;
  std::shared_ptr<Factors> factors_;
};

}  // namespace fuchsian
