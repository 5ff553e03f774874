#pragma once

#include "events/switches.hpp"
#include "events/zero_search.hpp"
#include "integrate/error_scales.hpp"
#include "run/run.hpp"

namespace fuchsian {

/// Looks ahead over a step, by bounds, for what its series and its grid cannot show.
template <class Real>
class EventDetector {
 public:
  struct Event {
    Quad tau;
    bool is_zero;  ///< else a switch, which lies just before `tau`
  };

  EventDetector(const Model& model, StageIndex stage, const Tape& tape, const RunPlan& plan);

  /// A tame operation may still vanish to a modest order, which the series must pass.
  [[nodiscard]] int least_order() const { return bounds_.watches_features() ? 12 : 0; }

  /// The part of `stretch` in which the equations hide no feature. Call it first for each step.
  double clear_stretch(const Step<Real>& step, double stretch, const Allowances& allowed);

  /// The first switch or zero up to τ = `end`, after this many switches.
  std::optional<Event> first_event(const Step<Real>& step, Quad end, long switches,
                                   Approach& approach);

  /// Whether no feature lies between the points, up to τ = `end`.
  bool grid_sees_all(const Step<Real>& step, Quad end, const Allowances& allowed);

  /// Whether steps that have shrunk to `grain` have done so at the zero that ends the run.
  bool is_at_zero(const Snapshot<Real>& now, double grain) {
    return zeros_ && zeros_->is_dead_end(now, grain);
  }

  /// See ZeroSearch::leap_to_zero.
  std::optional<double> leap_to_zero(Snapshot<Real>& now, double epsilon) {
    return zeros_ ? zeros_->leap_to_zero(now, epsilon) : std::nullopt;
  }

 private:
  double tolerance_;
  double folds_per_order_;
  StepBounds bounds_;
  Switches<Real> switches_;
  std::optional<ZeroSearch<Real>> zeros_;
};

}  // namespace fuchsian
