#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

// What the derivatives are written in, for numbers, intervals and formulas alike.

template <class T>
T of(Function function, const T& u) {
  return entry_of(function).value(u);
}
Interval of(Function function, Interval u) { return range_of(function, u); }
Expr of(Function function, const Expr& u) { return apply(function, u); }

template <class T>
T squared(const T& u) {
  return u * u;
}
Interval squared(Interval u) { return power_of(u, 2); }

template <class T>
T inverse(const T& u) {
  return 1 / u;
}
Interval inverse(Interval u) { return power_of(u, -1); }

template <class T>
T inverse_root(const T& u) {
  return 1 / math::sqrt(u);
}
Interval inverse_root(Interval u) { return power_of(u, -0.5); }
Expr inverse_root(const Expr& u) { return pow(u, -0.5); }

/// 2 exp(−u²)/√π
template <class T>
T gaussian(const T& u) {
  static const Constant kFactor = 2 / Constant::pi().power(Constant(0.5));
  using Factor = std::conditional_t<std::is_same_v<T, Interval>, double, T>;
  return of(Function::exp, -squared(u)) * static_cast<Factor>(kFactor);
}

// Bounds.

bool holds_multiple(Interval u, double offset, double period) {
  return !(std::ceil((u.low - offset) / period) > (u.high - offset) / period);
}

/// The values of a sinusoid that has its maximum at `peak`.
Interval sinusoid_range(Function function, double peak, Interval u) {
  constexpr double kTurn = 2 * kPi<double>;
  if (!(u.width() < kTurn)) return {-1, 1};
  Interval result = Interval::between(of(function, u.low), of(function, u.high));
  if (holds_multiple(u, peak, kTurn)) result.high = 1;
  if (holds_multiple(u, peak + kTurn / 2, kTurn)) result.low = -1;
  return result;
}

Interval monotone_range(Function function, Interval u) {
  const auto [from, to] = entry_of(function).domain;
  if (u.high < from || u.low > to) return Interval::whole();
  return Interval::between(of(function, std::max(u.low, from)), of(function, std::min(u.high, to)));
}

double unit_slope(Interval /*u*/) { return 1; }

// For singular points at ±1, at ±i, and for erf and erfc.

double radius_to_one(Interval u) { return std::min((u + 1).clearance(), (u + -1).clearance()); }
Expr zero_at_one(const Expr& u) { return 1 - square(u); }
double radius_to_i(Interval u) { return std::hypot(1, u.clearance()); }
double gaussian_radius(Interval u) { return 2 / (1 + u.size()); }
/// √kFlatExponent
constexpr double kFlatGaussian = 24.495;

// Taylor remainders of order n: of exp, sin and cos at 0, and of ln at 1.

Expr exp_remainder(const Expr& z, int n) {
  if (n > 1) return remainder_of(Function::exp, 0, 0, z, n);
  return apply(n == 1 ? Function::expm1 : Function::exp, z);
}
Expr sin_remainder(const Expr& z, int n) {
  return n > 1 ? remainder_of(Function::sin, 0, 0, z, n) : sin(z);
}
Expr cos_remainder(const Expr& z, int n) {
  return n > 0 ? remainder_of(Function::cos, 0, 0, z, n) : cos(z);
}
Expr ln_remainder(const Expr& z, int n) {
  return n > 1 ? remainder_of(Function::ln, 0, 1, z, n) : apply(Function::log1p, z);
}

Expr shifted_exp(const Expr& c, const Expr& z, int n) { return exp(c) * exp_remainder(z, n); }

/// acos(side × u), with its root taken out.
Expr angle_to_end(const Expr& u, int side) {
  return 2 * apply(Function::asin, sqrt((1 - side * u) / 2));
}

