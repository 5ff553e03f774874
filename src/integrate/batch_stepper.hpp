// Taylor's method for one stage of an ODE, Dⁿy = F(τ, y, p), on the vector lanes. Each lane has its
// own constants, time and step, and a lane that is done takes the next member of the batch. The
// order is fixed by the tolerance (Jorba and Zou, 2005).
#pragma once

#include <span>

#include "events/lane_events.hpp"
#include "integrate/early_stage.hpp"
#include "integrate/variational.hpp"

namespace fuchsian {

/// What is compiled into an integrator.
struct IntegratorPlan {
  std::string stop{};  ///< a field, or empty
  Rounding rounding = Rounding::nearest;
  int direction = 1;  ///< in τ
  /// If set, the number of run-time constants, and the batch holds variations; see with_variations.
  std::optional<std::size_t> variations{};
};

/// A time that a Real may not hold.
template <class Real>
struct OutputTime {
  explicit OutputTime(Quad exact)
      : tau(static_cast<Real>(exact)), rest(static_cast<Real>(exact - tau)) {}
  Real tau;
  Real rest;
};

/// A member's state, as one entry of each column.
template <class Real>
struct Sample {
  std::size_t member;
  StageIndex stage;
  Real tau;
  const Columns<Real>& columns;
  std::size_t entry;
};

template <class Real>
struct IntegratorOptions {
  double tolerance = 0;  ///< of one of the first steps
  long most_steps = 0;
  bool stops = false;  ///< at the zero of the plan's stop
  double longest_step = INFINITY;
  /// In the order in which they are passed. The stop is the output after the last.
  std::span<const OutputTime<Real>> outputs{};
  std::function<void(std::size_t output, const Sample<Real>&)> on_output{};
  /// Gets the state at the start of each step that is taken, and its series' unit, order and end.
  /// If it returns false, the member has broken down.
  std::function<bool(const Sample<Real>&, Real unit, int order, Real end)> on_step{};
  /// Told now and then the microseconds that the work so far would take on a usual machine.
  std::function<void(double)> on_work{};
};

template <class Lane>
class BatchStepper {
 public:
  using Real = RealOf<Lane>;
  using Options = IntegratorOptions<Real>;

  /// `model` must outlive the stepper.
  BatchStepper(const Model& model, StageIndex stage, const IntegratorPlan& plan);

  /// Moves each member that is running in this stage, until it has another status.
  void integrate(Batch<Real>& batch, const Options& options);

 private:
  void refill(Batch<Real>& batch, std::size_t& next);
  void test_stage_change();
  void choose_steps(const Options& options);
  void pass_outputs(const Options& options);
  void take_steps(const Options& options);
  void retry(std::size_t lane, const Options& options);
  void finish_step(std::size_t lane, const Options& options);
  void stop(std::size_t lane, const Options& options);
  [[nodiscard]] bool moves(std::size_t lane) const { return moves_[lane] != 0; }
  [[nodiscard]] double microseconds() const;

  const Model& model_;
  StageIndex stage_;
  int direction_;
  Batch<Real> lanes_;
  std::vector<std::size_t> members_;  ///< of each lane
  LaneEvents<Lane> events_;
  Tape tape_;
  std::vector<Unknown> columns_;
  LaneJet<Lane> jet_;
  Evaluator<Real> exponents_;
  std::optional<EarlyStageTest> early_test_;
  std::optional<Evaluator<Real>> early_measures_;
  std::optional<Saltation<Lane>> saltation_;

  int order_ = 0;
  Columns<double> ceilings_;  ///< on the error scales
  LaneNumbers longest_{};     ///< step that the powers of t allow
  LaneSteps<Real> steps_;
  std::array<char, kMostLanes> moves_{};
  Columns<Real> next_state_;
  Columns<Real> between_;  ///< at an output within the step
  std::vector<Real> s_between_;
};

}  // namespace fuchsian
