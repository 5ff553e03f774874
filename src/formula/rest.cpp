#include "formula/rest.hpp"

namespace fuchsian {
namespace {

/// f' = factor (α + β u²)^power
struct AlgebraicSlope {
  int factor;
  int alpha;
  int beta;
  double power;
};

AlgebraicSlope algebraic_slope(Function function) {
  switch (function) {
    case Function::asin: return {1, 1, -1, -0.5};
    case Function::acos: return {-1, 1, -1, -0.5};
    case Function::atan: return {1, 1, 1, -1};
    case Function::asinh: return {1, 1, 1, -0.5};
    case Function::acosh: return {1, -1, 1, -0.5};
    default: return {1, 1, -1, -1};
  }
}

bool is_gaussian(Function function) {
  return function == Function::erf || function == Function::erfc;
}

/// The first coefficients of f(c + radius y), from the linear equation that f' obeys.
template <class Real>
std::vector<Real> first_coefficients(Function function, Real c, int count, Real radius) {
  const auto [factor, alpha, beta, power] = algebraic_slope(function);
  const Real base = alpha + beta * c * c;
  const bool gaussian = is_gaussian(function);
  Real slope =
      gaussian ? (function == Function::erf ? 2 : -2) * math::exp(-c * c) / math::sqrt(kPi<Real>)
               : factor * math::pow(base, static_cast<Real>(power));
  Real before = 0;
  std::vector<Real> series = {evaluate_function(function, 0, c)};
  for (int k = 0; k + 1 < count; ++k) {
    series.push_back(slope * radius / (k + 1));
    const Real next =
        gaussian
            ? -2 * (c * slope + radius * before)
            : beta * (2 * c * (power - k) * slope + (2 * power - k + 1) * radius * before) / base;
    before = slope;
    slope = next * radius / (k + 1);
  }
  return series;
}

template <class Real>
std::vector<Real> derived_coefficients(Function function, int derivative, Real c, int count,
                                       Real radius) {
  std::vector<Real> series = first_coefficients(function, c, count + derivative, radius);
  for (int m = 0; m < derivative; ++m) {
    for (std::size_t k = 1; k < series.size(); ++k) series[k - 1] = series[k] * k / radius;
    series.pop_back();
  }
  return series;
}

}  // namespace

bool has_rest(Function function) {
  using enum Function;
  return function == asin || function == acos || function == atan ||
         (function >= asinh && function <= erfc);
}

double rest_radius(Function function, double c) {
  if (is_gaussian(function)) return 2 / (1 + std::abs(c));
  const bool poles_off_axis = function == Function::atan || function == Function::asinh;
  return poles_off_axis ? std::hypot(1, c) : std::abs(std::abs(c) - 1);
}

template <class Real>
std::vector<Real> scaled_series(Function function, int derivative, Real c, int order,
                                double radius) {
  // A term for each bit, and a few for the growth of a derivative's coefficients.
  const int count = order + (std::is_same_v<Real, double> ? 56 : 116) + 8 * derivative;
  return derived_coefficients<Real>(function, derivative, c, count, radius);
}

template <class Real>
Real evaluate_rest(Function function, int derivative, Real c, int order, Real z) {
  const double radius = rest_radius(function, static_cast<double>(c));
  const std::vector<Real> series = scaled_series(function, derivative, c, order, radius);
  const Real y = z / radius;
  Real total = 0;
  if (math::abs(y) <= kRestSeriesReach) {
    for (auto k = static_cast<int>(series.size()); k-- > order;) total = total * y + series[k];
    return total * math::integer_power(y, order);
  }
  for (int k = order; k-- > 0;) total = total * y + series[k];
  return derived_coefficients<Real>(function, derivative, c + z, 1, 1)[0] - total;
}

template std::vector<double> scaled_series(Function, int, double, int, double);
template double evaluate_rest(Function, int, double, int, double);
template Quad evaluate_rest(Function, int, Quad, int, Quad);

}  // namespace fuchsian
