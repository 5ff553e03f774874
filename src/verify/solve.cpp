// A run is checked by a tighter one, unlike it in start, grid, steps and rounding. Pairs grow
// tighter until one agrees, and its first run is the result.
#include "verify/solve.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <utility>
#include <variant>

#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "mesh/spikes.hpp"
#include "verify/delivery.hpp"
#include "verify/job.hpp"
#include "verify/ladder.hpp"
#include "verify/verdict.hpp"

namespace fuchsian {
namespace {

/// `Wide` is the check's number type.
template <class Real, class Wide>
class Refinement {
 public:
  Refinement(Job& job, Ladder& ladder, Rung rung)
      : job_(job), settings_(job.settings), ladder_(ladder), rung_(rung) {}

  /// Makes runs until two agree, or there is no more to gain. Returns the rung from which to go on,
  /// if that has another arithmetic.
  std::optional<Rung> refine() {
    run_ = planned<Real>(false);
    if (!settings_.estimate_error) {
      execute(run_, true);
      return std::nullopt;
    }
    check_ = planned<Wide>(true);
    execute_both();
    for (;;) {
      judge();
      if (job_.interrupted || settings_.as_told()) return std::nullopt;
      const std::optional<Shortfall> lack = shortfall();
      const std::optional<Rung> next = lack ? ladder_.after(rung_, *lack) : std::nullopt;
      if (!next || next->arithmetic != rung_.arithmetic) return next;
      climb_to(*next);
    }
  }

  Summary finish(Sink& sink) {
    const RunOutcome& outcome = run_.outcome;
    Summary summary;
    summary.error_estimate = estimate_;
    summary.start_tau = outcome.start_tau;
    summary.reached_tau = outcome.reached_tau;
    summary.points = outcome.points;
    summary.steps = outcome.steps;
    summary.patches = outcome.patches;
    if (!job_.request.at_spikes.empty() && outcome.ending == Ending::complete) {
      const Snapshot<Real> last = run_.snapshot(run_.outputs() - 1);
      summary.spikes = spikes_in(job_.model, last, job_.request.at_spikes, run_.plan.blur);
      summary.unsettled = unsettled_in(last);
      const bool is_checked = check_.log && check_.outputs() == run_.outputs();
      for (SpikeSite& spike : summary.spikes) {
        spike.is_forming =
            is_unsettled(last, spike.x) ||
            (is_checked && is_unsettled(check_.snapshot(check_.outputs() - 1), spike.x));
      }
    }
    summary.runs = job_.runs;
    summary.warnings = job_.model.warnings;
    summary.entries = job_.model.entries;
    pass_verdict(job_.model, settings_,
                 {outcome, check_.outcome, check_.plan.settings.tolerance, difference_,
                  job_.interrupted, ladder_.out_of_work()},
                 summary);
    summary.solve_seconds = -deliver(job_.model, request(), run_, settings_.quad, sink, summary);
    if (job_.trajectory()) {
      *job_.trajectory() = make_trajectory(job_.model, run_.plan, std::move(run_.steps));
    }
    return summary;
  }

 private:
  template <class Number>
  Run<Number> planned(bool is_check) {
    const RunKind kind = is_check ? ladder_.check_on(rung_) : ladder_.run_on(rung_);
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
    run.plan.zero = &job_.zero;
    run.plan.opening = own.start_tau ? &job_.zero : &job_.opening;
    run.plan.targets = job_.targets;
    run.plan.watched = job_.watched();
    run.plan.finest = finest_width(job_.model, settings_.tolerance);
    run.plan.blur = spike_blur(job_.model, settings_.tolerance);
    run.plan.patches = job_.request.patches;
    run.plan.restarts = job_.request.restarts;
    run.plan.resolves_remainders = job_.shows_remainders();
    run.log = job_.open_log(fmt::format("{}-{}", static_cast<int>(kind.arithmetic), kind.variant));
    ++job_.runs;
    return run;
  }

  template <class Number>
  void execute(Run<Number>& run, bool polls) {
    run.plan.should_stop = [&, polls, is_check = &run.plan == &check_.plan](
                               double tau, std::size_t points, std::size_t outputs) {
      if (polls || first_done_) {
        job_.shown_run = run.plan.variant;
        job_.shown_tau = tau;
        job_.shown_points = points;
      }
      return (polls ? job_.poll() : job_.interrupted.load()) ||
             (is_check && outputs >= outputs_to_check_);
    };
    if (run.plan.settings.scheme == Scheme::beyer_lefloch) {
      run.outcome = run_beyer_lefloch<Number>(job_.model, run.plan, *run.log);
    } else {
      run.outcome = run_taylor<Number>(job_.model, run.plan, *run.log,
                                       job_.trajectory() ? &run.steps : nullptr);
    }
  }

  void execute_first() {
    execute(run_, true);
    if (run_.outcome.ending == Ending::failed && !may_be_false_failure())
      outputs_to_check_ = run_.outcome.cancelled ? 0 : run_.outputs();
    first_done_ = true;
  }

  void execute_both() {
    if (settings_.threads < 2) {
      execute_first();
      if (!job_.interrupted && outputs_to_check_ > 0) execute(check_, true);
      return;
    }
    run_.plan.settings.threads = settings_.threads / 2;
    check_.plan.settings.threads = settings_.threads - settings_.threads / 2;
    std::future<void> other = std::async(std::launch::async, [&] { execute(check_, false); });
    try {
      execute_first();
      while (other.wait_for(std::chrono::duration<double>(kPollSeconds)) !=
             std::future_status::ready) {
        job_.poll();
      }
    } catch (...) {
      outputs_to_check_ = 0;
      throw;
    }
    other.get();
  }

