#include "base/interval.hpp"

#include "base/real.hpp"

namespace fuchsian {

Interval positive_span(double a, double b) {
  const Interval span = Interval::between(a, b);
  return {span.low < kTiny ? 0 : span.low, std::max(span.high, kTiny)};
}

Interval exp_of(Interval u) { return positive_span(std::exp(u.low), std::exp(u.high)); }

Interval power_of(Interval u, int exponent) {
  if (exponent == 1) return u;
  if (exponent == 0) return {1, 1};
  if (u.is_zero()) return exponent > 0 ? u : Interval::whole();
  const auto sizes = [&](double a, double b) {
    if (exponent < 0) a = 1 / std::abs(a), b = 1 / std::abs(b);
    return positive_span(math::integer_power(std::abs(a), std::abs(exponent)),
                         math::integer_power(std::abs(b), std::abs(exponent)));
  };
  if (exponent % 2 == 0 || u.low >= 0) return sizes(u.clearance(), u.size());
  if (u.high <= 0) return -sizes(u.low, u.high);
  return hull(-sizes(u.low, 0), sizes(0, u.high));
}

Interval power_of(Interval u, double exponent) {
  if (exponent == std::floor(exponent) && std::abs(exponent) < 1e9) {
    return power_of(u, static_cast<int>(exponent));
  }
  if (u.high < 0) return Interval::whole();
  if (u.high == 0 && exponent > 0) return {};
  return positive_span(std::pow(std::max(u.low, 0.0), exponent), std::pow(u.high, exponent));
}

}  // namespace fuchsian
