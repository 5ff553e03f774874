// The values of the functions that a formula can hold.
#pragma once

#include <cstdint>
#include <string_view>

#include "base/real.hpp"

namespace fuchsian {

/// A tail of order m is the function less the first m terms of its Taylor series at 0, computed
/// without cancellation: exp_tail of order 1 is expm1, and ln_tail of order 1 is log1p.
enum class Function : std::uint8_t {
  exp,
  ln,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  erf,
  erfc,
  exp_tail,
  ln_tail,
  sin_tail,
  cos_tail
};

inline bool is_tail(Function function) { return function >= Function::exp_tail; }

bool vanishes_at_zero(Function function);

std::string_view function_name(Function function);

template <class Real>
Real evaluate_function(Function function, int order, Real argument);

/// ∂z^order of cosh(√z τ) (for Function::cosh) or of sinh(√z τ)/√z. Both are entire in z.
template <class Real>
Real evaluate_mode(Function function, int order, Real z, Real tau);

}  // namespace fuchsian
