// The first zero of an ODE's field g(t, y), by root isolation and bisection. It is a crossing, a
// double root (a touch), or a branch point g ~ (t₀ − t)^p, which is reached by extrapolation.
#pragma once

#include "events/step_probe.hpp"

namespace fuchsian {

/// The formula of the field `stop` in a stage of an ODE.
Expr stop_formula(const Model& model, StageIndex stage, const std::string& stop);

template <class Real>
class ZeroSearch {
 public:
  ZeroSearch(const Model& model, StageIndex stage, const std::string& field, StepBounds& bounds);

  void set_parameters(const std::vector<Real>& values);

  /// Its τ, if it lies up to s = `end`. `accuracy` is that of the run.
  std::optional<Quad> within(const Step<Real>& step, Real end, double accuracy, Approach& approach);

  /// Whether a zero is near enough to explain steps that have shrunk to `grain`.
  bool is_near(const Snapshot<Real>& now, double grain);

  /// At a branch point the steps shrink like the distance d to it. The tangent errs like d^(1 + α)
  /// there, for a rate like d^α. This is the d at which that is within a tolerance, for α ≥ 0.4.
  static double reach_of_tangent(double tolerance) { return std::pow(tolerance, 1 / 1.4); }

  /// Moves `now` along its tangent to a zero at which the equations end, if that is within `reach`,
  /// or if the field is lost in its own round-off, as 1 − y is for y' = √(1 − y). Returns the error
  /// in τ.
  std::optional<double> extrapolate(Snapshot<Real>& now, double epsilon, double reach);

 private:
  Expr field_;
  StepProbe<Real> probe_;  ///< the field and its rate
  RootIsolation isolation_;
  /// The field, two rates, the size that it is rounded at, and the rates of the state.
  std::optional<StateEvaluator<Real>> closing_;
};

}  // namespace fuchsian