  /// An ODE's blow-up may be that of the run's own error. It is cheap to find out.
  [[nodiscard]] bool may_be_false_failure() const {
    return run_.outcome.ending == Ending::failed && run_.outcome.broke_down && !job_.model.has_x &&
           !settings_.as_told();
  }

  void climb_to(Rung next) {
    rung_ = next;
    outputs_to_check_ = SIZE_MAX;
    if constexpr (std::is_same_v<Real, Wide>) {
      // The check may be the very run that is wanted. It then gets a check of its own.
      if (ladder_.run_on(next).variant == check_.plan.variant) {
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
  void judge() {
    estimate_.reset();
    difference_ = {};
    const bool both_at_zero =
        (run_.outcome.ending == Ending::at_zero) == (check_.outcome.ending == Ending::at_zero);
    const bool may_differ = settings_.as_told() || run_.outcome.ending == Ending::at_zero;
    const std::size_t common = std::min(run_.outputs(), check_.outputs());
    const bool covered =
        common == run_.outputs() || (may_differ && check_.outcome.ending == Ending::at_zero);
    if (job_.interrupted || !covered || run_.log->size() == 0) return;
    if (!both_at_zero && !settings_.as_told() && run_.outcome.ending != Ending::failed) return;
    difference_ = compare(job_.model, request(), run_, check_, common, [&] { return job_.poll(); });
    const bool by_chance = difference_.strayed && difference_.unknowns <= settings_.tolerance;
    if (job_.interrupted || (by_chance && !settings_.as_told())) return;
    // The check's own error is a small part of the difference, or else of its tolerance.
    estimate_ = 1.1 * difference_.unknowns + 0.01 * check_.plan.settings.tolerance + floor();
  }

  /// What tighter runs might mend, if anything.
  [[nodiscard]] std::optional<Shortfall> shortfall() const {
    // Two blow-ups this close in τ are the solution's own.
    constexpr double kSameFailure = 1e-3;
    const RunOutcome& outcome = run_.outcome;
    Shortfall lack{.error = estimate_ ? difference_.unknowns : INFINITY, .work = outcome.work};
    if (floor() > settings_.tolerance) return std::nullopt;
    lack.spiky = job_.model.has_spikes && outcome.patches > 0;
    if (outcome.cancelled || check_.outcome.cancelled) {
      lack.error = INFINITY;
    } else if (outcome.ending == Ending::failed) {
      const bool confirmed =
          check_.outcome.ending == Ending::failed &&
          std::abs(outcome.reached_tau - check_.outcome.reached_tau) < kSameFailure;
      if (!may_be_false_failure() || confirmed) return std::nullopt;
      lack.error = INFINITY;
    } else if (meets_tolerance()) {
      lack.touch = std::max(outcome.approach.touch, check_.outcome.approach.touch) > 0;
      const bool derived_good = difference_.derived_share <= settings_.tolerance;
      if (!lack.touch && (derived_good || rung_.level > 0)) return std::nullopt;
    } else if (check_.outcome.ending == Ending::failed && !check_.outcome.broke_down) {
      return std::nullopt;
    }
    return lack;
  }

  [[nodiscard]] double floor() const {
    return job_.model.data_error +
           shared_round_off(job_.model, settings_.quad ? kEpsilon<Quad> : kEpsilon<double>);
  }

  [[nodiscard]] bool meets_tolerance() const {
    return estimate_ && *estimate_ <= settings_.tolerance;
  }

  const Request& request() {
    request_ = job_.request;
    if (request_.places.points == 0)
      request_.places.points = std::max<std::size_t>(1, run_.outcome.points);
    return request_;
  }

  Job& job_;
  const Settings& settings_;
  Ladder& ladder_;
  Rung rung_;
  Request request_;
  Run<Real> run_;
  Run<Wide> check_;
  std::atomic<bool> first_done_ = false;
  std::atomic<std::size_t> outputs_to_check_ = SIZE_MAX;
  Difference difference_;
  std::optional<double> estimate_;
};

/// The summary, or else the rung from which to go on in another arithmetic.
template <class Real, class Wide>
std::variant<Summary, Rung> refined(Job& job, Ladder& ladder, Rung rung, Sink& sink) {
  Refinement<Real, Wide> refinement(job, ladder, rung);
  if (const std::optional<Rung> next = refinement.refine()) return *next;
  return refinement.finish(sink);
}

Summary refine_and_deliver(Job& job, Sink& sink) {
  Ladder ladder(job.settings, job.model.has_x);
  std::variant<Summary, Rung> state = ladder.first();
  while (const Rung* rung = std::get_if<Rung>(&state)) {
    const auto refine = rung->arithmetic != Arithmetic::binary64 ? refined<Quad, Quad>
                        : ladder.check_on(*rung).arithmetic != Arithmetic::binary64
                            ? refined<double, Quad>
                            : refined<double, double>;
    state = refine(job, ladder, *rung, sink);
  }
  return std::get<Summary>(state);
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
  Job job(model, settings, request, control);
  Summary summary = refine_and_deliver(job, sink);
  summary.solve_seconds += clock.seconds();
  return summary;
}

}  // namespace fuchsian
