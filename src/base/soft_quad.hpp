// binary128 for platforms that have none. It has the bits and the conversions of a built-in type,
// and Boost.Multiprecision does its arithmetic. Numbers below 2^-16382 are zero.
#pragma once

#include <bit>
#include <compare>
#include <concepts>
#include <cstdint>
#include <string>
#include <type_traits>

namespace fuchsian {

template <class Number>
concept BuiltIn = std::is_arithmetic_v<Number>;

class SoftQuad {
 public:
  using Bits = unsigned __int128;
  static constexpr int kFractionBits = 112;
  static constexpr int kBias = 16383;
  static constexpr int kNotFinite = 2 * kBias + 1;  ///< as a biased exponent
  static constexpr Bits kUnit = Bits{1} << kFractionBits;
  static constexpr Bits kSign = Bits{1} << 127U;

  constexpr SoftQuad() = default;
  template <std::integral Integer>
  constexpr SoftQuad(Integer n)
      : bits_(n > 0    ? scaled(n, 0)
              : n == 0 ? 0
                       : kSign | scaled(-static_cast<std::uint64_t>(n), 0)) {}
  template <std::floating_point Float>
  constexpr SoftQuad(Float value) : bits_(widened(static_cast<double>(value))) {
    if constexpr (sizeof(Float) > sizeof(double)) {
      if (is_finite()) *this += static_cast<double>(value - static_cast<double>(value));
    }
  }

  static constexpr SoftQuad from_bits(Bits bits) {
    SoftQuad number;
    number.bits_ = bits;
    return number;
  }
  [[nodiscard]] constexpr Bits bits() const { return bits_; }
  [[nodiscard]] constexpr int biased_exponent() const {
    return static_cast<int>((bits_ & ~kSign) >> kFractionBits);
  }
  [[nodiscard]] constexpr bool is_finite() const { return biased_exponent() != kNotFinite; }

  /// To every floating type alike, so that a function of the standard library takes none unasked.
  template <std::floating_point Float>
  operator Float() const {
    const double high = nearest_double();
    if constexpr (sizeof(Float) > sizeof(double)) {
      if (high - high == 0) return static_cast<Float>(high) + (*this - high).nearest_double();
    }
    return static_cast<Float>(high);
  }
  template <std::integral Integer>
  explicit operator Integer() const {
    return static_cast<Integer>(truncated());
  }

  /// Of a decimal without a point, such as "-125e-2".
  static SoftQuad parse(const std::string& literal);
  /// As printf's %g.
  [[nodiscard]] std::string print(int digits) const;

  constexpr SoftQuad operator-() const { return from_bits(bits_ ^ kSign); }
  SoftQuad& operator+=(SoftQuad other);
  SoftQuad& operator-=(SoftQuad other) { return *this += -other; }
  SoftQuad& operator*=(SoftQuad other);
  SoftQuad& operator/=(SoftQuad other);

#define FUCHSIAN_ARITHMETIC(OP)                                                        \
  friend SoftQuad operator OP(SoftQuad a, SoftQuad b) { return a OP## = b; }           \
  friend SoftQuad operator OP(SoftQuad a, BuiltIn auto b) { return a OP## = b; }       \
  friend SoftQuad operator OP(BuiltIn auto a, SoftQuad b) { return SoftQuad(a) OP b; } \
  friend double& operator OP##=(double& a, SoftQuad b) { return a = (a OP b).nearest_double(); }
  FUCHSIAN_ARITHMETIC(+)
  FUCHSIAN_ARITHMETIC(-)
  FUCHSIAN_ARITHMETIC(*)
  FUCHSIAN_ARITHMETIC(/)
#undef FUCHSIAN_ARITHMETIC

  friend constexpr std::partial_ordering operator<=>(SoftQuad a, SoftQuad b) {
    if (a.is_nan() || b.is_nan()) return std::partial_ordering::unordered;
    return a.rank() <=> b.rank();
  }
  friend constexpr std::partial_ordering operator<=>(SoftQuad a, BuiltIn auto b) {
    return a <=> SoftQuad(b);
  }
  friend constexpr bool operator==(SoftQuad a, SoftQuad b) { return std::is_eq(a <=> b); }
  friend constexpr bool operator==(SoftQuad a, BuiltIn auto b) { return a == SoftQuad(b); }

 private:
  /// The bits of whole × 2^exponent, for a whole number above zero.
  static constexpr Bits scaled(std::uint64_t whole, int exponent) {
    const int top = 63 - std::countl_zero(whole);
    return (Bits{whole} << (kFractionBits - top) ^ kUnit) | (kBias + exponent + top) * kUnit;
  }

  static constexpr Bits widened(double value) {
    constexpr std::uint64_t kDoubleUnit = std::uint64_t{1} << 52U;
    const auto bits = std::bit_cast<std::uint64_t>(value);
    const Bits sign = bits >> 63U == 0 ? 0 : kSign;
    const std::uint64_t fraction = bits % kDoubleUnit;
    const auto exponent = static_cast<int>(bits / kDoubleUnit % 2048);
    if (exponent == 2047) return sign | kNotFinite * kUnit | Bits{fraction} << 60U;
    if (exponent > 0) return sign | scaled(kDoubleUnit | fraction, exponent - 1075);
    return sign | (fraction == 0 ? 0 : scaled(fraction, -1074));
  }

  [[nodiscard]] constexpr bool is_nan() const { return (bits_ & ~kSign) > kNotFinite * kUnit; }
  /// Numbers are ordered as these.
  [[nodiscard]] constexpr __int128 rank() const {
    const auto size = static_cast<__int128>(bits_ & ~kSign);
    return (bits_ & kSign) == 0 ? size : -size;
  }
  [[nodiscard]] double nearest_double() const;
  [[nodiscard]] __int128 truncated() const;

  Bits bits_ = 0;
};

}  // namespace fuchsian
