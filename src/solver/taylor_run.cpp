// The default scheme: Taylor steps in τ on a Fourier grid that grows.
#include <algorithm>

#include "base/fail.hpp"
#include "solver/dead_ends.hpp"
#include "solver/error_scales.hpp"
#include "solver/grid_control.hpp"
#include "solver/lookout.hpp"
#include "solver/run.hpp"
#include "solver/step_monitor.hpp"

namespace fuchsian {
namespace {

/// A step whose top modes pass their allowance by less than this stands, and the next has a finer
/// grid.
constexpr double kToleratedExcess = 4;
/// A step that is a smaller part of its unit is formed again, since its terms may have overflowed.
constexpr double kLeastStretch = 0.02;
/// Steps this short in τ may be closing in on a branch point.
constexpr double kClosingStep = 1e-3;

/// All that a run needs to go on.
template <class Real>
struct Position {
  RunOutcome outcome;
  Snapshot<Real> now;
  bool at_entry = true;  ///< the state is that of the entry formulas, and can be formed on any grid
  double entry_tau = 0;
  std::vector<double> doubt;  ///< added to each remainder at the start; may be empty
  double direction = 1;
  double unit = 1;  ///< a power of two near the next step
  int order = 0;
  long switches = 0;
  double grid_tolerance = INFINITY;  ///< the tightest that the grid has had to meet
  std::size_t next = 0;
  WorkForecast forecast;
  Stall stall;

  template <class Visitor>
  void visit(Visitor& visitor) {
    outcome.visit(visitor), now.visit(visitor);
    visitor(at_entry), visitor(entry_tau), visitor(direction), visitor(unit), visitor(next);
    visitor(stall);
    visitor(doubt), visitor(switches), visitor(order), visitor(grid_tolerance),
        forecast.visit(visitor);
  }
};

template <class Real>
struct Engine {
  Engine(const Model& model, const RunPlan& plan, StageIndex stage, double entry_tau)
      : tape(model.tape_of(stage, kHighestOrder<Real>)),
        jet(Jet<Real>::create(tape, {model.period, plan.rounding(), plan.double_double,
                                     plan.settings.threads, plan.origin()})),
        monitor(model, stage, tape, plan.origin()),
        scales(model, stage, entry_tau, plan.settings.stop_at_zero) {
    const std::string& stop = plan.settings.stop_at_zero;
    if (model.may_hide_features || !stop.empty()) {
      lookout.emplace(model, stage, tape, plan);
    }
  }

  Tape tape;
  std::unique_ptr<Jet<Real>> jet;
  StepMonitor monitor;
  ErrorScales<Real> scales;
  std::optional<Lookout<Real>> lookout;
};

template <class Real>
class TaylorRun : Position<Real> {
  using Position<Real>::outcome, Position<Real>::now, Position<Real>::at_entry;
  using Position<Real>::entry_tau, Position<Real>::direction, Position<Real>::unit;
  using Position<Real>::stall, Position<Real>::order, Position<Real>::grid_tolerance;
  using Position<Real>::doubt, Position<Real>::switches, Position<Real>::next,
      Position<Real>::forecast;

 public:
  TaylorRun(const Model& model, const RunPlan& plan, RunLog& log,
            std::vector<StepRecord<Real>>* steps)
      : model_(model), plan_(plan), settings_(plan.settings), log_(log), records_(steps) {
    if (!model.cauchy_tau) source_.emplace(model, *plan.zero);
  }

  RunOutcome run() {
    Position<Real>& position = *this;
    if (const std::string saved = log_.restored(); !saved.empty()) {
      position = unpacked<Position<Real>>(saved);
    }
    try {
      while (outcome.ending == Ending::running) {
        advance();
        if (outcome.ending != Ending::running) break;
        if (plan_.should_stop(outcome.reached_tau, outcome.points, next)) {
          log_.checkpoint(packed(position), true);
          outcome.ending = Ending::interrupted;
          return outcome;
        }
        if (log_.wants_checkpoint()) log_.checkpoint(packed(position), false);
      }
    } catch (const Error& error) {
      if (error.failure() != Failure::unsolved) throw;
      outcome.ending = Ending::failed;
      outcome.message = error.what();
    }
    log_.checkpoint(packed(position), false);
    return outcome;
  }

