// Bounds on formulas over a region of τ, x and the unknowns.
#pragma once

#include <functional>
#include <optional>

#include "base/interval.hpp"
#include "formula/expr.hpp"

namespace fuchsian {

/// Bounds for t → 0 hold from this τ on: twice as early as any run can start.
constexpr double kEarliestTau = -2e6;

/// t^power × factor. With the power kept apart, sin(t)/t is near 1 on all of (0, 0.1].
struct Enclosure {
  Interval factor;
  double power = 0;
};

/// A formula is evaluated only when asked for, and so a branch only if it may be taken.
/// A condition is the span of its truth values, 0 and 1.
class Enclosures {
 public:
  /// Whether functions of x alone are taken apart, or are leaves that the caller bounds.
  enum class Statics { enclosed, given };
  /// The span of a leaf: x, an unknown, or a given function of x. It is also asked for each
  /// comparison, whose truth it may fix.
  using Leaves = std::function<std::optional<Interval>(std::size_t index)>;

  explicit Enclosures(Statics statics) : statics_(statics) {}

  /// The index of a formula. Its operands get lower ones.
  std::size_t add(const Expr& formula);
  [[nodiscard]] std::size_t size() const { return entries_.size(); }
  [[nodiscard]] const Expr& formula(std::size_t index) const { return entries_[index].formula; }
  /// None for a leaf.
  [[nodiscard]] const std::vector<std::size_t>& operands(std::size_t index) const {
    return entries_[index].operands;
  }

  /// Without this, run-time constants have their generic values. Call it before set_region.
  void set_parameters(const std::vector<double>& values) { set_parameters(values, values); }
  void set_parameters(const std::vector<double>& lows, const std::vector<double>& highs);

  void set_region(Interval tau, Leaves leaves);
  /// Changes with the region.
  [[nodiscard]] long region() const { return region_; }

  const Enclosure& enclosure(std::size_t index);
  Interval interval(std::size_t index);
  /// Takes a second bound on a formula in this region, before any formula that holds it is asked
  /// for.
  void narrow(std::size_t index, Interval values);

 private:
  struct Entry {
    Expr formula;
    std::vector<std::size_t> operands{};
    std::vector<Interval> numbers{};  ///< the constant, then the weights
    /// For exp(a + μτ): μ, and the index of a.
    std::optional<std::pair<double, std::size_t>> as_power{};
    long region = 0;
    Enclosure enclosure{};
  };

  Enclosure compute(std::size_t index);
  Enclosure of_sum(const Entry& entry);
  Enclosure of_product(const Entry& entry);
  Enclosure of_power(const Entry& entry);
  Enclosure of_function(const Entry& entry);
  Enclosure of_select(const Entry& entry);
  Interval of_mode(const Entry& entry);
  Interval of_comparison(std::size_t index);
  [[nodiscard]] Enclosure raised(const Enclosure& base, double exponent) const;
  [[nodiscard]] Interval rescaled(const Enclosure& value, double power) const;
  [[nodiscard]] double common_power(const Enclosure& a, const Enclosure& b) const;

  Statics statics_;
  std::vector<Entry> entries_;
  ExprMap<std::size_t> indices_;
  std::vector<Interval> parameters_;
  Interval tau_;
  Leaves leaves_;
  long region_ = 0;
};

/// The given functions of x among some enclosures, at a set of points.
class StaticValues {
 public:
  /// Covers the formulas that were added so far.
  explicit StaticValues(const Enclosures& enclosures, std::vector<double> x);

  [[nodiscard]] double at(std::size_t index, std::size_t point) const {
    return values_[index][point];
  }
  /// Over the points in [from, to). Those at which the function is not defined do not count.
  [[nodiscard]] Interval over(std::size_t index, std::size_t from, std::size_t to) const;

 private:
  Columns<double> values_;
};

/// The values of a formula without unknowns, over these times and at these points.
Interval bound_over(const Expr& e, Interval tau, const std::vector<double>& x);

}  // namespace fuchsian
