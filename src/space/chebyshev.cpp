#include "space/chebyshev.hpp"

#include <map>
#include <mutex>

namespace fuchsian {
namespace {

template <class Real>
Chebyshev<Real> make_chebyshev(std::size_t n) {
  std::vector<Quad> cosines(4 * n);  // of kπ/2n
  for (std::size_t k = 0; k < 4 * n; ++k) cosines[k] = math::cos(kPi<Quad> * k / (2 * n));
  const auto node = [&](std::size_t j) { return -cosines[2 * j + 1]; };
  const auto weight = [&](std::size_t j) {
    return (j % 2 == 0 ? 1 : -1) * cosines[(2 * j + 1 + 3 * n) % (4 * n)];
  };
  Chebyshev<Real> made{{}, {}, std::vector<Real>(n * n), std::vector<Real>(n * n)};
  for (std::size_t i = 0; i < n; ++i) {
    made.nodes.push_back(static_cast<Real>(node(i)));
    made.weights.push_back(static_cast<Real>(weight(i)));
    Quad diagonal = 0;
    for (std::size_t j = 0; j < n; ++j) {
      const Quad coefficient = (i % 2 == 0 ? 2 : -2) * cosines[i * (2 * j + 1) % (4 * n)] / n;
      made.analysis[j * n + i] = i == 0 ? 0 : static_cast<Real>(coefficient);
      if (i == j) continue;
      const Quad entry = weight(j) / (weight(i) * (node(i) - node(j)));
      made.derivative[j * n + i] = static_cast<Real>(entry);
      diagonal -= entry;
    }
    made.derivative[i * n + i] = static_cast<Real>(diagonal);
  }
  return made;
}

}  // namespace

template <class Real>
const Chebyshev<Real>& Chebyshev<Real>::of(std::size_t points) {
  static std::mutex mutex;
  static std::map<std::size_t, Chebyshev> made;
  const std::lock_guard lock(mutex);
  const auto known = made.find(points);
  return known != made.end() ? known->second : made[points] = make_chebyshev<Real>(points);
}

template <class Real>
std::vector<Real> Chebyshev<Real>::applied(const std::vector<Real>& matrix,
                                           const std::vector<Real>& values) const {
  const std::size_t n = nodes.size();
  const std::size_t rows = matrix.size() / n;
  std::vector<Real> result(rows);
  for (std::size_t j = 1; j < n; ++j) {
    const Real value = values[j] - values[0];
    const Real* column = &matrix[j * rows];
    for (std::size_t i = 0; i < rows; ++i) result[i] += column[i] * value;
  }
  return result;
}

template <class Real>
Columns<Real> Chebyshev<Real>::interpolated(const Columns<Real>& columns,
                                            const std::vector<Real>& y) const {
  // Avoids 0/0 at a node. The barycentric formula is stable arbitrarily near one.
  constexpr double kLeastGap = 1e-100;
  const std::size_t rows = y.size();
  std::vector<Real> matrix(nodes.size() * rows);
  std::vector<Real> totals(rows);
  for (std::size_t j = 0; j < nodes.size(); ++j) {
    for (std::size_t i = 0; i < rows; ++i) {
      totals[i] += matrix[j * rows + i] = weights[j] / ((y[i] - nodes[j]) + kLeastGap);
    }
  }
  for (Real& total : totals) total = 1 / total;
  Columns<Real> results;
  results.reserve(columns.size());
  for (const std::vector<Real>& values : columns) {
    std::vector<Real>& result = results.emplace_back(applied(matrix, values));
    for (std::size_t i = 0; i < rows; ++i) result[i] = values[0] + result[i] * totals[i];
  }
  return results;
}

std::size_t patch_size(std::size_t points) {
  for (std::size_t size = 16;; size *= 2) {
    if (size >= points) return size;
    if (size * 3 / 2 >= points) return size * 3 / 2;
  }
}

template struct Chebyshev<double>;
template struct Chebyshev<Quad>;

}  // namespace fuchsian
