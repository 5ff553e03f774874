// One run of one ODE: a batch of one, with its outputs in a log, checkpoints and messages.
#include "fuchsian/error.hpp"
#include "integrate/ode_integrator.hpp"
#include "integrate/run_errors.hpp"

namespace fuchsian {
namespace {

template <class Lane>
class OdeRun {
  using Real = RealOf<Lane>;

 public:
  OdeRun(const Model& model, const RunPlan& plan, RunLog& log,
         std::vector<StepRecord<Real>>* records)
      : model_(model), plan_(plan), log_(log), space_{model.period, plan.origin()} {
    for (const Quad target : plan.targets) outputs_.emplace_back(target);
    options_.tolerance = kStepShare * plan.settings.tolerance;
    options_.stops = !plan.settings.stop_at_zero.empty();
    options_.on_output = [this](std::size_t output, const Sample<Real>& sample) {
      Snapshot<Real> snapshot = snapshot_of(sample);
      if (output < options_.outputs.size()) snapshot.tau = plan_.targets[output];
      log_.append(packed(snapshot));
    };
    if (records == nullptr) return;
    options_.on_step = [this, records](const Sample<Real>& sample, Real unit, int order, Real end) {
      records->push_back({snapshot_of(sample), unit, order, end,
                          std::exchange(integrator_->before_start, nullptr)});
      return true;
    };
  }

  RunOutcome& outcome() { return outcome_; }
  [[nodiscard]] std::size_t outputs_passed() const {
    return batch_.size() == 0 ? 0 : batch_.next_output[0];
  }

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(outcome_), visitor(batch_), visitor(forecast_), visitor(direction_);
  }

  /// A few steps. Throws Error where the run cannot go on.
  void advance() {
    // The steps between two looks at the clock: a power of two, as WorkForecast needs.
    constexpr long kStepsAtOnce = std::is_same_v<Lane, Quad> ? 1 : 16;
    if (batch_.size() == 0 || outputs_passed() == leg_end(model_, plan_, direction_)) start_leg();
    if (!integrator_) compile();
    options_.outputs = {outputs_.data(), leg_end(model_, plan_, direction_)};
    options_.most_steps =
        std::min((outcome_.steps / kStepsAtOnce + 1) * kStepsAtOnce, plan_.settings.max_steps);
    const Real goal = options_.outputs.back().tau;
    const ShootingNode* node = next_restart();
    batch_.end[0] = node != nullptr ? std::min(goal, static_cast<Real>(node->tau)) : goal;

    integrator_->integrate(batch_, options_);
    outcome_.work = static_cast<double>(outcome_.steps = batch_.steps[0]);
    outcome_.reached_tau = static_cast<double>(batch_.tau[0]);
    outcome_.approach = batch_.events[0].approach;
    const Status status = std::exchange(batch_.status[0], Status::running);
    if (status == Status::finished && node != nullptr && batch_.end[0] < goal) restart_at(*node);
    conclude(status, static_cast<double>(goal));
  }

 private:
  [[nodiscard]] Snapshot<Real> snapshot_of(const Sample<Real>& sample) const {
    return {sample.stage, sample.tau, state_of(sample.columns, sample.entry), space_};
  }

  void compile() {
    integrator_.emplace(model_,
                        IntegratorPlan{plan_.settings.stop_at_zero, plan_.rounding(), direction_});
  }

  void start_leg() {
    const std::size_t next = outputs_passed();
    direction_ = is_backward(model_, plan_.targets[next]) ? -1 : 1;
    compile();
    batch_ = integrator_->start({}, {outputs_.back().tau},
                                {.tolerance = plan_.settings.tolerance,
                                 .first_output = plan_.targets[next],
                                 .resolves_remainders = plan_.resolves_remainders,
                                 .margin = plan_.is_perturbed() ? 0.5 : 0,
                                 .tau = plan_.settings.start_tau});
    if (batch_.status[0] == Status::not_started) throw Error(Failure::unsolved, batch_.message);
    batch_.next_output[0] = next;
    batch_.steps[0] = outcome_.steps;
    outcome_.start_tau = outcome_.reached_tau = forecast_.marked_tau =
        static_cast<double>(batch_.tau[0]);
    outcome_.points = plan_.settings.points.value_or(1);
  }

  [[nodiscard]] const ShootingNode* next_restart() const {
    const auto found = std::ranges::upper_bound(
        plan_.restarts, batch_.tau[0], {},
        [](const ShootingNode& node) { return static_cast<Real>(node.tau); });
    return direction_ > 0 && found != plan_.restarts.end() ? &*found : nullptr;
  }

  void restart_at(const ShootingNode& node) {
    std::vector<double> sizes;
    for (std::size_t c = 0; const Equation& equation : model_.stages[kLate].equations) {
      const double size = std::abs(static_cast<double>(node.state[c]));
      sizes.push_back(size > 0 ? std::min(size, 1.0) : batch_.floors[sizes.size()][0]);
      c += equation.order;
    }
    integrator_->restart(batch_, 0, node, sizes);
  }

  void conclude(Status status, double goal) {
    const double tau = outcome_.reached_tau;
    outcome_.broke_down = status == Status::broke_down || status == Status::branches_meet ||
                          outcome_.approach.is_branch_point;
    if (status == Status::broke_down)
      refuse_breakdown(model_, snapshot_of({0, batch_.stage[0], batch_.tau[0], batch_.state, 0}));
    if (status == Status::branches_meet) refuse_crossing(model_, tau);
    if (status == Status::chatters) refuse_chatter(model_, tau);
    if (status == Status::stopped) {
      outcome_.ending = Ending::at_zero;
    } else if (outputs_passed() == outputs_.size()) {
      outcome_.ending = Ending::complete;
    } else {
      forecast_.update(model_, outcome_.steps, tau, goal, plan_.settings.max_steps);
    }
  }

  const Model& model_;
  const RunPlan& plan_;
  RunLog& log_;
  Space space_;
  std::vector<OutputTime<Real>> outputs_;
  IntegratorOptions<Real> options_;
  std::optional<OdeIntegrator<Lane>> integrator_;

  RunOutcome outcome_;
  Batch<Real> batch_;
  WorkForecast forecast_;
  int direction_ = 1;
};

}  // namespace

template <class Real>
RunOutcome run_ode(const Model& model, const RunPlan& plan, RunLog& log,
                   std::vector<StepRecord<Real>>* steps) {
  if constexpr (std::is_same_v<Real, Quad>) {
    if (plan.double_double)
      return run_to_end(OdeRun<DoubleDouble>(model, plan, log, steps), plan, log);
  }
  return run_to_end(OdeRun<Real>(model, plan, log, steps), plan, log);
}

template RunOutcome run_ode(const Model&, const RunPlan&, RunLog&,
                            std::vector<StepRecord<double>>*);
template RunOutcome run_ode(const Model&, const RunPlan&, RunLog&, std::vector<StepRecord<Quad>>*);

}  // namespace fuchsian