 private:
  [[nodiscard]] std::size_t points() const { return now.state[0].size(); }
  [[nodiscard]] double tau() const { return static_cast<double>(now.tau); }
  [[nodiscard]] bool adapts_grid() const { return model_.has_x && !settings_.points; }
  [[nodiscard]] bool is_backward(Quad target) const {
    return model_.cauchy_tau && target < *model_.cauchy_tau;
  }

  void advance() {
    if (now.state.empty() || (direction > 0 && is_backward(plan_.targets[next]))) start_leg();
    if (!engine_) engine_.emplace(model_, plan_, now.stage, entry_tau);
    if (!model_.cauchy_tau && now.stage == kEarly && late_stage_is_due()) enter_late_stage();
    while (!try_step()) {
    }
    outcome.reached_tau = tau();
    if (outcome.ending != Ending::running) return;
    if (next == plan_.targets.size()) {
      outcome.ending = Ending::complete;
    } else {
      forecast.update(model_, outcome.steps, tau(), static_cast<double>(destination()),
                      settings_.max_steps);
    }
  }

  void start_leg() {
    const Quad first = plan_.targets[next];
    direction = is_backward(first) ? -1 : 1;
    now.stage = model_.cauchy_tau && direction > 0 ? kLate : kEarly;
    const std::optional<Quad> given = model_.cauchy_tau ? model_.cauchy_tau : settings_.start_tau;
    if (given) {
      now.tau = static_cast<Real>(*given);
    } else {
      const Start start = choose_start(model_, plan_, *source_, tolerance(), plan_.epsilon<Real>());
      now.tau = start.tau;
      doubt = start.doubt;
    }
    now.origin = plan_.origin();
    outcome.start_tau = outcome.reached_tau = forecast.marked_tau = entry_tau = tau();
    unit = 1;
    at_entry = true;
    engine_.reset();
    now.state.clear();
    use_grid(adapts_grid() ? grid_size(data_points(tau()), now.origin)
                           : settings_.points.value_or(1));
  }

  bool late_stage_is_due() {
    constexpr double kShortStep = 0.25;
    return engine_->scales.observe(now) || tau() >= model_.switch_tau.value_or(INFINITY) ||
           (tau() >= model_.earliest_switch_tau && unit <= kShortStep);
  }

  void enter_late_stage() {
    StateEvaluator<Real> entry(model_.stages[kLate].entry, model_, kEarly);
    now.state = entry(now);
    now.stage = kLate;
    at_entry = false;
    entry_tau = tau();
    engine_.emplace(model_, plan_, kLate, entry_tau);
  }

  void use_grid(std::size_t size) {
    if (adapts_grid() && size > settings_.max_points) lose_resolution();
    outcome.points = std::max(outcome.points, size);
    if (!at_entry) {
      for (std::vector<Real>& column : now.state) column = resampled(column, size);
      return;
    }
    const Stage& stage = model_.stages[now.stage];
    now.state.assign(state_columns(stage.equations).size(), std::vector<Real>(size));
    const std::vector<Expr>& entry = model_.cauchy_tau ? stage.entry : plan_.opening->entry;
    if (!entry.empty()) now.state = StateEvaluator<Real>(entry, model_, now.stage)(now);
    for (std::size_t i = 0, column = 0; i < doubt.size(); column += stage.equations[i++].order) {
      for (Real& value : now.state[column]) value += doubt[i];
    }
  }

  /// The run's tolerance on the way to the next output.
  double tolerance() {
    if (!source_ || now.stage == kLate || !plan_.resolves_remainders) return settings_.tolerance;
    if (factor_target_ != next) {
      factor_ = source_->early_output_factor(static_cast<double>(plan_.targets[next]));
      factor_target_ = next;
    }
    return settings_.tolerance * factor_;
  }

