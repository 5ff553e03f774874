#include "bounds/interval_functions.hpp"

#include "formula/rest.hpp"

namespace fuchsian {
namespace {

constexpr double kHalfTurn = kPi<double>;
/// At the distance d from a singularity, a function counts as e-folding over d divided by this.
constexpr double kNearSingularity = 4;

/// Between two positive numbers, either of which may have underflowed.
Interval positive_span(double a, double b) {
  const Interval span = Interval::between(a, b);
  return {span.low < kTiny ? 0 : span.low, std::max(span.high, kTiny)};
}

bool holds_multiple(Interval u, double offset, double period) {
  return !(std::ceil((u.low - offset) / period) > (u.high - offset) / period);
}

/// cos(u − quarters π/2)
Interval wave_of(Interval u, int quarters) {
  if (!(u.width() < 2 * kHalfTurn)) return {-1, 1};
  const auto at = [&](double angle) {
    return (quarters % 2 == 0 ? std::cos(angle) : std::sin(angle)) * (quarters % 4 < 2 ? 1 : -1);
  };
  Interval result = Interval::between(at(u.low), at(u.high));
  if (holds_multiple(u, quarters * kHalfTurn / 2, 2 * kHalfTurn)) result.high = 1;
  if (holds_multiple(u, (quarters + 2) * kHalfTurn / 2, 2 * kHalfTurn)) result.low = -1;
  return result;
}

Interval monotone_of(const Node& f, Interval u, double from = -HUGE_VAL, double to = HUGE_VAL) {
  if (u.high < from || u.low > to) return Interval::whole();
  return Interval::between(evaluate_function(f.function, f.order, std::max(u.low, from)),
                           evaluate_function(f.function, f.order, std::min(u.high, to)));
}

/// f^(n)/n! for the function whose tail this is.
Interval tail_coefficient(Function tail, int n, Interval u) {
  if (tail == Function::ln_tail) return power_of(u + 1, -n) * ((n % 2 == 1 ? 1.0 : -1.0) / n);
  const Interval derivative = tail == Function::exp_tail
                                  ? exp_of(u)
                                  : wave_of(u, 3 * n + (tail == Function::sin_tail ? 1 : 0));
  return derivative * (1 / std::tgamma(n + 1));
}

/// tail/u^n: its value in the middle, and its slope by Lagrange's remainder.
Interval tail_quotient(Function tail, int n, Interval u) {
  const Interval reach = hull(u, {});
  const double power = math::integer_power(u.middle(), n);
  if (!(std::abs(power) > 1e-200 && std::abs(power) < kHuge))
    return tail_coefficient(tail, n, reach);
  return Interval::at(evaluate_function(tail, n, u.middle()) / power)
      .widened(tail_coefficient(tail, n + 1, reach).size() * u.width() / 2);
}

/// rest/u^order, and its derivative likewise, by Horner's rule.
Interval rest_quotient(const Node& f, int derivative, Interval u) {
  const double radius = rest_radius(f.function, static_cast<double>(f.value));
  const int order = f.order - derivative;
  if (u.size() > kRestSeriesReach * radius) return Interval::whole();
  const std::vector<double> series = scaled_series(f.function, f.powers[0] + derivative,
                                                   static_cast<double>(f.value), order, radius);
  const Interval y = u * (1 / radius);
  Interval total;
  for (std::size_t k = series.size(); k-- > static_cast<std::size_t>(order);) {
    total = total * y + series[k];
  }
  return total * math::integer_power(radius, -order);
}

double distance_to_one(Interval u) { return std::min((u + 1).clearance(), (u + -1).clearance()); }

}  // namespace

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

Interval values_of(const Node& f, Interval u) {
  using enum Function;
  if (f.op == Op::rest || f.order > 1) return power_of(u, f.order) * quotient_of(f, f.order, u);
  switch (f.function) {
    case exp: return exp_of(u);
    case sin:
    case sin_tail: return wave_of(u, 1);
    case cos: return wave_of(u, 0);
    case cos_tail: return power_of(wave_of(u * 0.5, 1), 2) * -2;
    case tan:
      return holds_multiple(u, kHalfTurn / 2, kHalfTurn) ? Interval::whole() : monotone_of(f, u);
    case cosh: return monotone_of(f, {u.clearance(), u.size()});
    case ln: return monotone_of(f, u, 0);
    case ln_tail: return monotone_of(f, u, -1);
    case asin:
    case acos: return monotone_of(f, u, -1, 1);
    case atanh: return monotone_of(f, u.widened(u.size() * kEpsilon<double>), -1, 1);
    case acosh: return monotone_of(f, u, 1);
    case erfc: return positive_span(std::erfc(u.low), std::erfc(u.high));
    default: return monotone_of(f, u);
  }
}

int order_of_zero(const Node& f, Interval u) {
  if (f.op == Op::rest || f.order > 1) return f.order;
  return vanishes_at_zero(f.function) && u.size() < 1 ? 1 : 0;
}

Interval quotient_of(const Node& f, int order, Interval u) {
  if (f.op == Op::rest) return rest_quotient(f, 0, u);
  if (is_tail(f.function)) return tail_quotient(f.function, order, u);
  // The others are odd, and f(u)/u is monotone in |u| < 1.
  const auto at = [&](double size) {
    size = std::max(size, 1e-100);
    return evaluate_function(f.function, 0, size) / size;
  };
  return Interval::between(at(u.clearance()), at(u.size()));
}

double steepness_of(const Node& f, Interval u) {
  using enum Function;
  if (f.op == Op::rest) return (power_of(u, f.order - 1) * rest_quotient(f, 1, u)).size();
  if (f.order > 1) {
    return (power_of(u, f.order - 1) * tail_coefficient(f.function, f.order, hull(u, {}))).size() *
           f.order;
  }
  const double near = u.clearance();
  switch (f.function) {
    case exp:
    case exp_tail: return exp_of(u).high;
    case ln: return 1 / near;
    case ln_tail: return 1 / (u + 1).clearance();
    case tan: return 1 + power_of(values_of(f, u), 2).high;
    case asin:
    case acos:
    case acosh: return 1 / std::sqrt(distance_to_one(u));
    case atanh: return 1 / distance_to_one(u);
    case atan: return 1 / (1 + near * near);
    case asinh: return 1 / std::hypot(1, near);
    case sinh:
    case cosh: return std::cosh(u.size());
    case tanh: return std::min(1.0, 4 * std::exp(-2 * near));
    case erf:
    case erfc: return 2 / std::sqrt(kHalfTurn) * std::exp(-near * near);
    default: return 1;
  }
}

double sharpness_of(const Node& f, Interval u) {
  using enum Function;
  if (f.op == Op::rest) {
    const double radius = rest_radius(f.function, static_cast<double>(f.value));
    return kNearSingularity / std::max(0.0, kRestSeriesReach * radius - u.size());
  }
  switch (f.function) {
    case exp:
    case exp_tail:
    case sinh:
    case cosh: return 1;
    case ln: return kNearSingularity / u.clearance();
    case ln_tail: return kNearSingularity / (u + 1).clearance();
    case tan: return kNearSingularity / wave_of(u, 0).clearance();
    case asin:
    case acos:
    case acosh:
    case atanh: return kNearSingularity / distance_to_one(u);
    case atan:
    case asinh: return kNearSingularity / std::hypot(1, u.clearance());
    case erf:
    case erfc: return 2 + 2 * u.size();
    default: return 2;  // tanh levels off like exp(−2u), and a wave needs two points to a turn
  }
}

double sharpness_of_power(double exponent, Interval u) {
  return (kNearSingularity + std::abs(exponent)) / u.clearance();
}

}  // namespace fuchsian
