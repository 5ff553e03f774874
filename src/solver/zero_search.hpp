#pragma once

#include "solver/step_probe.hpp"

namespace fuchsian {

/// How a run has come near the zero of its field. A check must agree on this too.
struct Approach {
  int side = 0;  ///< the sign that the field has had since it left zero
  /// The least |field| at a minimum that was no zero, over the field's D² there.
  double closest = INFINITY;
  /// For a zero that was taken as a touch: the largest such ratio that the run cannot tell from 0.
  double touch = 0;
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

 private:
  Expr field_;
  StepProbe<Real> probe_;  ///< the field and its rate
  RootIsolation isolation_;
};

}  // namespace fuchsian
