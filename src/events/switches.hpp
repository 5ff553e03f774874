// The first switch in a step: where a comparison g(t, y) > 0 in the equations changes, past which
// the step's series does not hold. By root isolation and bisection. Each comparison is watched by
// itself: the two of 5 < t < 5.5 both change, their `and` may not.
#pragma once

#include "events/step_probe.hpp"

namespace fuchsian {

/// The comparisons that change in time. A step could pass a weak branch point unawares, so unless a
/// spectrum would show it, the base of each root is compared with zero too.
std::vector<Expr> comparisons_in(const std::vector<Expr>& formulas, bool has_spectrum);

template <class Real>
class Switches {
 public:
  Switches(const Model& model, StageIndex stage, Rounding rounding, StepBounds& bounds);

  void set_parameters(const std::vector<Real>& values) { probe_.set_parameters(values); }

  /// Notes the truths at the start of a step, and tells them to the bounds.
  void begin(const Snapshot<Real>& now);

  /// The τ just past the first change up to s = `end`. Throws Error if a comparison changes at some
  /// x but not at others.
  std::optional<Quad> first_change(const Step<Real>& step, Real end, bool after_odd_switch);

  /// Whether a comparison changes within this much of s = 0, on either side.
  bool is_near(const Step<Real>& step, Real reach) {
    return !comparisons_.empty() && !(unchanged(step, reach) && unchanged(step, -reach));
  }

 private:
  bool unchanged(const Step<Real>& step, Real s);
  void find_live(const Columns<Real>& values);

  const Variable& variable_;
  StepBounds& bounds_;
  Rounding rounding_;
  std::vector<Expr> sides_;

  std::vector<Expr> comparisons_;
  std::vector<Expr> conditions_;  ///< of the selects
  std::vector<std::size_t> indices_;
  StepProbe<Real> probe_;
  RootIsolation isolation_;
  Columns<Real> at_start_;
  std::vector<bool> live_;  ///< whether a comparison is in a branch that is taken
};

}  // namespace fuchsian
