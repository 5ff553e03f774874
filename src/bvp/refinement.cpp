#include "bvp/refinement.hpp"

#include <fmt/core.h>

#include "base/text.hpp"

namespace fuchsian {
namespace {

/// The share of the tolerance for the constants and the stations. The profile has the rest.
constexpr double kAnswerShare = 0.5;
/// A check that differs by more has met something that the lanes have missed.
constexpr double kMissedFeature = 1e-7;
/// Extrapolation magnifies the noise of its terms by about this much.
constexpr double kMagnification = 8;
/// An answer replaces the best one if its error is this many times smaller.
constexpr double kLeastGain = 2;

}  // namespace

std::optional<Settled> Refiner::open(Trial trial, Outset outset, Newton& newton) {
  const std::vector<Quad>& fixed = goal_.fixed_points();
  const bool falls_short = !fixed.empty() && trial.horizon() < fixed.back();
  std::optional<Settled> settled;
  if (outset == Outset::by_stages || !falls_short) {
    settled = newton.settle(trial);
    if (!settled) return std::nullopt;
    trial = settled->trial;
  }
  if (falls_short) settled = newton.reach(trial, fixed.back());
  if (settled && !trial.eased && goal_.has(Goal::Kind::far))
    return deepen(std::move(*settled), newton);
  return settled;
}

/// Conditions that are imposed as they stand hold a solution to its branch, until it has a tail.
std::optional<Settled> Refiner::deepen(Settled settled, Newton& newton) {
  constexpr int kMostStages = 16;
  constexpr double kStride = 0.5;
  for (int stage = 0; stage < kMostStages; ++stage) {
    const double depth = goal_.depth_of(settled.trial.horizon());
    if (goal_.depth_of(end_of_change(settled, goal_, 0.1)) < depth - kStride) {
      settled.trial.eased = true;
      return newton.settle(settled.trial);
    }
    std::optional<Settled> next = newton.reach(settled.trial, goal_.tau_at_depth(depth + kStride));
    if (!next) break;
    settled = std::move(*next);
  }
  return std::nullopt;
}

std::optional<Answer> Refiner::answer_from(Settled settled, Newton& newton, Arithmetic arithmetic) {
  std::optional<Finding> finding;
  if (goal_.has(Goal::Kind::far)) {
    finding = follow_to_far_end(std::move(settled), newton, wishes_);
    if (!finding) return std::nullopt;
  } else {
    finding = Finding{settled, settled.trial, settled.trial};
    finding->end_tau = settled.gaps.end;
  }
  if (newton.is_loose(finding->last)) {
    record_.note(fmt::format(
        "They are met with {}, but also by values near those: they do not fix {}. A linear "
        "equation leaves its amplitude free, and a symmetry or a fold of the branch does the like.",
        goal_.quest.describe(finding->trial.constants), join(goal_.quest.names, " and ")));
    return std::nullopt;
  }
  Answer answer{std::move(*finding)};
  answer.shadow = answer.finding.previous;
  if (settings_.estimate_error || !armoury_.is_plain()) check(answer, arithmetic);
  return answer;
}

/// Newton's correction for the gaps that other shots leave is the error.
void Refiner::check(Answer& answer, Arithmetic arithmetic) {
  const Finding& finding = answer.finding;
  const Settled& last = finding.last;
  record_.set_activity("checking " + goal_.quest.describe(last.trial.constants));
  const std::optional<Gaps> gaps =
      gaps_of(last.trial, goal_, *armoury_.checker(arithmetic, last.gaps.path), false);
  const std::optional<Correction> error = gaps ? last.slopes.correction(*gaps) : std::nullopt;
  answer.error = INFINITY;
  if (!error) return;
  Correction joints{std::vector<double>(goal_.size()), {}};
  for (const std::vector<Quad>& joint : gaps->joints)
    joints.stations.push_back(converted<double>(joint));
  const double own = 1.1 * size_of(*error, last.trial, goal_) + size_of(joints, last.trial, goal_);
  answer.error = own * (finding.is_extrapolated ? kMagnification : 1) + finding.uncertainty;
  Correction wanted{error->constants, {}};
  for (const ShootingNode& station : answer.shadow.stations) {
    std::vector<double>& change =
        wanted.stations.emplace_back(error->stations[last.trial.station_at(station.tau)]);
    // A tail that has vanished stays so.
    for (std::size_t c = 0; c < change.size(); ++c) change[c] *= station.state[c] == 0 ? 0 : 1;
  }
  answer.shadow = corrected(answer.shadow, wanted);
}

/// Each level takes all the digits of its arithmetic, so the next one is always a wider arithmetic.
std::optional<Answer> Refiner::to_tolerance(Settled start, bool careful, bool needs_digits) {
  // Below these tolerances, the round-off of double and of double-double is too large.
  constexpr double kTightestInDouble = 3e-12;
  constexpr double kTightestInDoubleDouble = 1e-27;
  const double tolerance = settings_.tolerance;
  const Arithmetic least = tolerance < kTightestInDoubleDouble             ? Arithmetic::binary128
                           : tolerance < kTightestInDouble || needs_digits ? Armoury::wide()
                                                                           : Arithmetic::binary64;
  const Trial seed = start.trial;
  std::optional<Settled> settled;
  if (least == Arithmetic::binary64) settled = std::move(start);
  std::optional<Answer> best;
  const auto attempt = [&](const RefinementLevel& level) -> std::optional<Shortfall> {
    for (;; careful = true) {
      Means means = armoury_.means(careful, level.arithmetic);
      if (needs_digits) means.accuracy = std::min(means.accuracy, kTightestInDoubleDouble);
      Newton newton(goal_, means, record_);
      if (!settled) settled = newton.settle(seed);
      if (!settled) return std::nullopt;
      std::optional<Answer> answer =
          answer_from(*std::exchange(settled, std::nullopt), newton, level.arithmetic);
      if (!answer) return std::nullopt;
      const double error = answer->error.value_or(answer->finding.uncertainty);
      const bool gains = !best || error < *best->error / kLeastGain;
      answer->error = error;
      answer->needs_digits = needs_digits;
      if (gains) best = std::move(answer);
      if (error <= kAnswerShare * tolerance) return std::nullopt;
      const bool is_missing = error - best->finding.uncertainty > kMissedFeature;
      if (!careful && (is_missing || (!gains && !armoury_.is_plain()))) continue;
      if (level.arithmetic == Arithmetic::binary128) return std::nullopt;
      return Shortfall{.error = error, .needed_tolerance = epsilon_of(level.arithmetic)};
    }
  };
  try {
    refine({.goal = kAnswerShare * tolerance,
            .first = {least, 8 * epsilon_of(least)},
            .least_gain = kLeastGain},
           attempt);
  } catch (const OutOfWork&) {
    if (!best || !(*best->error < kMissedFeature)) throw;
  }
  return best;
}

std::optional<Answer> Refiner::pursue(const Trial& trial, Outset outset, bool careful,
                                      bool needs_digits) {
  const Arithmetic arithmetic = needs_digits ? Armoury::wide() : Arithmetic::binary64;
  Newton newton(goal_, armoury_.means(careful, arithmetic), record_);
  record_.set_activity("refining " + goal_.quest.describe(trial.constants));
  std::optional<Settled> start = open(trial, outset, newton);
  converged_ = newton.found_unwanted();
  if (!start) return std::nullopt;
  std::optional<Answer> best = to_tolerance(std::move(*start), careful, needs_digits);
  if (!best || *best->error < std::max(1e-3, settings_.tolerance)) return best;
  converged_ = true;
  record_.note(
      fmt::format("The values {} seemed to meet them, but failed their check: the solution may "
                  "leave the domain "
                  "of the equations, as a root of a negative number does.",
                  goal_.quest.describe(best->finding.trial.constants)));
  return std::nullopt;
}

}  // namespace fuchsian
