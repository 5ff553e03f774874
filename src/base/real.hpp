// The two working precisions, and one overload set of elementary functions for both.
#pragma once

#include <bit>
#include <cfloat>
#include <cmath>
#include <cstdint>
#include <numbers>
#include <string>
#include <string_view>
#include <type_traits>
#include <vector>

#include "base/quad.hpp"

namespace fuchsian {

/// One array of grid values for each of several functions.
template <class Real>
using Columns = std::vector<std::vector<Real>>;

template <class Real>
constexpr double kEpsilon = std::is_same_v<Real, double> ? 0x1p-52 : 0x1p-112;

constexpr Quad quad_of_bits(std::uint64_t high, std::uint64_t low) {
  const auto bits = static_cast<unsigned __int128>(high) << 64U | low;
#ifdef FUCHSIAN_SOFT_QUAD
  return Quad::from_bits(bits);
#else
  return std::bit_cast<Quad>(bits);
#endif
}

template <class Real>
constexpr Real kPi = std::numbers::pi_v<Real>;
template <>
inline constexpr Quad kPi<Quad> = quad_of_bits(0x4000921FB54442D1, 0x8469898CC51701B8);

namespace math {

#define FUCHSIAN_OVERLOAD(name)                         \
  inline double name(double x) { return std::name(x); } \
  inline Quad name(Quad x) { return FUCHSIAN_QUAD_FUNCTION(name)(x); }
FUCHSIAN_EACH_QUAD_FUNCTION(FUCHSIAN_OVERLOAD)
#undef FUCHSIAN_OVERLOAD

inline double pow(double x, double y) { return std::pow(x, y); }
inline Quad pow(Quad x, Quad y) { return FUCHSIAN_QUAD_FUNCTION(pow)(x, y); }
inline double abs(double x) { return std::abs(x); }
inline Quad abs(Quad x) { return x < 0 ? -x : x; }
inline bool is_finite(double x) { return std::isfinite(x); }
inline bool is_finite(Quad x) { return abs(x) < static_cast<Quad>(INFINITY); }

template <class Real>
Real integer_power(Real base, int exponent) {
  Real result = 1;
  for (int n = std::abs(exponent); n > 0; n /= 2) {
    if (n % 2 == 1) result = result * base;
    if (n > 1) base = base * base;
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

/// A well-formed decimal literal as digits × 10^exponent.
std::pair<std::string, long> decimal_parts(std::string_view literal);
/// Reads one, whatever the locale.
Quad parse_decimal(std::string_view literal);

/// Decimal digits that read back as the same number, whatever the locale.
std::string to_decimal(double value);
std::string to_decimal(Quad value);
inline std::string digits_of(Quad value, bool quad) {
  return quad ? to_decimal(value) : to_decimal(static_cast<double>(value));
}

}  // namespace fuchsian
