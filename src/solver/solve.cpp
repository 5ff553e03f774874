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
#include "kernels/kernels.hpp"
#include "solver/delivery.hpp"

namespace fuchsian {
namespace {

constexpr double kTightening = 30;
constexpr int kLastLevel = 5;
constexpr double kPollSeconds = 0.05;
constexpr double kDoubleDoubleFrom = 1e-28;
/// Σ points over the steps of a double run that is still worth repeating in double-double.
constexpr double kMostEscalatedWork = 3e6;

/// What all the runs of one solve share.
class Job {
 public:
  Job(const Model& of, const Settings& with, Request wanted, const Control& control)
      : model(of), settings(with), request(std::move(wanted)), control_(control) {
    targets = schedule(model, request.times);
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
  Refinement(Job& job, int level) : job_(job), settings_(job.settings), level_(level) {}

  /// Makes runs until two agree, or there is no more to gain.
  void refine() {
    run_ = planned(level_, false);
    if (!settings_.estimate_error) return execute(run_, true);
    check_ = planned(level_ + 1, true);
    execute_both();
    for (double before = INFINITY;; before = difference_.unknowns, retry()) {
      if (!judge()) return;
      const bool derived_good = difference_.derived_share <= settings_.tolerance;
      if (settings_.as_told() || run_.outcome.ending == Ending::failed) return;
      if (meets_tolerance() && (derived_good || level_ > 0)) return;
      const bool at_round_off = check_.plan.settings.tolerance < 16 * kEpsilon<Real>;
      const bool stalled = difference_.unknowns > before / 3;
      if (level_ == kLastLevel || floor() > settings_.tolerance) return;
      if (stalled || at_round_off) {
        needs_more_digits_ = !meets_tolerance();
        return;
      }
    }
  }

  /// The level from which more digits should help, if they should.
  [[nodiscard]] std::optional<int> escalation() const {
    if (!needs_more_digits_ || run_.outcome.work > kMostEscalatedWork) return std::nullopt;
    return level_;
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
    own.tolerance /= std::pow(kTightening, level);
    if (is_check) {
      own.scheme = Scheme::taylor;
      own.start_tau.reset();
      own.points.reset();
      own.max_points *= 2;
      own.max_steps *= 4;
    }
    run.plan.variant = level;
    run.plan.double_double = !std::is_same_v<Real, double> && has_double_double() &&
                             settings_.tolerance >= kDoubleDoubleFrom;
    run.plan.zero = &job_.zero;
    run.plan.opening = own.start_tau ? &job_.zero : &job_.opening;
    run.plan.targets = job_.targets;
    run.plan.resolves_remainders = job_.shows_remainders();
    run.log = job_.open_log(fmt::format("{}-{}", 8 * sizeof(Real), level));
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
    if (run_.outcome.ending == Ending::failed) outputs_to_check_ = run_.outputs();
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

  /// The check becomes the result, and gets a check of its own.
  void retry() {
    run_ = std::move(check_);
    check_ = planned(++level_ + 1, true);
    estimate_.reset();
    execute(check_, true);
  }

  /// False if there is no estimate.
  bool judge() {
    const bool both_at_zero =
        (run_.outcome.ending == Ending::at_zero) == (check_.outcome.ending == Ending::at_zero);
    const bool may_differ = settings_.as_told() || run_.outcome.ending == Ending::at_zero;
    const std::size_t common = std::min(run_.outputs(), check_.outputs());
    const bool covered =
        common == run_.outputs() || (may_differ && check_.outcome.ending == Ending::at_zero);
    if (job_.interrupted || !covered || run_.log->size() == 0) return false;
    if (!both_at_zero && !settings_.as_told() && run_.outcome.ending != Ending::failed)
      return false;
    difference_ = compare(job_.model, request(), run_, check_, common, [&] { return job_.poll(); });
    if (job_.interrupted) return false;
    // The check's own error is a small part of the difference, or else of its tolerance.
    estimate_ = 1.1 * difference_.unknowns + 0.01 * check_.plan.settings.tolerance + floor();
    return true;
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
          "The error could not be estimated, because the tighter run that checks this one ended "
          "otherwise. " +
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
    if (settings_.quad) return " Tighter runs do not mend it: loosen the tolerance." + ripple;
    return " Tighter runs do not mend it, as when round-off grows: loosen the tolerance, or set "
           "precision = \"quad\"." +
           ripple;
  }

  Job& job_;
  const Settings& settings_;
  int level_;
  Request request_;
  Run<Real> run_;
  Run<Real> check_;
  std::atomic<bool> first_done_ = false;
  std::atomic<std::size_t> outputs_to_check_ = SIZE_MAX;
  Difference difference_;
  std::optional<double> estimate_;
  bool needs_more_digits_ = false;
};

Summary refine_and_deliver(Job& job, Sink& sink) {
  int level = 0;
  if (!job.settings.quad) {
    Refinement<double> in_double(job, level);
    in_double.refine();
    const std::optional<int> from = in_double.escalation();
    if (!from || !has_double_double()) return in_double.finish(sink);
    level = *from;
  }
  Refinement<Quad> in_quad(job, level);
  in_quad.refine();
  return in_quad.finish(sink);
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
