#include "verify/solve.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <utility>

#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "kernels/kernels.hpp"
#include "mesh/spikes.hpp"
#include "verify/delivery.hpp"
#include "verify/refinement.hpp"
#include "verify/solve_context.hpp"
#include "verify/verdict.hpp"

namespace fuchsian {
namespace {

struct RunKind {
  Arithmetic arithmetic;
  double tolerance;
  int variant;  ///< see RunPlan
};

/// A wave's check is the run of the next level. An ODE's is two levels tighter.
RunKind kind_of_run(const SolveContext& context, const RefinementRules& rules,
                    const RefinementLevel& level, bool is_check) {
  const int index = level.index + (is_check ? 1 : 0);
  if (context.model.has_x) return {level.arithmetic, rules.tolerance_at(index), index};
  if (!is_check) return {level.arithmetic, level.tolerance, 2 * level.index};
  return {arithmetic_of_check(level, context.settings), rules.tolerance_at(level.index + 2),
          2 * level.index + 1};
}

/// A run and its check, in one arithmetic.
class CheckedRun {
 public:
  virtual ~CheckedRun() = default;
  /// See Attempt.
  virtual std::optional<Shortfall> attempt(const RefinementLevel& level) = 0;
  /// Hands over the last attempt's run.
  virtual Summary finish(Sink& sink, RefinementEnd end) = 0;
};

/// `Wide` is the check's number type.
template <class Real, class Wide>
class RunPair final : public CheckedRun {
 public:
  RunPair(SolveContext& context, const RefinementRules& rules)
      : context_(context), settings_(context.settings), rules_(rules) {}

  std::optional<Shortfall> attempt(const RefinementLevel& level) override {
    level_ = level;
    if (!settings_.estimate_error) {
      run_ = planned<Real>(false);
      execute(run_, true);
      return std::nullopt;
    }
    execute_pair();
    estimate_error();
    if (context_.interrupted || settings_.has_manual_settings()) return std::nullopt;
    return shortfall();
  }

  Summary finish(Sink& sink, RefinementEnd end) override {
    const RunOutcome& outcome = run_.outcome;
    Summary summary;
    summary.error_estimate = estimate_;
    summary.start_tau = outcome.start_tau;
    summary.reached_tau = outcome.reached_tau;
    summary.points = outcome.points;
    summary.steps = outcome.steps;
    summary.patches = outcome.patches;
    if (!context_.request.at_spikes.empty() && outcome.ending == Ending::complete) {
      const Snapshot<Real> last = run_.snapshot(run_.outputs() - 1);
      summary.spikes = spikes_in(context_.model, last, context_.request.at_spikes, run_.plan.blur);
      summary.unsettled = unsettled_in(last);
      const bool is_checked = check_.log && check_.outputs() == run_.outputs();
      for (SpikeSite& spike : summary.spikes) {
        spike.is_forming =
            is_unsettled(last, spike.x) ||
            (is_checked && is_unsettled(check_.snapshot(check_.outputs() - 1), spike.x));
      }
    }
    summary.runs = context_.runs;
    summary.warnings = context_.model.warnings;
    summary.entries = context_.model.entries;
    pass_verdict(context_.model, settings_,
                 {outcome, check_.outcome, check_.plan.settings.tolerance, difference_,
                  context_.interrupted, end == RefinementEnd::out_of_work},
                 summary);
    const double sink_seconds =
        deliver(context_.model, request(), run_, settings_.quad, sink, summary);
    summary.solve_seconds -= sink_seconds;
    if (context_.trajectory()) {
      *context_.trajectory() = make_trajectory(context_.model, run_.plan, std::move(run_.steps));
    }
    return summary;
  }

 private:
  template <class Number>
  Run<Number> planned(bool is_check) {
    const RunKind kind = kind_of_run(context_, rules_, level_, is_check);
    Run<Number> run;
    Settings& own = run.plan.settings = settings_;
    own.tolerance = kind.tolerance;
    if (is_check) {
      own.scheme = Scheme::taylor;
      own.start_tau.reset();
      own.points.reset();
      own.max_points *= 2;
      own.max_steps *= 4;
    }
    run.plan.variant = kind.variant;
    run.plan.double_double = kind.arithmetic == Arithmetic::double_double;
    if (!own.start_tau) run.plan.start = context_.start;
    run.plan.targets = context_.targets;
    run.plan.watched = context_.watched();
    run.plan.finest = finest_width(context_.model, settings_.tolerance);
    run.plan.blur = spike_blur(context_.model, settings_.tolerance);
    run.plan.patches = context_.request.patches;
    run.plan.restarts = context_.request.restarts;
    run.plan.resolves_remainders = context_.shows_remainders();
    run.log =
        context_.open_log(fmt::format("{}-{}", static_cast<int>(kind.arithmetic), kind.variant));
    ++context_.runs;
    return run;
  }

