// One run: a single integration, with no error estimate.
#pragma once

#include <functional>
#include <string>

#include "fuchsian/error.hpp"

#include "kernels/pack.hpp"
#include "run/run_log.hpp"
#include "run/snapshot.hpp"

namespace fuchsian {

/// One Taylor step, with what it takes to form its series again.
template <class Real>
struct StepRecord {
  Snapshot<Real> start;
  Real unit = 0;
  int order = 0;
  Quad end = 0;
  /// For an ODE's first step: the state at any earlier τ, from the expansion.
  std::function<Columns<Real>(Real tau)> earlier{};
};

/// A minimum of the stop's field counts as a near miss below this share of the field's size.
constexpr double kNearMiss = 1e-3;

/// How a run has come near the zero of its field. A check must agree on this too.
struct Approach {
  int side = 0;  ///< the sign that the field has had since it left zero
  /// The least |field| at a minimum that was no zero, over the field's D² there.
  double closest = INFINITY;
  /// For a zero that was taken as a touch: the largest such ratio that the run cannot tell from 0.
  double touch = 0;
  /// For a zero that was reached by extrapolation: its error in τ.
  double blur = 0;
  bool is_branch_point = false;  ///< the steps shrank to nothing at the zero
};

/// What the event finder remembers of one solution.
struct EventHistory {
  Approach approach;
  double ambiguity = 0;  ///< at the last step; see BranchWatch
  int switches = 0;
  int short_steps = 0;     ///< in a row, that were short against the rounding of τ in double
  int short_switches = 0;  ///< the same, of those that ended at a switch

  void note_step(double tau, double length, bool switched) {
    const bool is_short = length < 1e-11 * (1 + std::abs(tau));
    switches += switched ? 1 : 0;
    short_steps = is_short ? short_steps + 1 : 0;
    short_switches = is_short && switched ? short_switches + 1 : 0;
  }
  [[nodiscard]] bool chatters() const { return short_switches > 64; }
  /// Far more steps than it takes to close in on a branch point to 34 digits.
  [[nodiscard]] bool has_stalled() const { return short_steps > 4000; }
};

/// The values with which the early stage starts: zero, or a symbolic expansion.
struct StartExpansion {
  std::vector<Expr> entry;      ///< for each column of the state; empty for zero
  std::vector<Expr> residuals;  ///< of each equation on those values
  double decay = INFINITY;      ///< of the residuals
  /// The expansion of each remainder, if the field of the stop takes its sign from them.
  std::vector<Expr> remainders_of_stop{};
};

struct RunPlan {
  /// Here the tolerance is the run's own, and the start and the grid are fixed only for this run.
  Settings settings;
  /// The number of the run, which differs in parity from that of its check. Odd ones are perturbed:
  /// they shift their grids, round their constants the other way, and start earlier and off by the
  /// start's error bound.
  int variant = 0;
  bool double_double = false;
  /// Remainders keep their leading digits at early outputs, as curvature needs.
  bool resolves_remainders = true;
  StartExpansion start;  ///< of a wave
  /// The output times in the order of the run: ascending, and for Cauchy data then descending.
  std::vector<Quad> targets;
  /// Patches that hold none of these x, if there are any, are dropped. They are ascending.
  std::vector<Quad> watched;
  /// A spike is followed down to this width.
  Quad finest = 0;
  Quad blur = 0;  ///< see spike_blur
  PatchUse patches = PatchUse::as_needed;
  std::vector<ShootingNode> restarts;  ///< as in Request
  /// Told the time and the grid after each step, and the outputs so far. True ends the run.
  std::function<bool(double tau, std::size_t points, std::size_t outputs)> should_stop;

  [[nodiscard]] bool is_perturbed() const { return variant % 2 == 1; }
  [[nodiscard]] Origin origin() const { return is_perturbed() ? Origin::shifted : Origin::zero; }
  [[nodiscard]] Rounding rounding() const {
    return is_perturbed() ? Rounding::opposite : Rounding::nearest;
  }
  /// Of the arithmetic.
  template <class Real>
  [[nodiscard]] double epsilon() const {
    return double_double ? kDoubleDoubleEpsilon : kEpsilon<Real>;
  }
};

enum class Ending : int { running, complete, at_zero, failed, interrupted };

/// The log holds a snapshot for each target reached, and then one at the zero if there is one.
struct RunOutcome {
  Ending ending = Ending::running;
  std::string message;
  double start_tau = 0;
  double reached_tau = 0;
  std::size_t points = 0;
  long steps = 0;
  std::size_t patches = 0;  ///< that were begun
  double work = 0;          ///< Σ points, over the steps
  bool broke_down = false;  ///< its steps shrank to nothing, in a failure or at a zero
  bool lost_to_cancellation =
      false;  ///< it failed because a field that matters fell below its own errors
  Approach approach;

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(ending), visitor(message), visitor(start_tau), visitor(reached_tau);
    visitor(patches), visitor(points), visitor(steps), visitor(work), visitor(broke_down),
        visitor(lost_to_cancellation), visitor(approach);
  }
};

inline bool is_backward(const Model& model, Quad target) {
  return model.cauchy_tau && target < *model.cauchy_tau;
}

/// One past the last target of the leg that goes in `direction`.
inline std::size_t leg_end(const Model& model, const RunPlan& plan, double direction) {
  if (direction < 0) return plan.targets.size();
  return std::partition_point(plan.targets.begin(), plan.targets.end(),
                              [&](Quad target) { return !is_backward(model, target); }) -
         plan.targets.begin();
}

/// Advances a run until it ends or is interrupted, from the log's checkpoint if it has one.
template <class Run>
RunOutcome run_to_end(Run&& run, const RunPlan& plan, RunLog& log) {
  RunOutcome& outcome = run.outcome();
  if (const std::string saved = log.restored(); !saved.empty()) {
    Unpacker unpacker(saved);
    run.visit(unpacker);
  }
  try {
    while (outcome.ending == Ending::running) {
      run.advance();
      if (outcome.ending != Ending::running) break;
      if (plan.should_stop(outcome.reached_tau, outcome.points, run.outputs_passed())) {
        log.checkpoint(packed(run), true);
        outcome.ending = Ending::interrupted;
        return outcome;
      }
      if (log.wants_checkpoint()) log.checkpoint(packed(run), false);
    }
  } catch (const Error& error) {
    if (error.failure() != Failure::unsolved) throw;
    outcome.ending = Ending::failed;
    outcome.message = error.what();
  }
  log.checkpoint(packed(run), false);
  return outcome;
}

// The three kinds of run, in integrate/ode_run.cpp, waves/wave_run.cpp and waves/beyer_lefloch.cpp.
// `steps` may be null.

template <class Real>
RunOutcome run_ode(const Model& model, const RunPlan& plan, RunLog& log,
                   std::vector<StepRecord<Real>>* steps);

template <class Real>
RunOutcome run_wave(const Model& model, const RunPlan& plan, RunLog& log,
                    std::vector<StepRecord<Real>>* steps);

///  Throws Error if it would be unstable.
template <class Real>
RunOutcome run_beyer_lefloch(const Model& model, const RunPlan& plan, RunLog& log);

}  // namespace fuchsian
