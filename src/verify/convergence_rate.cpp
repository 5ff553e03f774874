#include "verify/convergence_rate.hpp"

#include <algorithm>

namespace fuchsian {

double distance_of_rows(const OutputRow& a, const OutputRow& b, std::size_t field) {
  std::vector<Quad> difference = a.column(field);
  std::ranges::transform(difference, b.column(field), difference.begin(), std::minus<>());
  return sup_norm(difference);
}

std::optional<double> fit_rate(const std::vector<double>& s,
                               const std::vector<double>& differences) {
  const std::size_t n = differences.size();
  if (n < 2 || *std::min_element(differences.begin(), differences.end()) <= 0) return std::nullopt;
  double rate = 1;
  for (int round = 0; round < 50; ++round) {
    double sx = 0;
    double sy = 0;
    double sxx = 0;
    double sxy = 0;
    for (std::size_t i = 0; i < n; ++i) {
      const double x = (s[i] + s[i + 1]) / 2;
      const double y = std::log(differences[i] / std::abs(std::sinh(rate * (s[i] - s[i + 1]) / 2)));
      sx += x, sy += y, sxx += x * x, sxy += x * y;
    }
    const auto count = static_cast<double>(n);
    rate = (count * sxy - sx * sy) / (count * sxx - sx * sx);
  }
  return std::isfinite(rate) ? std::optional(rate) : std::nullopt;
}

}  // namespace fuchsian
