// Runs come in a sequence, each tighter than the last and unlike it in start, grid, steps and
// rounding. The first that agrees with its successor is the result.
#include "solver/solve.hpp"

#include <algorithm>
#include <atomic>
#include <future>
#include <utility>

#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "solver/delivery.hpp"
#include "solver/ladder.hpp"

namespace fuchsian {
namespace {

constexpr double kPollSeconds = 0.05;
/// The runs of an ODE are also compared at this many even times.
constexpr int kWaypoints = 16;

/// What all the runs of one solve share.
class Job {
 public:
  Job(const Model& of, const Settings& with, Request wanted, const Control& control)
      : model(of), settings(with), request(std::move(wanted)), control_(control) {
    targets = schedule(model, request.times);
    if (model.may_hide_features && !model.has_x && !settings.as_told()) {
      std::vector<Time> times = request.times;
      const Quad last = math::exp(targets.back());
      for (int i = 1; i < kWaypoints; ++i) times.push_back(Time::from_t(last * i / kWaypoints));
      targets = schedule(model, times);
    }
    if (model.cauchy_tau) return;
    zero = zero_opening(model);
    if (settings.scheme == Scheme::taylor || settings.estimate_error) {
      opening = fastest_opening(model, zero, settings.tolerance, settings.quad);
    }
  }

  /// For the calling thread only.
  bool poll() {
    if (!interrupted && control_.poll &&
        (!std::exchange(polled_, true) || clock_.lap(kPollSeconds))) {
      interrupted =
          control_.poll({shown_run, shown_tau, static_cast<double>(targets.back()), shown_points});
    }
    return interrupted;
  }

  std::unique_ptr<RunLog> open_log(const std::string& name) {
    return control_.log_book ? control_.log_book->open(name) : std::make_unique<RunLog>();
  }

  [[nodiscard]] std::unique_ptr<Trajectory>* trajectory() const { return control_.trajectory; }

  /// Whether any field asked for magnifies the remainders, as curvature does.
  [[nodiscard]] bool shows_remainders() const {
    return trajectory() != nullptr ||
           std::any_of(model.fields.begin(), model.fields.end(), [&](const Field& field) {
             return (field.digits_lost < 0 || field.digits_lost > 2) &&
                    contains(request.fields, field.name);
           });
  }

  const Model& model;
  const Settings& settings;
  Request request;
  std::vector<Quad> targets;
  Opening zero;
  Opening opening;
  int runs = 0;
  std::atomic<bool> interrupted = false;
  std::atomic<int> shown_run = 0;
  std::atomic<double> shown_tau = 0;
  std::atomic<std::size_t> shown_points = 0;

 private:
  const Control& control_;
  Stopwatch clock_;
  bool polled_ = false;
};

template <class Real>
class Refinement {
 public:
  Refinement(Job& job, Rung rung) : job_(job), settings_(job.settings), rung_(rung) {}

