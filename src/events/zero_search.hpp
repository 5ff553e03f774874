#pragma once

#include "events/step_probe.hpp"

namespace fuchsian {

/// How a run has come near the zero of its field. A check must agree on this too.
struct Approach {
  int side = 0;  ///< the sign that the field has had since it left zero
  /// The least |field| at a minimum that was no zero, over the field's D² there.
  double closest = INFINITY;
  /// For a zero that was taken as a touch: the largest such ratio that the run cannot tell from 0.
  double touch = 0;
  /// For a zero at which the field was lost in round-off: how far off in τ it may be.
  double blur = 0;
};

/// Finds the first zero of an ODE's field: a crossing, a touch, or a branch point.
template <class Real>
class ZeroSearch {
 public:
  ZeroSearch(const Model& model, StageIndex stage, const std::string& field, StepBounds& bounds);

  /// Its τ, if it lies up to s = `end`. `accuracy` is that of the run.
  std::optional<Quad> within(const Step<Real>& step, Real end, double accuracy, Approach& approach);

  /// Whether a zero is near enough to explain steps that have shrunk to `grain`.
  bool is_dead_end(const Snapshot<Real>& now, double grain);

  /// If the equations end at the zero and the field has sunk into its own round-off, as 1 − y does
  /// for y' = √(1 − y): moves `now` to the zero, and returns how far off in τ that may be.
  std::optional<double> leap_to_zero(Snapshot<Real>& now, double epsilon);

 private:
  Expr field_;
  StepProbe<Real> probe_;  ///< the field and its rate
  RootIsolation isolation_;
  /// The field, two rates, the size that it is rounded at, and the rates of the state.
  std::optional<StateEvaluator<Real>> closing_;
};

}  // namespace fuchsian
