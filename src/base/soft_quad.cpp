#include "base/quad.hpp"

#ifdef FUCHSIAN_SOFT_QUAD

// Boost 1.74 would use std::unary_function, which libc++ has removed.
#define BOOST_NO_CXX98_FUNCTION_BASE

#include <boost/math/special_functions/acosh.hpp>
#include <boost/math/special_functions/asinh.hpp>
#include <boost/math/special_functions/atanh.hpp>
#include <boost/math/special_functions/erf.hpp>
#include <boost/multiprecision/cpp_bin_float.hpp>

namespace fuchsian {
namespace {

namespace mp = boost::multiprecision;
using Bits = SoftQuad::Bits;

template <unsigned Digits>
using Binary = mp::number<
    mp::cpp_bin_float<Digits, mp::digit_base_2, void, int, 1 - SoftQuad::kBias, SoftQuad::kBias>,
    mp::et_off>;
using Exact = Binary<SoftQuad::kFractionBits + 1>;
/// Boost's functions lose a few bits.
using Guarded = Binary<128>;
using Backend = Exact::backend_type;

Exact unpacked(SoftQuad x) {
  const Bits fraction = x.bits() % SoftQuad::kUnit;
  Exact result;
  Backend& parts = result.backend();
  parts.sign() = (x.bits() & SoftQuad::kSign) != 0;
  if (!x.is_finite()) {
    parts.exponent() = fraction == 0 ? Backend::exponent_infinity : Backend::exponent_nan;
  } else if (x.biased_exponent() > 0) {
    parts.exponent() = x.biased_exponent() - SoftQuad::kBias;
    parts.bits() = SoftQuad::kUnit | fraction;
  }
  return result;
}

SoftQuad packed_quad(const Exact& x) {
  const Backend& parts = x.backend();
  const Bits sign = parts.sign() ? SoftQuad::kSign : 0;
  if (parts.exponent() == Backend::exponent_nan) return NAN;
  if (parts.exponent() == Backend::exponent_zero) return SoftQuad::from_bits(sign);
  if (parts.exponent() == Backend::exponent_infinity) return parts.sign() ? -INFINITY : INFINITY;
  const auto digits = static_cast<Bits>(mp::number<Backend::rep_type>(parts.bits()));
  return SoftQuad::from_bits(sign | (parts.exponent() + SoftQuad::kBias) * SoftQuad::kUnit |
                             digits % SoftQuad::kUnit);
}

/// Beyond `flat_from`, and where the value is not finite, a double's answer is exact.
template <class Function>
SoftQuad evaluated(SoftQuad x, double (*in_double)(double), double flat_from,
                   const Function& function) {
  const auto rough = static_cast<double>(x);
  if (!x.is_finite() || x > flat_from || x < -flat_from) return in_double(rough);
  return packed_quad(Exact(function(Guarded(unpacked(x)))));
}

}  // namespace

SoftQuad& SoftQuad::operator+=(SoftQuad other) {
  if (other == 0 && *this != 0) return *this;
  if (*this == 0 && other == 0) return *this = from_bits(bits_ & other.bits_);
  // Boost gives a difference of equals the sign of the first.
  if (is_finite() && *this == -other) return *this = 0;
  return *this = packed_quad(unpacked(*this) + unpacked(other));
}

SoftQuad& SoftQuad::operator*=(SoftQuad other) {
  return *this = packed_quad(unpacked(*this) * unpacked(other));
}

SoftQuad& SoftQuad::operator/=(SoftQuad other) {
  return *this = packed_quad(unpacked(*this) / unpacked(other));
}

/// Rounded to nearest, and ties to even. A carry out of the fraction raises the exponent.
double SoftQuad::nearest_double() const {
  if (is_nan()) return NAN;
  const double sign = (bits_ & kSign) == 0 ? 1 : -1;
  const int exponent = biased_exponent() - kBias + 1023;
  if (exponent >= 2047) return sign * INFINITY;
  if (exponent < -53) return sign * 0;
  const int dropped = 60 + std::max(0, 1 - exponent);
  const Bits digits = kUnit | bits_ % kUnit;
  const Bits bias = (Bits{1} << (dropped - 1)) - 1 + (digits >> dropped & 1U);
  const auto kept = static_cast<std::uint64_t>((digits + bias) >> dropped);
  const std::uint64_t below = std::max(0, exponent - 1);
  return std::copysign(std::bit_cast<double>((below << 52U) + kept), sign);
}

__int128 SoftQuad::truncated() const {
  const int shift = std::clamp(kBias + kFractionBits - biased_exponent(), 0, kFractionBits + 1);
  const auto size = static_cast<__int128>((kUnit | bits_ % kUnit) >> shift);
  return (bits_ & kSign) == 0 ? size : -size;
}

SoftQuad SoftQuad::parse(const std::string& literal) {
  // Boost would take long over a number that is far out of range.
  constexpr long kFarOut = 5000;
  const std::size_t mark = literal.find('e');
  const std::size_t first = std::min(mark, literal.find_first_of("123456789"));
  const long size = std::stol(literal.substr(mark + 1)) + static_cast<long>(mark - first);
  const double sign = literal.starts_with('-') ? -1 : 1;
  if (first == mark || size < -kFarOut) return sign * 0;
  return size > kFarOut ? SoftQuad(sign * INFINITY) : packed_quad(Exact(literal));
}

std::string SoftQuad::print(int digits) const { return unpacked(*this).str(digits); }

namespace soft {

#define FUCHSIAN_DEFINE(name, flat_from)                                                     \
  Quad name(Quad x) {                                                                        \
    return evaluated(x, std::name, flat_from, [](const Guarded& u) { return mp::name(u); }); \
  }
FUCHSIAN_DEFINE(exp, 2e4)
FUCHSIAN_DEFINE(expm1, 2e4)
FUCHSIAN_DEFINE(log, INFINITY)
FUCHSIAN_DEFINE(log1p, INFINITY)
FUCHSIAN_DEFINE(asin, 2)
FUCHSIAN_DEFINE(acos, 2)
FUCHSIAN_DEFINE(atan, INFINITY)
FUCHSIAN_DEFINE(sinh, 2e4)
FUCHSIAN_DEFINE(cosh, 2e4)
FUCHSIAN_DEFINE(tanh, 50)
FUCHSIAN_DEFINE(asinh, INFINITY)
FUCHSIAN_DEFINE(acosh, INFINITY)
FUCHSIAN_DEFINE(atanh, 2)
FUCHSIAN_DEFINE(erf, 10)
FUCHSIAN_DEFINE(erfc, 110)
// So large an angle has no digits left.
FUCHSIAN_DEFINE(sin, 1e34)
FUCHSIAN_DEFINE(cos, 1e34)
FUCHSIAN_DEFINE(tan, 1e34)
#undef FUCHSIAN_DEFINE

Quad sqrt(Quad x) { return packed_quad(mp::sqrt(unpacked(x))); }

Quad floor(Quad x) { return x.is_finite() ? packed_quad(mp::floor(unpacked(x))) : x; }

Quad round(Quad x) {
  if (x < 0) return -round(-x);
  const Quad whole = floor(x);
  return x - whole >= 0.5 ? whole + 1 : whole;
}

Quad pow(Quad x, Quad y) {
  if (x < 0 && y.is_finite() && y == floor(y))
    return floor(y / 2) == y / 2 ? pow(-x, y) : -pow(-x, y);
  if (!(x > 0) || !x.is_finite() || !y.is_finite())
    return std::pow(static_cast<double>(x), static_cast<double>(y));
  const Guarded exponent = Guarded(unpacked(y)) * mp::log(Guarded(unpacked(x)));
  if (mp::abs(exponent) > 2e4) return exponent > 0 ? INFINITY : 0;
  return packed_quad(Exact(mp::exp(exponent)));
}

}  // namespace soft
}  // namespace fuchsian

#endif