  /// Makes runs until two agree, or there is no more to gain. Returns the rung from which to go on,
  /// if that has another arithmetic.
  std::optional<Rung> refine(Ladder& ladder) {
    run_ = planned(rung_.level, false);
    if (!settings_.estimate_error) {
      execute(run_, true);
      return std::nullopt;
    }
    check_ = planned(rung_.level + 1, true);
    execute_both();
    for (;;) {
      judge();
      if (job_.interrupted || settings_.as_told()) return std::nullopt;
      const std::optional<Shortfall> lack = shortfall();
      const std::optional<Rung> next = lack ? ladder.after(rung_, *lack) : std::nullopt;
      out_of_work_ = ladder.out_of_work();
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
    summary.runs = job_.runs;
    summary.warnings = job_.model.warnings;
    summary.momentum_defect = job_.model.momentum_defect;
    pass_verdict(summary);
    summary.solve_seconds = -deliver(job_.model, request(), run_, settings_.quad, sink, summary);
    if (job_.trajectory()) {
      *job_.trajectory() = make_trajectory(job_.model, run_.plan, std::move(run_.steps));
    }
    return summary;
  }

 private:
  Run<Real> planned(int level, bool is_check) {
    Run<Real> run;
    Settings& own = run.plan.settings = settings_;
    own.tolerance = tolerance_at(settings_.tolerance, level);
    if (is_check) {
      own.scheme = Scheme::taylor;
      own.start_tau.reset();
      own.points.reset();
      own.max_points *= 2;
      own.max_steps *= 4;
    }
    run.plan.variant = level;
    run.plan.double_double = rung_.arithmetic == Arithmetic::double_double;
    run.plan.zero = &job_.zero;
    run.plan.opening = own.start_tau ? &job_.zero : &job_.opening;
    run.plan.targets = job_.targets;
    run.plan.resolves_remainders = job_.shows_remainders();
    run.log = job_.open_log(fmt::format("{}-{}", static_cast<int>(rung_.arithmetic), level));
    ++job_.runs;
    return run;
  }

  void execute(Run<Real>& run, bool polls) {
    run.plan.should_stop = [&, polls, is_check = &run == &check_](double tau, std::size_t points,
                                                                  std::size_t outputs) {
      if (polls || first_done_) {
        job_.shown_run = run.plan.variant;
        job_.shown_tau = tau;
        job_.shown_points = points;
      }
      return (polls ? job_.poll() : job_.interrupted.load()) ||
             (is_check && outputs >= outputs_to_check_);
    };
    if (run.plan.settings.scheme == Scheme::beyer_lefloch) {
      run.outcome = run_beyer_lefloch<Real>(job_.model, run.plan, *run.log);
    } else {
      run.outcome = run_taylor<Real>(job_.model, run.plan, *run.log,
                                     job_.trajectory() ? &run.steps : nullptr);
    }
  }

  void execute_first() {
    execute(run_, true);
    if (run_.outcome.ending == Ending::failed && !may_be_false_failure())
      outputs_to_check_ = run_.outputs();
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
    return run_.outcome.broke_down && !job_.model.has_x && !settings_.as_told();
  }

  /// One level up, the check becomes the result, and gets a check of its own.
  void climb_to(Rung next) {
    const bool adjacent = next.level == rung_.level + 1;
    rung_ = next;
    run_ = adjacent ? std::move(check_) : planned(rung_.level, false);
    check_ = planned(rung_.level + 1, true);
    outputs_to_check_ = SIZE_MAX;
    if (adjacent) return execute(check_, true);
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
    if (job_.interrupted) return;
    if (difference_.strayed && !settings_.as_told() &&
        difference_.unknowns <= settings_.tolerance) {
      return;
    }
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
    if (outcome.ending == Ending::failed) {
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

  void pass_verdict(Summary& summary) const {
    const RunOutcome& outcome = run_.outcome;
    const auto fails = [&](Failure failure, std::string message) {
      summary.failure = failure;
      summary.message = std::move(message);
    };
    std::string doubt;
    if (settings_.estimate_error && !estimate_) {
      doubt =
          "The error could not be estimated, because the tighter run that checks this one took "
          "another course. " +
          check_.outcome.message;
    } else if (settings_.estimate_error && !meets_tolerance()) {
      doubt = fmt::format("The error is about {:.2g}, most at {}, against a tolerance of {:g}.",
                          *estimate_, describe_time(difference_.worst_tau), settings_.tolerance);
    }
    if (job_.interrupted) {
      fails(Failure::interrupted, fmt::format("Interrupted at {}, before the error was estimated.",
                                              describe_time(outcome.reached_tau)));
    } else if (outcome.ending == Ending::failed) {
      fails(Failure::unsolved, outcome.message);
    } else if (!doubt.empty() && settings_.as_told()) {
      summary.warnings.push_back(doubt + " The scheme, the start or the grid was fixed by hand.");
    } else if (!doubt.empty()) {
      fails(Failure::unsolved,
            "The tolerance was not reached. " + doubt + (estimate_ ? cure() : ""));
    } else if (difference_.derived_share > settings_.tolerance) {
      summary.warnings.push_back(fmt::format(
          "The field {} loses more digits than usual: its scaled error is about {:.1g}.",
          difference_.derived_field, difference_.derived));
    }
    if (outcome.approach.touch > 0) {
      summary.warnings.push_back(fmt::format(
          "{} touches zero there and turns back. A dip below zero, or a miss, by less than {:.0e} "
          "of its size cannot be told from that.",
          settings_.stop_at_zero, outcome.approach.touch));
    }
    if (!settings_.stop_at_zero.empty() && outcome.ending == Ending::complete) {
      summary.warnings.push_back(fmt::format("{} has no zero up to {}, the last output time.",
                                             settings_.stop_at_zero,
                                             describe_time(outcome.reached_tau)));
    }
  }

  [[nodiscard]] std::string cure() const {
    if (job_.model.data_error > 0.3 * settings_.tolerance) {
      return " The data are not known well enough: give finer or cleaner data, or loosen the "
             "tolerance.";
    }
    const std::string ripple =
        job_.model.has_x
            ? " If the data have a faint ripple of high frequency, set solver.points to resolve it."
            : "";
    if (out_of_work_) {
      return " More digits would take long: loosen the tolerance, or set precision = \"quad\" and "
             "a tighter one." +
             ripple;
    }
    return fmt::format(
               " Runs down to a tolerance of {:.0e} did not mend it, as when errors grow very "
               "fast: "
               "loosen the tolerance, or ask for earlier times.",
               check_.plan.settings.tolerance) +
           ripple;
  }

  Job& job_;
  const Settings& settings_;
  Rung rung_;
  Request request_;
  Run<Real> run_;
  Run<Real> check_;
  std::atomic<bool> first_done_ = false;
  std::atomic<std::size_t> outputs_to_check_ = SIZE_MAX;
  Difference difference_;
  std::optional<double> estimate_;
  bool out_of_work_ = false;
};

Summary refine_and_deliver(Job& job, Sink& sink) {
  Ladder ladder(job.settings, job.model.has_x);
  std::optional<Rung> rung = ladder.first();
  if (rung->arithmetic == Arithmetic::binary64) {
    Refinement<double> in_double(job, *rung);
    rung = in_double.refine(ladder);
    if (!rung) return in_double.finish(sink);
  }
  for (;;) {
    Refinement<Quad> in_quad(job, *rung);
    rung = in_quad.refine(ladder);
    if (!rung) return in_quad.finish(sink);
  }
}

}  // namespace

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
