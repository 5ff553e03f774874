// The numbers in a formula. A rational is exact while its numerator and denominator fit a quad.
// Any other number is a quad with a bound on its error, by running error analysis.
// One rule judges rounding: a result that is within its error of zero is zero.
#pragma once

#include <compare>
#include <concepts>
#include <functional>

#include "base/real.hpp"

namespace fuchsian {

template <class T>
concept PlainNumber = std::is_arithmetic_v<T> || std::same_as<T, Quad>;

class Constant {
 public:
  Constant() = default;
  template <std::integral Integer>
  Constant(Integer n) : value_(n), numerator_(n) {}
  /// A short binary fraction, such as 3 or 0.25, is exact. Anything else was computed without a
  /// bound, and is trusted to about 31 digits.
  Constant(Quad value);
  Constant(double value) : Constant(static_cast<Quad>(value)) {}

  /// Reads a well-formed decimal literal.
  static Constant decimal(std::string_view literal);
  static Constant pi() { return inexact(kPi<Quad>, kEpsilon<Quad> / 2); }

  [[nodiscard]] Quad quad() const { return value_; }
  template <std::same_as<Quad> To>
  operator To() const {
    return value_;
  }
  explicit operator double() const { return static_cast<double>(value_); }

  [[nodiscard]] bool is_exact() const { return denominator_ != 0; }
  [[nodiscard]] bool is_finite() const { return is_exact() || math::is_finite(value_); }
  /// Bounds on the distance from quad() to the true number. For a rational, that is its rounding.
  [[nodiscard]] double relative_error() const { return relative_error_; }
  [[nodiscard]] Quad error() const { return relative_error_ * math::abs(value_); }

  Constant operator-() const;
  [[nodiscard]] Constant plus(const Constant& other) const;
  [[nodiscard]] Constant times(const Constant& other) const;
  [[nodiscard]] Constant over(const Constant& other) const;
  [[nodiscard]] Constant power(int exponent) const { return math::integer_power(*this, exponent); }
  [[nodiscard]] Constant power(const Constant& exponent) const;
  /// f of this number, for an f that is computed to a few ulps. Infinite at a pole.
  [[nodiscard]] Constant mapped(const std::function<Quad(Quad)>& f) const;

  bool operator==(const Constant& other) const { return value_ == other.value_; }
  template <PlainNumber T>
  bool operator==(const T& other) const {
    if constexpr (std::integral<T>) {
      if (is_exact()) return denominator_ == 1 && numerator_ == other;
    }
    return value_ == static_cast<Quad>(other);
  }
  std::partial_ordering operator<=>(const Constant& other) const { return *this <=> other.value_; }
  template <PlainNumber T>
  std::partial_ordering operator<=>(const T& other) const {
    const auto bound = static_cast<Quad>(other);
    if (value_ < bound) return std::partial_ordering::less;
    if (value_ > bound) return std::partial_ordering::greater;
    return value_ == bound ? std::partial_ordering::equivalent : std::partial_ordering::unordered;
  }

 private:
  using Whole = __int128;

  /// From a fraction in lowest terms, with a positive denominator.
  static Constant fraction(Whole numerator, Whole denominator);
  static Constant inexact(Quad value, double relative_error);

  Quad value_ = 0;
  Whole numerator_ = 0;
  Whole denominator_ = 1;  ///< 0 if the number is inexact
  double relative_error_ = 0;
};

/// A Constant, with another or with a plain number.
template <class A, class B>
concept ConstantOperands = (std::same_as<A, Constant> && std::same_as<B, Constant>) ||
                           (std::same_as<A, Constant> && PlainNumber<B>) ||
                           (PlainNumber<A> && std::same_as<B, Constant>);

template <class A, class B>
requires ConstantOperands<A, B> Constant operator+(const A& a, const B& b) {
  return Constant(a).plus(b);
}
template <class A, class B>
requires ConstantOperands<A, B> Constant operator-(const A& a, const B& b) {
  return Constant(a).plus(-Constant(b));
}
template <class A, class B>
requires ConstantOperands<A, B> Constant operator*(const A& a, const B& b) {
  return Constant(a).times(b);
}
template <class A, class B>
requires ConstantOperands<A, B> Constant operator/(const A& a, const B& b) {
  return Constant(a).over(b);
}

}  // namespace fuchsian
