// Running error analysis, to first order. With relative errors r and the unit round-off u:
//   r(a + b) = (|a| r(a) + |b| r(b)) / |a + b| + u,    r(a b) = r(a / b) = r(a) + r(b) + u.
#include "formula/constant.hpp"

#include <algorithm>
#include <numeric>
#include <optional>
#include <utility>

namespace fuchsian {
namespace {

using Int128 = __int128;

constexpr int kQuadBits = 113;
constexpr double kUnitRoundOff = kEpsilon<Quad> / 2;
/// The relative error of a function of the C library.
constexpr double kFunctionError = 8 * kEpsilon<Quad>;
/// The relative error of a quad that comes without a bound.
constexpr double kAssumedError = 0x1p-102;

Int128 magnitude(Int128 n) { return n < 0 ? -n : n; }

int bit_count(Int128 n) {
  const auto high = static_cast<std::uint64_t>(magnitude(n) >> 64);
  return static_cast<int>(high != 0 ? 64 + std::bit_width(high)
                                    : std::bit_width(static_cast<std::uint64_t>(magnitude(n))));
}

/// Whether a b fits 128 bits, with room for a sum of two such products.
bool product_fits(Int128 a, Int128 b) { return bit_count(a) + bit_count(b) <= 126; }

/// Euclid's algorithm, for b > 0.
Int128 common_divisor(Int128 a, Int128 b) {
  if (b == 1) return 1;
  a = magnitude(a);
  while (((a | b) >> 64) != 0) {
    if (b == 0) return a;
    a = std::exchange(b, a % b);
  }
  return std::gcd(static_cast<std::uint64_t>(a), static_cast<std::uint64_t>(b));
}

Int128 divided(Int128 n, Int128 divisor) { return divisor == 1 ? n : n / divisor; }

/// Exact up to kQuadBits, and correctly rounded beyond.
Quad quad_of_whole(Int128 n) {
  if (n == static_cast<std::int64_t>(n)) return static_cast<std::int64_t>(n);
  return static_cast<Quad>(static_cast<std::int64_t>(n >> 64)) * 0x1p64 +
         static_cast<Quad>(static_cast<std::uint64_t>(n));
}

std::optional<Int128> whole_root(Int128 n) {
  if (n < 0 || bit_count(n) > 100) return std::nullopt;
  const Int128 root = std::llround(std::sqrt(static_cast<double>(n)));
  return root * root == n ? std::optional(root) : std::nullopt;
}

}  // namespace

Constant Constant::fraction(Whole numerator, Whole denominator) {
  const Quad above = quad_of_whole(numerator);
  const Quad value = denominator == 1 ? above : above / quad_of_whole(denominator);
  if (bit_count(magnitude(numerator) | denominator) > kQuadBits) {
    return inexact(value, 3 * kUnitRoundOff);
  }
  Constant result;
  result.value_ = value;
  result.numerator_ = numerator;
  result.denominator_ = denominator;
  result.relative_error_ = (denominator & (denominator - 1)) == 0 ? 0 : kUnitRoundOff;
  return result;
}

Constant Constant::inexact(Quad value, double relative_error) {
  Constant result;
  if (value == 0) return result;
  result.value_ = value;
  result.denominator_ = 0;
  result.relative_error_ = std::isfinite(relative_error) ? relative_error : 0;
  return result;
}

Constant::Constant(Quad value) {
  constexpr std::int64_t kFinestDenominator = 1 << 16;
  const auto nearest = static_cast<double>(value);
  const double scaled = nearest * kFinestDenominator;
  if (std::abs(scaled) < 0x1p62 && scaled == std::floor(scaled) && value == nearest) {
    const auto numerator = static_cast<std::int64_t>(scaled);
    const std::int64_t divisor = std::gcd(numerator, kFinestDenominator);
    value_ = numerator == 0 ? Quad{0} : value;  // −0 and 0 must have one fingerprint
    numerator_ = numerator / divisor;
    denominator_ = kFinestDenominator / divisor;
  } else {
    *this = inexact(value, kAssumedError);
  }
}

Constant Constant::decimal(std::string_view literal) {
  constexpr long kMostPlaces = 34;
  auto [digits, exponent] = decimal_parts(literal);
  for (; !digits.empty() && digits.back() == '0'; digits.pop_back()) ++exponent;
  digits.erase(0, digits.find_first_not_of('0'));
  if (digits.size() <= kMostPlaces && std::abs(exponent) <= kMostPlaces) {
    Whole whole = 0;
    for (const char digit : digits) whole = 10 * whole + (digit - '0');
    const Constant number = fraction(whole, 1) * Constant(10).power(static_cast<int>(exponent));
    if (number.is_exact()) return number;
  }
  return inexact(parse_decimal(literal), kUnitRoundOff);
}

Constant Constant::operator-() const {
  if (*this == 0) return *this;
  Constant result = *this;
  result.value_ = -value_;
  result.numerator_ = -numerator_;
  return result;
}

Constant Constant::plus(const Constant& other) const {
  if (*this == 0) return other;
  if (other == 0) return *this;
  if (is_exact() && other.is_exact()) {
    const Whole shared = common_divisor(denominator_, other.denominator_);
    const Whole own = divided(denominator_, shared);
    const Whole others = divided(other.denominator_, shared);
    if (product_fits(numerator_, others) && product_fits(other.numerator_, own) &&
        product_fits(denominator_, others)) {
      const Whole total = numerator_ * others + other.numerator_ * own;
      const Whole divisor = common_divisor(total, shared);
      return fraction(divided(total, divisor), divided(denominator_, divisor) * others);
    }
  }
  const Quad total = value_ + other.value_;
  if (total == 0) return {};
  const double error = std::abs(static_cast<double>(value_ / total)) * relative_error_ +
                       std::abs(static_cast<double>(other.value_ / total)) * other.relative_error_;
  return error >= 1 ? Constant() : inexact(total, error + kUnitRoundOff);
}

Constant Constant::times(const Constant& other) const {
  if (is_exact() && *this == 1) return other;
  if (other.is_exact() && other == 1) return *this;
  if (is_exact() && *this == -1) return -other;
  if (is_exact() && other.is_exact()) {
    const Whole first = common_divisor(numerator_, other.denominator_);
    const Whole second = common_divisor(other.numerator_, denominator_);
    const Whole a = divided(numerator_, first);
    const Whole b = divided(other.numerator_, second);
    const Whole c = divided(denominator_, second);
    const Whole d = divided(other.denominator_, first);
    if (product_fits(a, b) && product_fits(c, d)) return fraction(a * b, c * d);
  }
  return inexact(value_ * other.value_, relative_error_ + other.relative_error_ + kUnitRoundOff);
}

Constant Constant::over(const Constant& other) const {
  if (is_exact() && other.is_exact() && other != 0) {
    const Whole sign = other.numerator_ < 0 ? -1 : 1;
    return times(fraction(sign * other.denominator_, sign * other.numerator_));
  }
  return inexact(value_ / other.value_, relative_error_ + other.relative_error_ + kUnitRoundOff);
}

/// r(a^p) = |p| (r(a) + |ln a| r(p))
Constant Constant::power(const Constant& exponent) const {
  if (is_exact() && *this == 1) return 1;
  if (is_exact() && exponent.denominator_ == 2 && bit_count(exponent.numerator_) < 8) {
    const std::optional<Whole> above = whole_root(numerator_);
    const std::optional<Whole> below = whole_root(denominator_);
    if (above && below)
      return fraction(*above, *below).power(static_cast<int>(exponent.numerator_));
  }
  double error = relative_error_;
  if (exponent.relative_error_ > 0) {
    error += std::abs(static_cast<double>(math::log(math::abs(value_)))) * exponent.relative_error_;
  }
  return inexact(exponent == 0.5 ? math::sqrt(value_) : math::pow(value_, exponent.value_),
                 std::abs(static_cast<double>(exponent)) * error + kFunctionError);
}

/// The error is the most that f changes within the error of its argument. Unlike |f'| δ, that holds
/// at a branch point too.
Constant Constant::mapped(const std::function<Quad(Quad)>& f) const {
  const Quad value = f(value_);
  if (*this == 0 && value == 1) return 1;
  if (value == 0 || !math::is_finite(value)) return value;
  Quad change = 0;
  const Quad step = math::abs(value_) * (relative_error_ + kEpsilon<Quad>);
  if (relative_error_ > 0) {
    for (const Quad end : {value_ - step, value_ + step}) {
      // An end outside the domain gives NaN, which fails the comparison.
      if (const Quad moved = math::abs(f(end) - value); moved > change) change = moved;
    }
  }
  const auto error = static_cast<double>(change / math::abs(value));
  if (error < 1) return inexact(value, error + kFunctionError);
  // No digit is known: f has a pole or a zero here, or as in sin(1e60), the error of the argument
  // exceeds 1.
  if (step > 1) return static_cast<Quad>(NAN);
  return math::abs(value) > 1 ? Constant(value * HUGE_VAL) : Constant();
}

}  // namespace fuchsian
