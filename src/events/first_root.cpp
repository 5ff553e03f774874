#include "events/first_root.hpp"

#include "base/interval.hpp"

#include <algorithm>

#include "base/real.hpp"

namespace fuchsian {
namespace {

template <class Real>
struct ValueAndSlope {
  Real value = 0;
  Real slope = 0;
};

template <class Number, class Real>
ValueAndSlope<Number> polynomial_at(const std::vector<Real>& coefficients, Number s) {
  ValueAndSlope<Number> at;
  for (std::size_t n = coefficients.size(); n-- > 0;) {
    at.slope = at.slope * s + at.value;
    at.value = at.value * s + static_cast<Number>(coefficients[n]);
  }
  return at;
}

/// An upper bound on |P''| over [0, s].
template <class Real>
double greatest_bend(const std::vector<Real>& coefficients, double s) {
  double bend = 0;
  for (std::size_t n = coefficients.size(); n-- > 2;) {
    bend = bend * s +
           static_cast<double>(n * (n - 1)) * std::abs(static_cast<double>(coefficients[n]));
  }
  return bend;
}

/// Newton's method, from the last point known to lie before a simple root.
template <class Real>
Real polished(const std::vector<Real>& coefficients, Real s) {
  constexpr int kMostIterations = 12;
  for (int n = 0; n < kMostIterations; ++n) {
    const auto [value, slope] = polynomial_at(coefficients, s);
    const Real change = value / slope;
    s -= change;
    if (change * change <= kEpsilon<Real> * s * s / 64) break;
  }
  return s;
}

}  // namespace

// P(s + h) ≥ P + P'h − bend h²/2, so the root of that parabola is a safe step.
template <class Real>
std::optional<FirstRoot<Real>> first_root(const std::vector<Real>& coefficients, Real end,
                                          double blur) {
  constexpr int kMostSteps = 50;
  // Newton's method converges from here on: the slope changes by this share up to the root.
  constexpr double kSlopeChange = 0.25;
  // The parabola keeps clear of zero if its root is this far beyond the end.
  constexpr double kMargin = 1.1;
  const auto last = static_cast<double>(end);
  const double bend = greatest_bend(coefficients, last) + kTiny;
  double s = 0;
  for (int n = 0; n < kMostSteps; ++n) {
    const auto [value, slope] = polynomial_at(coefficients, s);
    const double reach = std::sqrt(slope * slope + 2 * bend * std::max(value, 0.0));
    const double safe = slope > 0 ? (slope + reach) / bend : 2 * value / (reach - slope);
    if (slope < 0 && bend * (value + blur) <= kSlopeChange * slope * slope) {
      if (s + safe > last * kMargin) return FirstRoot<Real>{};
      if (s + safe > last * (1 + 1e-9)) return FirstRoot<Real>{false, static_cast<Real>(s + safe)};
      const Real root = polished(coefficients, static_cast<Real>(s + safe));
      return FirstRoot<Real>{root <= end, root};
    }
    if (!(value > blur) && !(slope > 0 && safe > 0)) break;
    if (s + safe > last * kMargin) return FirstRoot<Real>{};
    s += safe;
  }
  return std::nullopt;
}

template std::optional<FirstRoot<double>> first_root(const std::vector<double>&, double, double);
template std::optional<FirstRoot<Quad>> first_root(const std::vector<Quad>&, Quad, double);

}  // namespace fuchsian