  template <class Number>
  void execute(Run<Number>& run, bool polls) {
    run.plan.should_stop = [&, polls, is_check = &run.plan == &check_.plan](
                               double tau, std::size_t points, std::size_t outputs) {
      if (polls || first_done_) {
        context_.shown_run = run.plan.variant;
        context_.shown_tau = tau;
        context_.shown_points = points;
      }
      return (polls ? context_.poll() : context_.interrupted.load()) ||
             (is_check && outputs >= outputs_to_check_);
    };
    if (run.plan.settings.scheme == Scheme::beyer_lefloch) {
      run.outcome = run_beyer_lefloch<Number>(context_.model, run.plan, *run.log);
    } else {
      auto* steps = context_.trajectory() ? &run.steps : nullptr;
      run.outcome = context_.model.has_x ? run_wave(context_.model, run.plan, *run.log, steps)
                                         : run_ode(context_.model, run.plan, *run.log, steps);
    }
  }

  void execute_first() {
    execute(run_, true);
    if (run_.outcome.ending == Ending::failed && !may_be_false_failure())
      outputs_to_check_ = run_.outcome.lost_to_cancellation ? 0 : run_.outputs();
    first_done_ = true;
  }

  void execute_both() {
    if (settings_.threads < 2) {
      execute_first();
      if (!context_.interrupted && outputs_to_check_ > 0) execute(check_, true);
      return;
    }
    run_.plan.settings.threads = settings_.threads / 2;
    check_.plan.settings.threads = settings_.threads - settings_.threads / 2;
    std::future<void> other = std::async(std::launch::async, [&] { execute(check_, false); });
    try {
      execute_first();
      while (other.wait_for(std::chrono::duration<double>(kPollSeconds)) !=
             std::future_status::ready) {
        context_.poll();
      }
    } catch (...) {
      outputs_to_check_ = 0;
      throw;
    }
    other.get();
  }

  /// An ODE's blow-up may be that of the run's own error. It is cheap to find out.
  [[nodiscard]] bool may_be_false_failure() const {
    return run_.outcome.ending == Ending::failed && run_.outcome.broke_down &&
           !context_.model.has_x && !settings_.has_manual_settings();
  }

  void execute_pair() {
    outputs_to_check_ = SIZE_MAX;
    if constexpr (std::is_same_v<Real, Wide>) {
      // The last level's check may be this level's run.
      if (check_.log &&
          kind_of_run(context_, rules_, level_, false).variant == check_.plan.variant) {
        run_ = std::move(check_);
        check_ = planned<Wide>(true);
        return execute(check_, true);
      }
    }
    run_ = planned<Real>(false);
    check_ = planned<Wide>(true);
    first_done_ = false;
    execute_both();
  }

  /// Sets the estimate, if the runs ended alike.
  void estimate_error() {
    estimate_.reset();
    difference_ = {};
    const bool both_at_zero =
        (run_.outcome.ending == Ending::at_zero) == (check_.outcome.ending == Ending::at_zero);
    const bool may_differ =
        settings_.has_manual_settings() || run_.outcome.ending == Ending::at_zero;
    const std::size_t common = std::min(run_.outputs(), check_.outputs());
    const bool covered =
        common == run_.outputs() || (may_differ && check_.outcome.ending == Ending::at_zero);
    if (context_.interrupted || !covered || run_.log->size() == 0) return;
    if (!both_at_zero && !settings_.has_manual_settings() && run_.outcome.ending != Ending::failed)
      return;
    difference_ =
        compare(context_.model, request(), run_, check_, common, [&] { return context_.poll(); });
    const bool by_chance = difference_.strayed && difference_.unknowns <= settings_.tolerance;
    if (context_.interrupted || (by_chance && !settings_.has_manual_settings())) return;
    // The check's own error is a small part of the difference, or else of its tolerance. But within
    // this many roundings, a check with no more digits than its run is no more accurate either.
    constexpr double kNearRoundOff = 50;
    const double tolerance = check_.plan.settings.tolerance;
    const bool is_no_better =
        std::is_same_v<Wide, double> && tolerance < kNearRoundOff * kEpsilon<double>;
    estimate_ = (is_no_better ? 2 : 1.1) * difference_.unknowns + 0.01 * tolerance + least_error();
  }

