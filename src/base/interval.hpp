// Interval arithmetic in double. Ends are not rounded outward, so a bound holds up to round-off.
// But it survives overflow and underflow: what is too small for a double is still not zero.
#pragma once

#include <algorithm>
#include <cmath>

namespace fuchsian {

/// What stands for a number too small or too large for a double.
constexpr double kTiny = 1e-300;
constexpr double kHuge = 1e300;

struct Interval {
  double low = 0;
  double high = 0;

  static Interval at(double value) { return between(value, value); }
  /// Either end may come first. NaN gives the whole line.
  static Interval between(double a, double b) {
    if (std::isnan(a) || std::isnan(b)) return whole();
    return {std::min({a, b, kHuge}), std::max({a, b, -kHuge})};
  }
  static Interval whole() { return {-HUGE_VAL, HUGE_VAL}; }
  /// Holds nothing; the start of a hull.
  static Interval none() { return {HUGE_VAL, -HUGE_VAL}; }

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double middle() const { return low / 2 + high / 2; }
  /// The magnitude and the mignitude: the greatest and the least |value|.
  [[nodiscard]] double size() const { return std::max(-low, high); }
  [[nodiscard]] double clearance() const { return std::max({low, -high, 0.0}); }
  [[nodiscard]] bool is_zero() const { return low == 0 && high == 0; }
  [[nodiscard]] Interval widened(double margin) const {
    return between(low - margin, high + margin);
  }
};

inline Interval hull(Interval a, Interval b) {
  return {std::min(a.low, b.low), std::max(a.high, b.high)};
}
inline Interval operator-(Interval a) { return {-a.high, -a.low}; }
inline Interval operator+(Interval a, Interval b) {
  return Interval::between(a.low + b.low, a.high + b.high);
}
inline Interval operator+(Interval a, double b) { return a + Interval::at(b); }

/// a b, with 0 × ∞ = 0. A product that underflows is not taken for zero.
inline Interval times(double a, double b) {
  if (a == 0 || b == 0) return {};
  const double product = a * b;
  if (std::abs(product) >= kTiny) return Interval::at(product);
  return (a > 0) == (b > 0) ? Interval{0, kTiny} : Interval{-kTiny, 0};
}

inline Interval operator*(Interval a, double b) { return hull(times(a.low, b), times(a.high, b)); }
inline Interval operator*(Interval a, Interval b) { return hull(a * b.low, a * b.high); }

/// Between two positive numbers, either of which may have underflowed.
Interval positive_span(double a, double b);

Interval exp_of(Interval u);
Interval power_of(Interval u, int exponent);
/// The negative part of u is ignored, unless the exponent is whole.
Interval power_of(Interval u, double exponent);

}  // namespace fuchsian
