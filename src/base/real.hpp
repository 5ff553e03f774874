// The two working precisions, and one overload set of elementary functions for both.
#pragma once

#include <bit>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#if LDBL_MANT_DIG == 113
#define FUCHSIAN_QUAD_FUNCTION(name) ::name##l
#else
#include <quadmath.h>
#define FUCHSIAN_QUAD_FUNCTION(name) ::name##q
#endif

namespace fuchsian {

/// IEEE binary128.
#if LDBL_MANT_DIG == 113
using Quad = long double;
#else
using Quad = __float128;
#endif

/// One array of grid values for each of several functions.
template <class Real>
using Columns = std::vector<std::vector<Real>>;

template <class Real>
constexpr double kEpsilon = std::is_same_v<Real, double> ? 0x1p-52 : 0x1p-112;

template <class Real>
constexpr Real kPi = static_cast<Real>(Quad{0x1.921fb54442d18p+1} + Quad{0x1.1a62633145c07p-53} -
                                       Quad{0x1.f1976b7ed8fbcp-109});

namespace math {

#define FUCHSIAN_OVERLOAD(name)                         \
  inline double name(double x) { return std::name(x); } \
  inline Quad name(Quad x) { return FUCHSIAN_QUAD_FUNCTION(name)(x); }
FUCHSIAN_OVERLOAD(exp)
FUCHSIAN_OVERLOAD(expm1)
FUCHSIAN_OVERLOAD(log)
FUCHSIAN_OVERLOAD(log1p)
FUCHSIAN_OVERLOAD(sqrt)
FUCHSIAN_OVERLOAD(sin)
FUCHSIAN_OVERLOAD(cos)
FUCHSIAN_OVERLOAD(tan)
FUCHSIAN_OVERLOAD(asin)
FUCHSIAN_OVERLOAD(acos)
FUCHSIAN_OVERLOAD(atan)
FUCHSIAN_OVERLOAD(sinh)
FUCHSIAN_OVERLOAD(cosh)
FUCHSIAN_OVERLOAD(tanh)
FUCHSIAN_OVERLOAD(asinh)
FUCHSIAN_OVERLOAD(acosh)
FUCHSIAN_OVERLOAD(atanh)
FUCHSIAN_OVERLOAD(erf)
FUCHSIAN_OVERLOAD(erfc)
FUCHSIAN_OVERLOAD(floor)
FUCHSIAN_OVERLOAD(round)
#undef FUCHSIAN_OVERLOAD

inline double pow(double x, double y) { return std::pow(x, y); }
inline Quad pow(Quad x, Quad y) { return FUCHSIAN_QUAD_FUNCTION(pow)(x, y); }
inline double abs(double x) { return std::abs(x); }
inline Quad abs(Quad x) { return x < 0 ? -x : x; }
inline bool is_finite(double x) { return std::isfinite(x); }
inline bool is_finite(Quad x) { return __builtin_isfinite(x) != 0; }

template <class Real>
Real integer_power(Real base, int exponent) {
  Real result = 1;
  for (int n = std::abs(exponent); n > 0; n /= 2) {
    if (n % 2 == 1) result *= base;
    if (n > 1) base *= base;
  }
  return exponent < 0 ? 1 / result : result;
}

}  // namespace math

/// max |value|, or NaN if any value is NaN.
template <class Real>
double sup_norm(const std::vector<Real>& values) {
  // Magnitudes are ordered as their bits, with NaN on top, and integers compare faster.
  std::uint64_t largest = 0;
  for (const Real& value : values) {
    const std::uint64_t size = std::bit_cast<std::uint64_t>(static_cast<double>(value)) << 1U;
    largest = size > largest ? size : largest;
  }
  return std::bit_cast<double>(largest >> 1U);
}

template <class To, class From>
std::vector<To> converted(const std::vector<From>& values) {
  return std::vector<To>(values.begin(), values.end());
}

/// Reads a well-formed decimal literal, whatever the locale.
Quad parse_decimal(std::string_view literal);

/// Decimal digits that read back as the same number, whatever the locale.
std::string to_decimal(double value);
std::string to_decimal(Quad value);

}  // namespace fuchsian
