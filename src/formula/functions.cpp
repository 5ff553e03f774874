#include "formula/functions.hpp"

#include "formula/function_table.hpp"
#include "formula/remainder.hpp"

namespace fuchsian {
namespace {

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

template <class Real>
Real evaluate_function(Function function, int order, Real argument) {
  return order == 0 ? entry_of(function).value(argument)
                    : TaylorRemainder{function, 0, 0, order}(argument);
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
