// One run: a single integration, with no error estimate.
#pragma once

#include <functional>
#include <string>

#include "events/zero_search.hpp"
#include "integrate/start_time.hpp"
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
};

constexpr double kDoubleDoubleEpsilon = 0x1p-103;

struct RunPlan {
  /// Here the tolerance is the run's own, and the start and the grid are fixed only for this run.
  Settings settings;
  /// Odd variants shift their grids, round their constants the other way, and start off by as much
  /// as the start is in doubt.
  int variant = 0;
  bool double_double = false;
  /// Remainders keep their leading digits at early outputs, as curvature needs.
  bool resolves_remainders = true;
  const StartExpansion* zero = nullptr;
  const StartExpansion* opening = nullptr;  ///< `zero`, or an expansion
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

  [[nodiscard]] Origin origin() const { return variant % 2 == 0 ? Origin::zero : Origin::shifted; }
  [[nodiscard]] Rounding rounding() const {
    return variant % 2 == 0 ? Rounding::nearest : Rounding::opposite;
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
  bool cancelled = false;   ///< it failed because a field that matters fell below its own errors
  Approach approach;

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(ending), visitor(message), visitor(start_tau), visitor(reached_tau);
    visitor(patches), visitor(points), visitor(steps), visitor(work), visitor(broke_down),
        visitor(cancelled), visitor(approach);
  }
};

/// Goes on from the log's checkpoint if it has one. `steps` may be null.
template <class Real>
RunOutcome run_taylor(const Model& model, const RunPlan& plan, RunLog& log,
                      std::vector<StepRecord<Real>>* steps);

/// The paper's second-order scheme. Throws Error if it would be unstable.
template <class Real>
RunOutcome run_beyer_lefloch(const Model& model, const RunPlan& plan, RunLog& log);

}  // namespace fuchsian