  /// What tighter runs might mend, if anything.
  [[nodiscard]] std::optional<Shortfall> shortfall() const {
    // Two blow-ups this close in τ are the solution's own.
    constexpr double kSameFailure = 1e-3;
    const RunOutcome& outcome = run_.outcome;
    if (least_error() > settings_.tolerance) return std::nullopt;
    if (outcome.lost_to_cancellation || check_.outcome.lost_to_cancellation)
      return shortfall_of(INFINITY);
    if (outcome.ending == Ending::failed) {
      const bool confirmed =
          check_.outcome.ending == Ending::failed &&
          std::abs(outcome.reached_tau - check_.outcome.reached_tau) < kSameFailure;
      if (!may_be_false_failure() || confirmed) return std::nullopt;
      return shortfall_of(INFINITY);
    }
    Shortfall lack = shortfall_of(estimate_ ? difference_.unknowns : INFINITY);
    if (!meets_tolerance()) {
      if (check_.outcome.ending == Ending::failed && !check_.outcome.broke_down)
        return std::nullopt;
      return lack;
    }
    if (std::max(outcome.approach.touch, check_.outcome.approach.touch) > 0) {
      // A touch of zero may be a dip or a miss. A dip of depth d moves the zero by √d.
      lack.needed_tolerance =
          std::clamp(1e-3 * settings_.tolerance * settings_.tolerance, 1e-33, 1e-28);
      return level_.tolerance > lack.needed_tolerance ? std::optional(lack) : std::nullopt;
    }
    // The tolerance holds for the unknowns. A derived field that misses its own gets one more
    // level, and then a warning.
    if (difference_.derived_share <= settings_.tolerance || level_.index > 0) return std::nullopt;
    return lack;
  }

  [[nodiscard]] Shortfall shortfall_of(double error) const {
    // A wave's error above this has stopped growing, and need not fall when its cause does.
    constexpr double kSaturated = 0.01;
    const double work = run_.outcome.work;
    if (!context_.model.has_x) return {.error = error, .work = work, .is_magnified = true};
    // Each bounce of a spike magnifies errors. Other waves go on level by level, since a tighter
    // run needs more points too, unless their error is saturated and their runs are cheap.
    const bool has_spikes =
        context_.model.has_spikes && run_.outcome.patches > 0 && error > settings_.tolerance / 2;
    const bool is_magnified =
        has_spikes || (std::isfinite(error) && error > std::max(kSaturated, settings_.tolerance) &&
                       work < kMuchWork / 10);
    // Derivatives in x lose these factors to round-off, on patches and on a periodic grid.
    const double round_off = has_spikes ? 50 : 16;
    return {is_magnified && error > kSaturated ? INFINITY : error, work, is_magnified, round_off};
  }

  [[nodiscard]] double least_error() const {
    return context_.model.data_error +
           shared_round_off(context_.model, settings_.quad ? kEpsilon<Quad> : kEpsilon<double>);
  }

  [[nodiscard]] bool meets_tolerance() const {
    return estimate_ && *estimate_ <= settings_.tolerance;
  }

  const Request& request() {
    request_ = context_.request;
    if (request_.places.points == 0)
      request_.places.points = std::max<std::size_t>(1, run_.outcome.points);
    return request_;
  }

  SolveContext& context_;
  const Settings& settings_;
  const RefinementRules& rules_;
  RefinementLevel level_;
  Request request_;
  Run<Real> run_;
  Run<Wide> check_;
  std::atomic<bool> first_done_ = false;
  std::atomic<std::size_t> outputs_to_check_ = SIZE_MAX;
  Difference difference_;
  std::optional<double> estimate_;
};

std::unique_ptr<CheckedRun> pair_for(SolveContext& context, const RefinementRules& rules,
                                     const RefinementLevel& level) {
  if (level.arithmetic != Arithmetic::binary64)
    return std::make_unique<RunPair<Quad, Quad>>(context, rules);
  if (kind_of_run(context, rules, level, true).arithmetic != Arithmetic::binary64)
    return std::make_unique<RunPair<double, Quad>>(context, rules);
  return std::make_unique<RunPair<double, double>>(context, rules);
}

Summary refine_and_deliver(SolveContext& context, Sink& sink) {
  const Settings& settings = context.settings;
  RefinementRules rules{settings.tolerance, {first_arithmetic(settings), settings.tolerance}};
  // An ODE's runs are bounded by max_steps. A user who asks for quad expects to wait longer.
  if (context.model.has_x) rules.work_limit = (settings.quad ? 4 : 1) * kMuchWork;
  std::unique_ptr<CheckedRun> pair;
  std::optional<Arithmetic> arithmetic;
  const RefinementEnd end = refine(rules, [&](const RefinementLevel& level) {
    if (std::exchange(arithmetic, level.arithmetic) != level.arithmetic)
      pair = pair_for(context, rules, level);
    return pair->attempt(level);
  });
  return pair->finish(sink, end);
}

}  // namespace

std::string Progress::text() const {
  if (!search.empty()) return "searching: " + search;
  return fmt::format("{}: tau = {:.3f} of {:.3f}, {} points", run == 0 ? "solving" : "checking",
                     tau, end_tau, points);
}

Summary solve(const Model& model, const Settings& settings, const Request& request, Sink& sink,
              const Control& control) {
  if (!model.obstacle.empty()) throw Error(Failure::unsolved, model.obstacle);
  const Stopwatch clock;
  SolveContext context(model, settings, request, control);
  Summary summary = refine_and_deliver(context, sink);
  summary.solve_seconds += clock.seconds();
  return summary;
}

}  // namespace fuchsian
