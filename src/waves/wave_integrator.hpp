// The method of lines for D^n w = F(t, x, w, Dw, ∂x w, ...): Taylor steps in τ, on an even grid or
// on a Chebyshev patch.
#pragma once

#include "events/branch_watch.hpp"
#include "events/event_detector.hpp"
#include "integrate/start_time.hpp"
#include "mesh/mesher.hpp"
#include "waves/step_monitor.hpp"

namespace fuchsian {

template <class Real>
class WaveIntegrator : public WaveState<Real> {
 public:
  WaveIntegrator(const Model& model, const RunPlan& plan, int threads);

  /// Gets the state at each target that is passed.
  std::function<void(Snapshot<Real>&)> on_output;
  std::vector<StepRecord<Real>>* records = nullptr;  ///< may be null

  WaveState<Real>& state() { return *this; }
  Mesher<Real>& mesher() { return mesher_; }

  /// Sets out for the next target, from the data. Members throw Error where the run cannot go on.
  void start_leg();
  /// One step, unless `remeshing` is asked for first.
  void advance();

  /// Where this leg or its early stage ends.
  [[nodiscard]] Quad destination() const;

  using WaveState<Real>::outcome, WaveState<Real>::now, WaveState<Real>::remeshing,
      WaveState<Real>::next;
  using WaveState<Real>::direction, WaveState<Real>::forecast, WaveState<Real>::tau;

 private:
  using WaveState<Real>::at_entry, WaveState<Real>::entry_tau, WaveState<Real>::unit;
  using WaveState<Real>::order, WaveState<Real>::perturbation;
  using WaveState<Real>::events, WaveState<Real>::points;

  /// What a stage's steps need.
  struct StageSolver {
    StageSolver(const Model& model, const RunPlan& plan, StageIndex stage, int threads);

    Tape tape;
    std::unique_ptr<Jet<Real>> jet;
    StepMonitor monitor;
    std::optional<EventDetector<Real>> detector;
    std::optional<BranchWatch<Real>> branches;
    std::optional<ErrorScales<Real>> scales;
    double scaled_at = 0;  ///< the entry τ of `scales`
  };

  void use_solver();
  bool late_stage_is_due();
  void enter_late_stage();
  double tolerance();
  bool try_step();
  void accept(const Step<Real>& step, Quad end, bool switched);

  Allowances allowances(const StepLimits& limits);
  [[nodiscard]] std::vector<double> falls_after_step() const;
  Resolution resolution_at(const Step<Real>& step, Quad end, const Allowances& allowed);
  bool shorten(double stretch);

  const Model& model_;
  const RunPlan& plan_;
  const Settings& settings_;
  int threads_;
  Mesher<Real> mesher_;
  std::optional<StartResidual> source_;
  std::array<std::optional<StageSolver>, kStages> solvers_;
  StageSolver* solver_ = nullptr;
  std::size_t factor_target_ = SIZE_MAX;
  double factor_ = 1;
  Columns<Real> trial_;
};

}  // namespace fuchsian
