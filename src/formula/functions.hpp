// The elementary functions that a formula can hold. function_table.cpp defines them.
#pragma once

#include <cstdint>

#include "base/real.hpp"

namespace fuchsian {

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
  expm1,
  log1p
};

/// The function, less the first `order` terms of its Taylor series at 0.
template <class Real>
Real evaluate_function(Function function, int order, Real argument);

/// ∂z^order of cosh(√z τ) (for Function::cosh) or of sinh(√z τ)/√z. Both are entire in z.
template <class Real>
Real evaluate_mode(Function function, int order, Real z, Real tau);

}  // namespace fuchsian
