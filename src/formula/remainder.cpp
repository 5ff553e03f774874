// The equation P f'' + Q f' + r f = 0, differentiated k times by Leibniz's rule, is a recurrence:
//   P f^(k+2) + (k P' + Q) f^(k+1) + (k (k − 1) p₂ + k q₁ + r) f^(k) = 0.
// It runs on numbers for the values of a remainder, and on intervals for its bounds.
#include "formula/remainder.hpp"

#include <utility>

#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

/// A remainder is summed as a series within this share of the radius of convergence.
constexpr double kSeriesReach = 0.75;

/// The derivatives of a function at u, one after another, times a common factor.
template <class T>
class DerivativeSequence {
  static constexpr bool kOnIntervals = std::is_same_v<T, Interval>;

 public:
  /// Starts at the derivative number `first`.
  DerivativeSequence(Function function, int first, T u)
      : equation_(entry_of(function).equation.value()), next_(entry_of(function).derivative(u)) {
    const auto& [p, q, r] = equation_;
    if constexpr (kOnIntervals) {
      current_ = range_of(function, u);
      scale_ = -power_of(power_of(u, 2) * p[2] + u * p[1] + p[0], -1);
    } else {
      current_ = entry_of(function).value(u);
      scale_ = -1 / ((u * p[2] + p[1]) * u + p[0]);
    }
    u_ = u;
    while (k_ < first) advance(1.0);
  }

  [[nodiscard]] T current() const { return current_; }

  /// On to the next derivative. The common factor is multiplied by `factor`.
  template <class Factor>
  void advance(Factor factor) {
    const auto& [p, q, r] = equation_;
    const int slope = 2 * k_ * p[2] + q[1];
    const int offset = k_ * p[1] + q[0];
    const int weight = k_ * (k_ - 1) * p[2] + k_ * q[1] + r;
    T total = weight == 0 ? T{} : current_ * weight;
    if (slope != 0 || offset != 0) total = total + next_ * (u_ * slope + offset);
    current_ = next_ * factor;
    next_ = total * scale_ * factor;
    ++k_;
  }

 private:
  LinearEquation equation_;
  int k_ = 0;
  T u_{};
  T scale_{};  ///< −1/P
  T current_{};
  T next_;
};

}  // namespace

template <class Real>
Real TaylorRemainder::operator()(Real z) const {
  const auto c = static_cast<Real>(centre);
  const auto radius = entry_of(function).radius;
  const double reach =
      radius != nullptr ? kSeriesReach * radius(Interval::at(static_cast<double>(c))) : order;
  DerivativeSequence<Real> terms(function, derivative, c);
  Real polynomial = 0;
  int k = 0;
  for (; k < order; terms.advance(z / ++k)) polynomial += terms.current();
  if (!(math::abs(z) < reach)) {
    return DerivativeSequence<Real>(function, derivative, c + z).current() - polynomial;
  }
  // The recurrence has three terms, so the series ends with two negligible terms in a row.
  Real total = 0;
  for (int negligible = 0; negligible < 2; terms.advance(z / ++k)) {
    const Real before = std::exchange(total, total + terms.current());
    negligible = total < before || total > before ? 0 : negligible + 1;
  }
  return total;
}

Interval TaylorRemainder::coefficient(int k, Interval z) const {
  DerivativeSequence<Interval> terms(function, derivative,
                                     hull(z, {}) + static_cast<double>(centre));
  for (int j = 1; j <= k; ++j) terms.advance(1.0 / j);
  return terms.current();
}

template double TaylorRemainder::operator()(double) const;
template Quad TaylorRemainder::operator()(Quad) const;

}  // namespace fuchsian
