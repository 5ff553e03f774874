// Interval arithmetic in double. Ends are not rounded outward, so a bound holds up to round-off.
// But it survives overflow and underflow: what is too small for a double is still not zero.
#pragma once

#include <algorithm>
#include <cmath>

namespace fuchsian {

/// What stands for a number too small or too large for a double.
constexpr double kTiny = 1e-300;
constexpr double kHuge = 1e300;

struct Span {
  double low = 0;
  double high = 0;

  static Span at(double value) { return between(value, value); }
  /// Either end may come first. NaN gives the whole line.
  static Span between(double a, double b) {
    if (std::isnan(a) || std::isnan(b)) return whole();
    return {std::min({a, b, kHuge}), std::max({a, b, -kHuge})};
  }
  static Span whole() { return {-HUGE_VAL, HUGE_VAL}; }
  /// Holds nothing; the start of a hull.
  static Span none() { return {HUGE_VAL, -HUGE_VAL}; }

  [[nodiscard]] double width() const { return high - low; }
  [[nodiscard]] double middle() const { return low / 2 + high / 2; }
  /// The greatest and the least |value|.
  [[nodiscard]] double size() const { return std::max(-low, high); }
  [[nodiscard]] double clearance() const { return std::max({low, -high, 0.0}); }
  [[nodiscard]] bool is_zero() const { return low == 0 && high == 0; }
  [[nodiscard]] Span widened(double margin) const { return between(low - margin, high + margin); }
};

inline Span hull(Span a, Span b) { return {std::min(a.low, b.low), std::max(a.high, b.high)}; }
inline Span operator-(Span a) { return {-a.high, -a.low}; }
inline Span operator+(Span a, Span b) { return Span::between(a.low + b.low, a.high + b.high); }
inline Span operator+(Span a, double b) { return a + Span::at(b); }

/// a b, where zero beats infinity and nothing else gives zero.
inline Span times(double a, double b) {
  if (a == 0 || b == 0) return {};
  const double product = a * b;
  if (std::abs(product) >= kTiny) return Span::at(product);
  return (a > 0) == (b > 0) ? Span{0, kTiny} : Span{-kTiny, 0};
}

inline Span operator*(Span a, double b) { return hull(times(a.low, b), times(a.high, b)); }
inline Span operator*(Span a, Span b) { return hull(a * b.low, a * b.high); }

}  // namespace fuchsian