  std::size_t data_points(double until) {
    double activity = 1;
    if (!model_.cauchy_tau && !model_.may_hide_features && until < 0) {
      const double decay = std::min(model_.decay, 8.0);
      activity =
          std::max(std::exp(decay * until),
                   tolerance() * std::exp(std::min(700.0, decay * (until - outcome.start_tau))));
    }
    return points_for_data(model_.profile, static_cast<double>(2 * kPi<Quad> / model_.period),
                           activity, kModeShare * tolerance());
  }

  /// Where this leg, or its early stage, ends.
  [[nodiscard]] Quad destination() const {
    if (direction < 0) return plan_.targets.back();
    const Quad last = *(std::partition_point(plan_.targets.begin(), plan_.targets.end(),
                                             [&](Quad target) { return !is_backward(target); }) -
                        1);
    return now.stage == kEarly && model_.switch_tau ? std::min<Quad>(last, *model_.switch_tau)
                                                    : last;
  }

  /// False if the step is to be tried again, shorter or on a finer grid.
  bool try_step() {
    Jet<Real>& jet = *engine_->jet;
    const Real signed_unit = direction * unit;
    jet.begin(now.state, static_cast<Real>(now.tau), signed_unit);
    StepLimits limits = engine_->monitor.limits(jet, points(), tau(), direction);
    const Quad goal = destination();
    limits.distance = std::max(static_cast<double>(math::abs(goal - now.tau)), 1e-30);
    limits.noise_growth = 1 / (2 * static_cast<double>(outcome.steps) + 60);
    limits.last_order = order;
    if (engine_->lookout) limits.least_order = engine_->lookout->least_order();
    const Allowances allowed = allowances(limits);
    const Tape& tape = engine_->tape;

    double stretch = choose_step(jet, tape, unit, limits, allowed.step);
    const Step<Real> step{jet, tape, now, signed_unit, plan_.epsilon<Real>()};
    std::optional<Lookout<Real>>& lookout = engine_->lookout;
    if (lookout && stretch > 0) stretch = lookout->clear_stretch(step, stretch, allowed);
    const double length = direction * tape.tau_change_of(stretch * unit);
    const bool arrives = std::abs(length) >= limits.distance * (1 - 1e-9);
    if (!arrives && stretch < kLeastStretch) return shorten(stretch);

    // The end is a Real, so that τ gathers no rounding error.
    Quad end = arrives ? goal : static_cast<Real>(now.tau + length);
    if (end == now.tau && !arrives) return shorten(0);
    Approach approach = outcome.approach;
    const auto event = lookout ? lookout->first_event(step, end, switches, approach) : std::nullopt;
    if (event) end = event->tau;

    jet.evaluate(step.s_at(end), trial_);
    for (const std::vector<Real>& column : trial_) {
      if (!std::isfinite(sup_norm(column))) return shorten(0);
    }
    const Resolution resolution = resolution_at(step, end, allowed);
    const std::size_t finer = grid_size(resolution.points, now.origin);
    const double resolved_to = tolerance();
    if (resolution.excess > kToleratedExcess) {
      use_grid(finer);
      return false;
    }

    if (records_) records_->push_back({now, signed_unit, jet.order(), end});
    for (; next < plan_.targets.size() && is_backward(plan_.targets[next]) == (direction < 0) &&
           direction * (plan_.targets[next] - end) <= 0;
         ++next) {
      Snapshot<Real> output{now.stage, plan_.targets[next], {}, now.origin};
      jet.evaluate(step.s_at(output.tau), output.state);
      log_.append(packed(output));
    }
    ++outcome.steps;
    outcome.approach = approach;
    if (event) ++switches;
    if (stall.has_come(model_, tau(), static_cast<double>(math::abs(end - now.tau)),
                       event.has_value())) {
      outcome.broke_down = true;
      refuse_breakdown(model_, now);
    }
    outcome.work += static_cast<double>(points());
    now.tau = end;
    now.state.swap(trial_);
    order = jet.order();
    at_entry = false;
    unit = std::exp2(std::round(std::log2(std::max(std::abs(length), unit / 8))));
    const auto blur =
        lookout && !event && !arrives && approach.side != 0 && std::abs(length) < kClosingStep
            ? lookout->leap_to_zero(now, step.epsilon)
            : std::nullopt;
    if (blur || (event && event->is_zero)) {
      outcome.approach.blur = blur.value_or(0);
      end_at_zero();
    } else if (resolution.excess > 1 && finer <= settings_.max_points &&
               next < plan_.targets.size()) {
      use_grid(finer);
    } else if (adapts_grid()) {
      coarsen(resolved_to);
    }
    return true;
  }

