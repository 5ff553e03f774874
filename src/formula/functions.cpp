#include "formula/functions.hpp"

#include <array>

#include "base/real.hpp"

namespace fuchsian {
namespace {

/// The factor of z^k/k! (for the logarithm, of z^k/k) in the function's series at 0.
int series_sign(Function tail, int k) {
  switch (tail) {
    case Function::ln_tail: return k == 0 ? 0 : 2 * (k % 2) - 1;
    case Function::sin_tail: return k % 2 == 0 ? 0 : 2 - k % 4;
    case Function::cos_tail: return k % 2 == 1 ? 0 : 1 - k % 4;
    default: return 1;
  }
}

template <class Real>
Real whole_function(Function tail, Real z) {
  switch (tail) {
    case Function::ln_tail: return math::log1p(z);
    case Function::sin_tail: return math::sin(z);
    case Function::cos_tail: return math::cos(z);
    default: return math::exp(z);
  }
}

template <class Real>
Real evaluate_tail(Function tail, int order, Real z) {
  const bool logarithm = tail == Function::ln_tail;
  if (order == 1 && tail == Function::exp_tail) return math::expm1(z);
  if (order == 1 && logarithm) return math::log1p(z);
  const bool by_series = math::abs(z) < (logarithm ? 0.75 : order);
  Real power = 1;  // z^k, over k! unless for the logarithm
  Real total = by_series ? 0 : whole_function(tail, z);
  for (int k = 0; k < order || by_series; ++k) {
    if (k > 0) power *= logarithm ? z : z / k;
    const Real term = series_sign(tail, k) * (logarithm && k > 0 ? power / k : power);
    if (!by_series) {
      total -= term;
    } else if (k >= order) {
      total += term;
      if (math::abs(power) <= 0.1 * kEpsilon<Real> * math::abs(total)) break;
    }
  }
  return total;
}

/// ∂z^order Σ z^j τ^(2j+odd)/(2j+odd)!
template <class Real>
Real mode_series(int odd, int order, Real z, Real tau) {
  Real term = 1;
  for (int k = 1; k <= 2 * order + odd; ++k) term *= tau / k;
  for (int k = 2; k <= order; ++k) term *= k;
  Real total = term;
  for (int j = order + 1; j < order + 40; ++j) {
    term *= z * tau * tau * j / ((j - order) * (2 * j + odd) * (2 * j + odd - 1));
    total += term;
  }
  return total;
}

}  // namespace

bool vanishes_at_zero(Function function) {
  using enum Function;
  return function != exp && function != ln && function != cos && function != acos &&
         function != cosh && function != acosh && function != erfc;
}

std::string_view function_name(Function function) {
  static constexpr std::array<std::string_view, 20> kNames = {
      "exp",  "ln",    "sin",   "cos",   "tan", "asin", "acos", "atan",  "sinh", "cosh",
      "tanh", "asinh", "acosh", "atanh", "erf", "erfc", "exp",  "log1p", "sin",  "cos"};
  return kNames.at(static_cast<std::size_t>(function));
}

template <class Real>
Real evaluate_function(Function function, int order, Real argument) {
  switch (function) {
    case Function::exp: return math::exp(argument);
    case Function::ln: return math::log(argument);
    case Function::sin: return math::sin(argument);
    case Function::cos: return math::cos(argument);
    case Function::tan: return math::tan(argument);
    case Function::asin: return math::asin(argument);
    case Function::acos: return math::acos(argument);
    case Function::atan: return math::atan(argument);
    case Function::sinh: return math::sinh(argument);
    case Function::cosh: return math::cosh(argument);
    case Function::tanh: return math::tanh(argument);
    case Function::asinh: return math::asinh(argument);
    case Function::acosh: return math::acosh(argument);
    case Function::atanh: return math::atanh(argument);
    case Function::erf: return math::erf(argument);
    case Function::erfc: return math::erfc(argument);
    default: return evaluate_tail(function, order, argument);
  }
}

template <class Real>
Real evaluate_mode(Function function, int order, Real z, Real tau) {
  const bool odd = function == Function::sinh;
  if (math::abs(z) * tau * tau < 9) return mode_series(odd ? 1 : 0, order, z, tau);
  const Real root = math::sqrt(math::abs(z));
  Real even_part = z > 0 ? math::cosh(root * tau) : math::cos(root * tau);
  Real odd_part = (z > 0 ? math::sinh(root * tau) : math::sin(root * tau)) / root;
  for (int m = 1; m <= order; ++m) {
    const Real next_odd = (tau * even_part - (2 * m - 1) * odd_part) / (2 * z);
    even_part = tau * odd_part / 2;
    odd_part = next_odd;
  }
  return odd ? odd_part : even_part;
}

template double evaluate_function(Function, int, double);
template Quad evaluate_function(Function, int, Quad);
template double evaluate_mode(Function, int, double, double);
template Quad evaluate_mode(Function, int, Quad, Quad);

}  // namespace fuchsian
