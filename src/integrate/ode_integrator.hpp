// The integrator of all ODEs, for `solve`, `sweep` and [find]. It starts a batch from its data,
// takes it through the early stage, in the remainders, and then through the late one, in the
// unknowns.
#pragma once

#include "integrate/batch_stepper.hpp"
#include "integrate/series_start.hpp"
#include "integrate/start_time.hpp"

namespace fuchsian {

struct StartOptions {
  double tolerance = 0;  ///< of the run
  Quad first_output = INFINITY;
  /// Remainders keep their leading digits at the first output, for fields that magnify them.
  bool resolves_remainders = false;
  double margin = 0;  ///< by which the start is earlier than it need be
  /// If set, the remainders start from zero there.
  std::optional<Quad> tau{};
};

template <class Lane>
class OdeIntegrator {
 public:
  using Real = RealOf<Lane>;

  /// `model` must outlive the integrator.
  OdeIntegrator(const Model& model, IntegratorPlan plan) : model_(model), plan_(std::move(plan)) {}

  /// Members at their data, with a column for each run-time constant, and the τ at which they end.
  Batch<Real> start(Columns<Real> parameters, std::vector<Real> ends, const StartOptions& options);

  /// Moves each member that is running, until it has another status.
  void integrate(Batch<Real>& batch, const IntegratorOptions<Real>& options);

  /// Puts a member at a known state of the late stage. Its unknowns have about these sizes.
  void restart(Batch<Real>& batch, std::size_t member, const ShootingNode& node,
               const std::vector<double>& sizes) const;

  /// Changes to the late stage's variables, in all members or in those that are leaving the early
  /// one.
  void enter_late_stage(Batch<Real>& batch, bool all);

  /// For the last batch of one: its state before its start, unless that is zero.
  std::function<Columns<Real>(Real)> before_start;

 private:
  void start_at_origin(Batch<Real>& batch, const StartOptions& options);
  void start_by_bounds(Batch<Real>& batch, std::size_t member, const StartOptions& options,
                       double tolerance);
  void enter(StageIndex index, Batch<Real>& batch, const std::vector<std::size_t>& members);
  BatchStepper<Lane>& stepper(StageIndex stage);

  const Model& model_;
  IntegratorPlan plan_;
  std::array<std::unique_ptr<BatchStepper<Lane>>, 2> steppers_;
  std::optional<SeriesStart<Real>> series_;
  std::optional<StartExpansion> symbolic_;
  std::optional<Evaluator<double>> leading_sizes_;
  std::optional<Evaluator<Real>> entry_;  ///< the state, and then the error scales
};

}  // namespace fuchsian