  void end_at_zero() {
    log_.append(packed(now));
    outcome.ending = Ending::at_zero;
  }

  /// After an early output has passed, the finer grid that it needed is given up.
  void coarsen(double resolved_to) {
    if (resolved_to > 4 * grid_tolerance && next < plan_.targets.size()) {
      const std::size_t needed =
          std::max(points_in_use(amplitudes_, model_.profile.gap), data_points(0));
      if (const std::size_t size = grid_size(needed, now.origin); size < points()) use_grid(size);
      grid_tolerance = resolved_to;
    }
    grid_tolerance = std::min(grid_tolerance, resolved_to);
  }

  Allowances allowances(const StepLimits& limits) {
    std::vector<double> sizes(now.state.size());
    for (std::size_t c = 0; c < sizes.size(); ++c) sizes[c] = engine_->jet->norms(c)[0];
    return engine_->scales.allowances(
        sizes, {.tau = tau(),
                .tolerance = tolerance(),
                .epsilon = plan_.epsilon<Real>(),
                .steps = outcome.steps,
                .step = unit,
                .horizon = direction > 0 ? std::max(0.0, -tau()) : limits.distance,
                .frequency = limits.frequency});
  }

  Resolution resolution_at(const Step<Real>& step, Quad end, const Allowances& allowed) {
    if (!adapts_grid()) return {};
    const std::size_t needed = data_points(static_cast<double>(end));
    if (needed > points()) return {INFINITY, needed};
    if (engine_->lookout && !engine_->lookout->grid_sees_all(step, end, allowed)) {
      return {INFINITY, points() * 3 / 2};
    }
    engine_->jet->spectrum(allowed.modes, amplitudes_);
    return judge_spectrum(amplitudes_, model_.profile.gap, allowed.noise);
  }

  /// Returns as try_step does.
  bool shorten(double stretch) {
    unit *= stretch > 0 ? std::exp2(std::ceil(std::log2(stretch))) : 1.0 / 32;
    const double grain = plan_.epsilon<Real>() * (1 + std::abs(tau()));
    if (unit >= grain) return false;
    if (engine_->lookout && engine_->lookout->is_at_zero(now, grain)) {
      outcome.broke_down = true;
      end_at_zero();
      return true;
    }
    if (!model_.cauchy_tau && now.stage == kEarly && !at_entry) {
      // The fault may lie with the leading term, and not with the solution.
      enter_late_stage();
      unit = 32 * grain;
      return false;
    }
    outcome.broke_down = true;
    refuse_breakdown(model_, now);
  }

  [[noreturn]] void lose_resolution() {
    if (now.state.empty() || data_points(tau() + 6 * direction * unit) > settings_.max_points) {
      refuse_rough_data(model_, settings_);
    }
    refuse_spike(model_, settings_, now);
  }

  const Model& model_;
  const RunPlan& plan_;
  const Settings& settings_;
  RunLog& log_;
  std::vector<StepRecord<Real>>* records_;
  std::optional<Source> source_;
  std::optional<Engine<Real>> engine_;
  std::size_t factor_target_ = SIZE_MAX;
  double factor_ = 1;
  Columns<Real> trial_;
  std::vector<double> amplitudes_;
};

}  // namespace

template <class Real>
RunOutcome run_taylor(const Model& model, const RunPlan& plan, RunLog& log,
                      std::vector<StepRecord<Real>>* steps) {
  return TaylorRun<Real>(model, plan, log, steps).run();
}

template RunOutcome run_taylor(const Model&, const RunPlan&, RunLog&,
                               std::vector<StepRecord<double>>*);
template RunOutcome run_taylor(const Model&, const RunPlan&, RunLog&,
                               std::vector<StepRecord<Quad>>*);

}  // namespace fuchsian
