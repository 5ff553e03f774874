#include "waves/wave_integrator.hpp"

#include <algorithm>

namespace fuchsian {
namespace {

/// A step whose top modes pass their allowance by less than this stands, and the next has a finer
/// grid.
constexpr double kToleratedExcess = 4;
/// The share of a run's tolerance by which a patch may still drift when it counts as settled.
constexpr double kDriftShare = 0.05;

}  // namespace

template <class Real>
WaveIntegrator<Real>::StageSolver::StageSolver(const Model& model, const RunPlan& plan,
                                               StageIndex stage, int threads)
    : tape(model.tape_of(stage, kHighestOrder<Real>)),
      jet(Jet<Real>::create(
          tape, {model.period, plan.rounding(), plan.double_double, threads, plan.origin()})),
      monitor(model, stage, tape, plan.patches == PatchUse::until_settled) {
  if (model.may_hide_features) detector.emplace(model, stage, tape, plan.rounding());
  if (!model.stages[stage].branches.watch_nothing()) branches.emplace(model, stage, false);
}

template <class Real>
WaveIntegrator<Real>::WaveIntegrator(const Model& model, const RunPlan& plan, int threads)
    : model_(model),
      plan_(plan),
      settings_(plan.settings),
      threads_(threads),
      mesher_(model, plan, *this, [this] { return tolerance(); }) {
  if (!model.cauchy_tau) source_.emplace(model, zero_expansion(model));
}

template <class Real>
void WaveIntegrator<Real>::start_leg() {
  const Quad first = plan_.targets[next];
  direction = is_backward(model_, first) ? -1 : 1;
  now.stage = model_.cauchy_tau && direction > 0 ? kLate : kEarly;
  const std::optional<Quad> given = model_.cauchy_tau ? model_.cauchy_tau : settings_.start_tau;
  if (given) {
    now.tau = static_cast<Real>(*given);
  } else {
    std::optional<StartResidual> expanded;
    StartResidual& source =
        plan_.start.entry.empty() ? *source_ : expanded.emplace(model_, plan_.start);
    const Start start = source.start(tolerance(), latest_start(first) - plan_.variant,
                                     plan_.rounding(), plan_.epsilon<Real>());
    now.tau = start.tau;
    perturbation = start.perturbation;
  }
  outcome.start_tau = outcome.reached_tau = forecast.marked_tau = entry_tau = tau();
  unit = 1;
  at_entry = true;
  mesher_.begin();
}

template <class Real>
void WaveIntegrator<Real>::use_solver() {
  std::optional<StageSolver>& own = solvers_.at(now.stage);
  // An even grid never comes back to a stage, so its memory is freed.
  if (!own && !now.space.is_patch()) {
    for (std::optional<StageSolver>& other : solvers_) other.reset();
  }
  solver_ = own ? &*own : &own.emplace(model_, plan_, now.stage, threads_);
  if (solver_->scales && solver_->scaled_at == entry_tau) return;
  solver_->scales.emplace(model_, now.stage, entry_tau);
  solver_->scaled_at = entry_tau;
}

template <class Real>
void WaveIntegrator<Real>::advance() {
  use_solver();
  if (!model_.cauchy_tau && now.stage == kEarly && late_stage_is_due()) enter_late_stage();
  if (solver_->branches && solver_->branches->branches_meet(now, direction, events)) {
    outcome.broke_down = true;
    refuse_crossing(model_, tau());
  }
  while (remeshing == Remeshing::none && !try_step()) {
  }
  outcome.reached_tau = tau();
}

template <class Real>
bool WaveIntegrator<Real>::late_stage_is_due() {
  constexpr double kShortStep = 0.25;
  return solver_->scales->observe(now) || tau() >= model_.late_stage_tau.value_or(INFINITY) ||
         (tau() >= model_.earliest_late_stage_tau && unit <= kShortStep);
}

template <class Real>
void WaveIntegrator<Real>::enter_late_stage() {
  StateEvaluator<Real> entry(model_.stages[kLate].entry, model_, kEarly);
  now.state = entry(now);
  now.stage = kLate;
  at_entry = false;
  entry_tau = tau();
  use_solver();
}

/// The run's tolerance on the way to the next output.
template <class Real>
double WaveIntegrator<Real>::tolerance() {
  if (!source_ || now.stage == kLate || !plan_.resolves_remainders) return settings_.tolerance;
  if (factor_target_ != next && next < plan_.targets.size()) {
    factor_ = source_->early_output_factor(static_cast<double>(plan_.targets[next]));
    factor_target_ = next;
  }
  return settings_.tolerance * factor_;
}

template <class Real>
Quad WaveIntegrator<Real>::destination() const {
  const Quad last = plan_.targets[leg_end(model_, plan_, direction) - 1];
  return direction > 0 && now.stage == kEarly && model_.late_stage_tau
             ? std::min<Quad>(last, *model_.late_stage_tau)
             : last;
}

/// False if the step is to be tried again, shorter or on finer points.
template <class Real>
bool WaveIntegrator<Real>::try_step() {
  Jet<Real>& jet = *solver_->jet;
  const Real signed_unit = direction * unit;
  jet.set_space(now.space);
  jet.begin(now.state, static_cast<Real>(now.tau), signed_unit);
  StepLimits limits = solver_->monitor.limits(jet, now, direction);
  if (solver_->monitor.drift() <= kDriftShare * settings_.tolerance) {
    now.owned.settled = true;
    for (; next < plan_.targets.size(); ++next) on_output(now);
    return true;
  }
  this->growth = solver_->monitor.growth();
  const Quad goal = destination();
  limits.distance = std::max(static_cast<double>(math::abs(goal - now.tau)), 1e-30);
  limits.noise_growth = 1 / (2 * static_cast<double>(outcome.steps) + 60);
  limits.last_order = order;
  std::optional<EventDetector<Real>>& detector = solver_->detector;
  if (detector && detector->has_nonlinearity()) limits.least_order = kLeastNonlinearOrder;
  const Allowances allowed = allowances(limits);
  const Tape& tape = solver_->tape;

  double stretch = choose_step(jet, tape, unit, limits, allowed.step);
  const Step<Real> step{jet, tape, now, signed_unit, plan_.epsilon<Real>()};
  if (detector && stretch > 0) {
    detector->begin(step);
    stretch = detector->clear_stretch(step, stretch, allowed.negligible);
  }
  const double length = direction * tape.tau_change_of(stretch * unit);
  const bool arrives = std::abs(length) >= limits.distance * (1 - 1e-9);
  if (!arrives && stretch < kLeastStretch) return shorten(stretch);

  // The end is a Real, so that τ gathers no rounding error.
  Quad end = arrives ? goal : Quad{static_cast<Real>(now.tau + length)};
  if (end == now.tau && !arrives) return shorten(0);
  const auto event = detector ? detector->first_event(step, end, events) : std::nullopt;
  if (event) end = event->tau;

  jet.evaluate(event ? event->s : step.s_at(end), trial_);
  for (const std::vector<Real>& column : trial_) {
    if (!std::isfinite(sup_norm(column))) return shorten(0);
  }
  std::vector<double> fallen = falls_after_step();
  const Space space = mesher_.trim(jet, trial_, end);
  const Resolution resolution = resolution_at(step, end, allowed);
  const double resolved_to = tolerance();
  if (resolution.excess > kToleratedExcess) {
    mesher_.refine(resolution);
    return false;
  }

  accept(step, end, event.has_value());
  now.space = space;
  this->falls = std::move(fallen);
  unit = std::exp2(std::round(std::log2(std::max(std::abs(length), unit / 8))));
  mesher_.adapt(resolution, resolved_to);
  return true;
}

template <class Real>
void WaveIntegrator<Real>::accept(const Step<Real>& step, Quad end, bool switched) {
  if (records) records->push_back({now, step.unit, step.series.order(), end});
  const std::size_t last = leg_end(model_, plan_, direction);
  for (; next < last && direction * (plan_.targets[next] - end) <= 0; ++next) {
    Snapshot<Real> output{now.stage, plan_.targets[next], {}, now.space, now.owned};
    step.series.evaluate(step.s_at(output.tau), output.state);
    on_output(output);
  }
  ++outcome.steps;
  events.note_step(tau(), static_cast<double>(math::abs(end - now.tau)), switched);
  if (events.chatters()) refuse_chatter(model_, tau());
  if (events.has_stalled()) {
    outcome.broke_down = true;
    refuse_breakdown(model_, now);
  }
  // A matrix product costs as much as the rest of a step at about this size.
  constexpr double kEvenSize = 64;
  const auto size = static_cast<double>(points());
  outcome.work += now.space.is_patch() ? size * std::max(1.0, size / kEvenSize) : size;
  now.tau = end;
  now.state.swap(trial_);
  order = step.series.order();
  at_entry = false;
}

template <class Real>
Allowances WaveIntegrator<Real>::allowances(const StepLimits& limits) {
  // An error in a rate adds up to the end; but what settles is read as of the time of the error.
  constexpr double kShortestDriftTime = 8;
  const double back = plan_.patches == PatchUse::until_settled
                          ? std::abs(tau()) + kShortestDriftTime
                          : limits.distance;
  std::vector<double> sizes(now.state.size());
  for (std::size_t c = 0; c < sizes.size(); ++c) sizes[c] = solver_->jet->norms(c)[0];
  // What a field inherits from its peak is noise, and not worth resolving.
  for (std::size_t c = 0; c < this->falls.size(); ++c)
    sizes[c] *= std::max(1.0, kInheritedShare * this->falls[c]);
  return solver_->scales->allowances(sizes,
                                     {.tau = tau(),
                                      .tolerance = tolerance(),
                                      .epsilon = plan_.epsilon<Real>(),
                                      .steps = outcome.steps,
                                      .step = unit,
                                      .drift_time = direction > 0 ? std::max(0.0, -tau()) : back,
                                      .frequency = limits.frequency,
                                      .floors = solver_->monitor.floors()});
}

/// Only a column that is measured against its own size can fall.
template <class Real>
std::vector<double> WaveIntegrator<Real>::falls_after_step() const {
  if (now.stage != kNarrowing) return {};
  const Stage& stage = model_.stages[kNarrowing];
  std::vector<double> fallen = this->falls;
  fallen.resize(trial_.size(), 1);
  for (std::size_t i = 0, c = 0; i < stage.scales.size(); c += stage.equations[i++].order) {
    const double size = sup_norm(trial_[c]);
    if (stage.scales[i].least.is(0) && size > 0)
      fallen[c] = std::max(1.0, fallen[c] * solver_->jet->norms(c)[0] / size);
  }
  return fallen;
}

template <class Real>
Resolution WaveIntegrator<Real>::resolution_at(const Step<Real>& step, Quad end,
                                               const Allowances& allowed) {
  if (!mesher_.adapts()) return {};
  if (const std::optional<Resolution> lack = mesher_.lack_for_data(static_cast<double>(end)))
    return *lack;
  if (solver_->detector && !solver_->detector->grid_sees_all(step, end, allowed.negligible)) {
    return {INFINITY, points() * 3 / 2};
  }
  return mesher_.judge(*solver_->jet, trial_, allowed);
}

/// Returns false, for try_step.
template <class Real>
bool WaveIntegrator<Real>::shorten(double stretch) {
  unit *= stretch > 0 ? std::exp2(std::ceil(std::log2(stretch))) : 1.0 / 32;
  const double grain = plan_.epsilon<Real>() * (1 + std::abs(tau()));
  if (unit >= grain) return false;
  if (!model_.cauchy_tau && now.stage == kEarly && !at_entry) {
    // The fault may lie with the leading term, and not with the solution.
    enter_late_stage();
    unit = 32 * grain;
    return false;
  }
  outcome.broke_down = true;
  refuse_breakdown(model_, now);
}

template class WaveIntegrator<double>;
template class WaveIntegrator<Quad>;

}  // namespace fuchsian