constexpr auto kFunctionTable = std::to_array<FunctionEntry>({
    {.function = Function::exp,
     .name = "exp",
     .value = [](auto u) { return math::exp(u); },
     .derivative = [](auto u) { return of(Function::exp, u); },
     .exponentials = Exponentials{.rising = 1},
     .at_infinity = {.lower_limit = 0, .flat_beyond = kFlatExponent},
     .remainder = shifted_exp,
     .equation = LinearEquation{.r = -1},
     .remainder_derivative = [](const Expr& z, int n) { return exp_remainder(z, n - 1); },
     .range = exp_of},

    {.function = Function::ln,
     .name = "ln",
     .alias = "log",
     .value = [](auto u) { return math::log(u); },
     .derivative = [](auto u) { return inverse(u); },
     .remainder = [](const Expr& c, const Expr& z, int n) { return ln_remainder(z / c, n); },
     .equation = LinearEquation{.p = {0, 1, 0}, .q = {1, 0}},
     .radius = [](Interval u) { return u.clearance(); },
     .reach = [](const Expr& c) { return c; },
     .remainder_derivative = [](const Expr& z, int n) { return pow(-z, n - 1) / (1 + z); },
     .domain = {0, HUGE_VAL},
     .singular_where = [](const Expr& u) { return u; }},

    {.function = Function::sin,
     .name = "sin",
     .reciprocal = "csc",
     .value = [](auto u) { return math::sin(u); },
     .derivative = [](auto u) { return of(Function::cos, u); },
     .is_periodic = true,
     .remainder = [](const Expr& c, const Expr& z,
                     int n) { return sin(c) * cos_remainder(z, n) + cos(c) * sin_remainder(z, n); },
     .equation = LinearEquation{.r = 1},
     .remainder_derivative = [](const Expr& z, int n) { return cos_remainder(z, n - 1); },
     .range = [](Interval u) { return sinusoid_range(Function::sin, kPi<double> / 2, u); },
     .steepness = unit_slope,
     .sharpness = 2},  // a wave needs two points to a turn

    {.function = Function::cos,
     .name = "cos",
     .reciprocal = "sec",
     .value = [](auto u) { return math::cos(u); },
     .derivative = [](auto u) { return -of(Function::sin, u); },
     .is_periodic = true,
     .remainder = [](const Expr& c, const Expr& z,
                     int n) { return cos(c) * cos_remainder(z, n) - sin(c) * sin_remainder(z, n); },
     .equation = LinearEquation{.r = 1},
     .remainder_derivative = [](const Expr& z, int n) { return -sin_remainder(z, n - 1); },
     .range = [](Interval u) { return sinusoid_range(Function::cos, 0, u); },
     .steepness = unit_slope,
     .sharpness = 2},

    {.function = Function::tan,
     .name = "tan",
     .value = [](auto u) { return math::tan(u); },
     .derivative = [](auto u) { return squared(of(Function::tan, u)) + 1; },
     .is_periodic = true,
     .quotient = std::array{Function::sin, Function::cos},
     .radius = [](Interval u) { return of(Function::cos, u).clearance(); },
     .singular_where = [](const Expr& u) { return cos(u); },
     .near_singularity = [](const Expr& u, int) { return sin(u) / cos(u); },
     .range =
         [](Interval u) {
           const bool has_pole = holds_multiple(u, kPi<double> / 2, kPi<double>);
           return has_pole ? Interval::whole() : monotone_range(Function::tan, u);
         }},

    {.function = Function::asin,
     .name = "asin",
     .alias = "arcsin",
     .value = [](auto u) { return math::asin(u); },
     .derivative = [](auto u) { return inverse_root(-squared(u) + 1); },
     .equation = LinearEquation{.p = {1, 0, -1}, .q = {0, -1}},
     .radius = radius_to_one,
     .domain = {-1, 1},
     .singular_where = zero_at_one,
     .near_singularity =
         [](const Expr& u, int side) {
           return side * (Constant::pi() / 2 - angle_to_end(u, side));
         }},

    {.function = Function::acos,
     .name = "acos",
     .alias = "arccos",
     .value = [](auto u) { return math::acos(u); },
     .derivative = [](auto u) { return -inverse_root(-squared(u) + 1); },
     .equation = LinearEquation{.p = {1, 0, -1}, .q = {0, -1}},
     .radius = radius_to_one,
     .domain = {-1, 1},
     .singular_where = zero_at_one,
     .near_singularity =
         [](const Expr& u, int side) {
           return side > 0 ? angle_to_end(u, side) : Constant::pi() - angle_to_end(u, side);
         }},

    {.function = Function::atan,
     .name = "atan",
     .alias = "arctan",
     .value = [](auto u) { return math::atan(u); },
     .derivative = [](auto u) { return inverse(squared(u) + 1); },
     .at_infinity = {.lower_limit = -kPi<double> / 2,
                     .upper_limit = kPi<double> / 2,
                     .form =
                         [](const Expr& u, int side) {
                           return side * Constant::pi() / 2 - apply(Function::atan, 1 / u);
                         }},
     .equation = LinearEquation{.p = {1, 0, 1}, .q = {0, 2}},
     .radius = radius_to_i},

    {.function = Function::sinh,
     .name = "sinh",
     .reciprocal = "csch",
     .value = [](auto u) { return math::sinh(u); },
     .derivative = [](auto u) { return of(Function::cosh, u); },
     .exponentials = Exponentials{.rising = 0.5, .falling = -0.5},
     .remainder = [](const Expr& c, const Expr& z,
                     int n) { return (shifted_exp(c, z, n) - shifted_exp(-c, -z, n)) / 2; }},

    {.function = Function::cosh,
     .name = "cosh",
     .reciprocal = "sech",
     .value = [](auto u) { return math::cosh(u); },
     .derivative = [](auto u) { return of(Function::sinh, u); },
     .exponentials = Exponentials{.rising = 0.5, .falling = 0.5},
     .remainder = [](const Expr& c, const Expr& z,
                     int n) { return (shifted_exp(c, z, n) + shifted_exp(-c, -z, n)) / 2; },
     .range =
         [](Interval u) {
           return monotone_range(Function::cosh, {u.clearance(), u.size()});
         }},

    {.function = Function::tanh,
     .name = "tanh",
     .reciprocal = "coth",
     .value = [](auto u) { return math::tanh(u); },
     .derivative = [](auto u) { return -squared(of(Function::tanh, u)) + 1; },
     .at_infinity = {.lower_limit = -1,
                     .upper_limit = 1,
                     .flat_beyond = kFlatExponent,
                     .form = [](const Expr& u,
                                int side) { return side * (2 / (1 + exp(-2 * side * u)) - 1); }},
     .quotient = std::array{Function::sinh, Function::cosh},
     .steepness = [](Interval u) { return std::min(1.0, 4 * std::exp(-2 * u.clearance())); },
     .sharpness = 2},  // it levels off like exp(−2u)

    {.function = Function::asinh,
     .name = "asinh",
     .alias = "arcsinh",
     .value = [](auto u) { return math::asinh(u); },
     .derivative = [](auto u) { return inverse_root(squared(u) + 1); },
     .at_infinity = {.logarithm_of = 2,
                     .form =
                         [](const Expr& u, int side) {
                           return side * (ln(side * u) + ln(1 + sqrt(1 + 1 / square(u))));
                         }},
     .equation = LinearEquation{.p = {1, 0, 1}, .q = {0, 1}},
     .radius = radius_to_i,
     .steepness = [](Interval u) { return 1 / radius_to_i(u); }},  // u² may overflow

    {.function = Function::acosh,
     .name = "acosh",
     .alias = "arccosh",
     .value = [](auto u) { return math::acosh(u); },
     .derivative = [](auto u) { return inverse_root(squared(u) + -1); },
     .at_infinity = {.logarithm_of = 2,
                     .form = [](const Expr& u,
                                int) { return ln(u) + ln(1 + sqrt(1 - 1 / square(u))); }},
     .equation = LinearEquation{.p = {-1, 0, 1}, .q = {0, 1}},
     .radius = radius_to_one,
     .domain = {1, HUGE_VAL},
     .singular_where = zero_at_one,
     .near_singularity = [](const Expr& u,
                            int) { return 2 * apply(Function::asinh, sqrt((u - 1) / 2)); }},

    {.function = Function::atanh,
     .name = "atanh",
     .alias = "arctanh",
     .value = [](auto u) { return math::atanh(u); },
     .derivative = [](auto u) { return inverse(-squared(u) + 1); },
     .equation = LinearEquation{.p = {1, 0, -1}, .q = {0, -2}},
     .radius = radius_to_one,
     .domain = {-1, 1},
     .singular_where = zero_at_one,
     .near_singularity = [](const Expr& u, int) { return (ln(1 + u) - ln(1 - u)) / 2; },
     // Near ±1, the rounding of u decides the value.
     .range =
         [](Interval u) {
           return monotone_range(Function::atanh, u.widened(u.size() * kEpsilon<double>));
         }},

    {.function = Function::erf,
     .name = "erf",
     .value = [](auto u) { return math::erf(u); },
     .derivative = [](auto u) { return gaussian(u); },
     .at_infinity = {.lower_limit = -1, .upper_limit = 1, .flat_beyond = kFlatGaussian},
     .equation = LinearEquation{.q = {0, 2}},
     .radius = gaussian_radius},

    {.function = Function::erfc,
     .name = "erfc",
     .value = [](auto u) { return math::erfc(u); },
     .derivative = [](auto u) { return -gaussian(u); },
     .at_infinity = {.lower_limit = 2, .upper_limit = 0, .flat_beyond = kFlatGaussian},
     .equation = LinearEquation{.q = {0, 2}},
     .radius = gaussian_radius,
     .range = [](Interval u) { return positive_span(std::erfc(u.low), std::erfc(u.high)); }},

    {.function = Function::expm1,
     .name = "expm1",
     .value = [](auto u) { return math::expm1(u); },
     .derivative = [](auto u) { return of(Function::exp, u); },
     .exponentials = Exponentials{.rising = 1, .constant = -1},
     .at_infinity = {.lower_limit = -1, .flat_beyond = kFlatExponent},
     .remainder = shifted_exp},

    {.function = Function::log1p,
     .name = "log1p",
     .value = [](auto u) { return math::log1p(u); },
     .derivative = [](auto u) { return inverse(u + 1); },
     .at_infinity = {.logarithm_of = 1, .form = [](const Expr& u, int) { return ln(1 + u); }},
     .remainder = [](const Expr& c, const Expr& z, int n) { return ln_remainder(z / (1 + c), n); },
     .radius = [](Interval u) { return (u + 1).clearance(); },
     .reach = [](const Expr& c) { return (1 + c) / 2; },
     .domain = {-1, HUGE_VAL},
     .singular_where = [](const Expr& u) { return 1 + u; },
     .near_singularity = [](const Expr& u, int) { return ln(1 + u); }},
});

}  // namespace

std::span<const FunctionEntry> function_table() { return kFunctionTable; }

Interval range_of(Function function, Interval u) {
  const auto range = entry_of(function).range;
  return range != nullptr ? range(u) : monotone_range(function, u);
}

}  // namespace fuchsian
