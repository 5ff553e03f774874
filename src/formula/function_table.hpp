// All that is known of each elementary function. A new one needs an enumerator in expr.hpp and
// an entry in function_table.cpp.
#pragma once

#include <array>
#include <optional>
#include <span>
#include <string_view>
#include <tuple>

#include "base/interval.hpp"
#include "formula/expr.hpp"

namespace fuchsian {

/// exp(−600) is 1e-261: near the least double, and no different from zero in any result.
constexpr int kFlatExponent = 600;
/// At the distance d from a singularity, a function counts as e-folding over d divided by this.
constexpr double kNearSingularity = 4;

/// A generic lambda, compiled for each of the types.
template <class... Types>
class Generic {
 public:
  template <class Lambda>
  constexpr Generic(Lambda /*lambda*/) : instances_(&call<Lambda, Types>...) {}

  template <class T>
  T operator()(T u) const {
    return std::get<T (*)(T)>(instances_)(std::move(u));
  }

 private:
  template <class Lambda, class T>
  static T call(T u) {
    return Lambda{}(u);
  }

  std::tuple<Types (*)(Types)...> instances_;
};

/// (p₀ + p₁u + p₂u²) f'' + (q₀ + q₁u) f' + r f = 0, which gives the Taylor series at any regular
/// point.
struct LinearEquation {
  std::array<int, 3> p{1, 0, 0};
  std::array<int, 2> q{};
  int r = 0;
};

/// f(u) = rising e^u + falling e^−u + constant
struct Exponentials {
  double rising = 0;
  double falling = 0;
  double constant = 0;
};

/// The behaviour as u → ±∞.
struct Asymptotics {
  std::optional<double> lower_limit{};  ///< at −∞
  std::optional<double> upper_limit{};  ///< at +∞
  /// Beyond this |u|, f is within exp(−kFlatExponent) of its limit. 0 if it converges slowly.
  double flat_beyond = 0;
  /// k, if |f| ~ ln(k |u|).
  int logarithm_of = 0;
  /// f for side × u > 2, in terms of what is small there.
  Expr (*form)(const Expr& u, int side) = nullptr;
};

struct FunctionEntry {
  Function function{};
  std::string_view name{};
  std::string_view alias{};
  std::string_view reciprocal{};  ///< the name of 1/f

  Generic<double, Quad> value;
  Generic<double, Quad, Interval, Expr> derivative;
  bool is_periodic = false;
  std::optional<Exponentials> exponentials{};
  Asymptotics at_infinity{};

  // The Taylor series comes from the first of these that is given.
  /// f = quotient[0] / quotient[1]
  std::optional<std::array<Function, 2>> quotient{};
  /// An addition theorem: the Taylor remainder of order n at any c(x), by remainders at one centre.
  Expr (*remainder)(const Expr& c, const Expr& z, int n) = nullptr;
  std::optional<LinearEquation> equation{};

  /// The least radius of convergence about a point of u; or for an entire function, the |z| up to
  /// which the terms do not cancel. By default that is the order of the remainder.
  double (*radius)(Interval u) = nullptr;
  /// The |z| up to which a Taylor polynomial at c and its remainder are a good way to write f.
  /// By default a quarter of the radius, or 2 if there is none.
  Expr (*reach)(const Expr& c) = nullptr;
  /// The derivative by z of the remainder at the centre of the addition theorem, in simpler terms.
  Expr (*remainder_derivative)(const Expr& z, int n) = nullptr;

  Interval domain{-HUGE_VAL, HUGE_VAL};
  /// A formula that vanishes where f is singular.
  Expr (*singular_where)(const Expr& u) = nullptr;
  /// f near its singular point with this sign, in terms of roots, logarithms and divisors.
  Expr (*near_singularity)(const Expr& u, int side) = nullptr;

  /// The values on an interval. By default f is monotone on its domain.
  Interval (*range)(Interval u) = nullptr;
  /// A bound on |f'|, where that of `derivative` is slow or loses its digits.
  double (*steepness)(Interval u) = nullptr;
  /// The inverse of the change in u over which f' changes by a factor of about e. With a radius, it
  /// is kNearSingularity/radius.
  double sharpness = 1;

  /// If so, f(u)/u must be monotone on (−1, 0) and on (0, 1).
  [[nodiscard]] bool vanishes_at_zero() const { return value(0.0) == 0; }
};

/// In the order of the enumerators.
std::span<const FunctionEntry> function_table();

inline const FunctionEntry& entry_of(Function function) {
  return function_table()[static_cast<std::size_t>(function)];
}

/// The values on an interval. The part outside the domain is ignored.
Interval range_of(Function function, Interval u);

}  // namespace fuchsian
