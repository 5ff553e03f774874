#include "bvp/corrector.hpp"

#include <fmt/core.h>

#include "base/text.hpp"

namespace fuchsian {
namespace {

/// The share of the tolerance for the constants and the nodes. The profile has the rest.
constexpr double kAnswerShare = 0.5;
/// An answer with a smaller error is kept when the work runs out.
constexpr double kWorthKeeping = 1e-7;
/// Extrapolation magnifies the noise of its terms by about this much.
constexpr double kMagnification = 8;
/// An answer replaces the best one if its error is this many times smaller.
constexpr double kLeastGain = 2;

/// Below these tolerances, the round-off of double and of double-double is too large.
constexpr double kTightestInDouble = 3e-12;
constexpr double kTightestInDoubleDouble = 1e-27;

Arithmetic above_double() { return wider_than(Arithmetic::binary64); }

}  // namespace

/// A wider arithmetic is used only where errors grow much, so it runs near its round-off.
Accuracy Corrector::accuracy_in(Arithmetic arithmetic) const {
  if (arithmetic == Arithmetic::binary64)
    return {arithmetic, std::clamp(1e-5 * settings_.tolerance, 2e-16, 1e-14)};
  return {arithmetic, arithmetic == Arithmetic::double_double ? 1e-30 : 1e-34};
}

Newton Corrector::newton_in(Arithmetic arithmetic, bool to_last_digit) {
  const bool is_wide = arithmetic != Arithmetic::binary64;
  const double goal = std::min(to_last_digit ? kTightestInDoubleDouble : 1e-11,
                               settings_.tolerance * (is_wide ? 1e-4 : 2e-3));
  const Accuracy plain = accuracy_in(Arithmetic::binary64);
  const Accuracy wide = accuracy_in(above_double());
  return {bvp_,
          {model_.shooter(), accuracy_in(arithmetic), plain, is_wide ? wide : plain, wide, goal},
          log_};
}

Model Corrector::model_for(const Trial& trial, const Converged& converged) {
  return model_.for_solution(trial.constants, converged.residuals.path,
                             std::max(settings_.tolerance, 1e-13));
}

std::optional<Converged> Corrector::first_solution(Trial trial, Extension extension,
                                                   Newton& newton) {
  const std::vector<Quad>& fixed = bvp_.fixed_points();
  const bool falls_short = !fixed.empty() && trial.truncation() < fixed.back();
  std::optional<Converged> converged;
  if (extension == Extension::by_continuation || !falls_short) {
    converged = newton.solve(trial);
    if (!converged) return std::nullopt;
    trial = converged->trial;
  }
  if (falls_short) converged = newton.continue_to(trial, fixed.back());
  if (converged && !trial.is_robin && bvp_.has(BoundarySystem::Kind::far))
    return extend_to_tail(std::move(*converged), newton);
  return converged;
}

/// Moves the truncation point out under the Dirichlet condition g = 0, which keeps a solution on
/// its branch. Once it has a tail, changes to the Robin condition.
std::optional<Converged> Corrector::extend_to_tail(Converged converged, Newton& newton) {
  constexpr int kMostStages = 16;
  constexpr double kStride = 0.5;
  for (int stage = 0; stage < kMostStages; ++stage) {
    const double xi = bvp_.xi_at(converged.trial.truncation());
    if (bvp_.xi_at(end_of_change(converged, bvp_, 0.1)) < xi - kStride) {
      converged.trial.is_robin = true;
      return newton.solve(converged.trial);
    }
    std::optional<Converged> next =
        newton.continue_to(converged.trial, bvp_.tau_at_xi(xi + kStride));
    if (!next) break;
    converged = std::move(*next);
  }
  return std::nullopt;
}

std::optional<Answer> Corrector::answer_from(Converged converged, Newton& newton,
                                             Arithmetic arithmetic) {
  std::optional<LimitSolution> solution;
  if (bvp_.has(BoundarySystem::Kind::far)) {
    solution = follow_to_far_end(std::move(converged), newton, output_);
    if (!solution) return std::nullopt;
  } else {
    solution = LimitSolution{converged, converged.trial, converged.trial};
    solution->end_tau = converged.residuals.end;
  }
  if (newton.is_degenerate(solution->last)) {
    log_.note(fmt::format(
        "They are met with {}, but also by values near those: they do not fix {}. A linear "
        "equation leaves its amplitude free, and a symmetry or a fold of the branch does the like.",
        bvp_.problem.describe(solution->trial.constants), join(bvp_.problem.names, " and ")));
    return std::nullopt;
  }
  Answer answer{std::move(*solution)};
  answer.perturbed = answer.solution.previous;
  // Only the check tells whether the solution keeps within the domain of its roots.
  if (settings_.estimate_error || has_root_of_unknown(right_sides_of(bvp_.equations)))
    check(answer, arithmetic);
  return answer;
}

/// Sets the error and the perturbed solution.
void Corrector::check(Answer& answer, Arithmetic arithmetic) {
  const LimitSolution& solution = answer.solution;
  const Converged& last = solution.last;
  log_.set_activity("checking " + bvp_.problem.describe(last.trial.constants));
  Shooter shooter(model_for(last.trial, last), model_.stop,
                  [this](double work) { log_.spend(work); });
  const bool was_double = arithmetic == Arithmetic::binary64;
  const Accuracy tighter{was_double ? above_double() : arithmetic,
                         accuracy_in(arithmetic).tolerance / (was_double ? 30 : 3)};
  const std::optional<Residuals> residuals =
      residuals_of(last.trial, bvp_, shooter, tighter, false);
  const std::optional<Correction> error =
      residuals ? last.jacobian.correction(*residuals) : std::nullopt;
  answer.error = INFINITY;
  if (!error) return;
  Correction defects{std::vector<double>(bvp_.size()), {}};
  for (const std::vector<Quad>& defect : residuals->defects)
    defects.nodes.push_back(converted<double>(defect));
  const double own = 1.1 * size_of(*error, last.trial, bvp_) + size_of(defects, last.trial, bvp_);
  answer.error = own * (solution.is_extrapolated ? kMagnification : 1) + solution.uncertainty;
  Correction wanted{error->constants, {}};
  for (const ShootingNode& node : answer.perturbed.nodes) {
    std::vector<double>& change =
        wanted.nodes.emplace_back(error->nodes[last.trial.node_at(node.tau)]);
    // A tail that has vanished stays so.
    for (std::size_t c = 0; c < change.size(); ++c) change[c] *= node.state[c] == 0 ? 0 : 1;
  }
  answer.perturbed = corrected(answer.perturbed, wanted);
}

/// Each level takes all the digits of its arithmetic, so the next one is always a wider arithmetic.
std::optional<Answer> Corrector::to_tolerance(Converged start, bool needs_digits) {
  const double tolerance = settings_.tolerance;
  const Arithmetic least = tolerance < kTightestInDoubleDouble             ? Arithmetic::binary128
                           : tolerance < kTightestInDouble || needs_digits ? above_double()
                                                                           : Arithmetic::binary64;
  const Trial seed = start.trial;
  std::optional<Converged> converged;
  if (least == Arithmetic::binary64) converged = std::move(start);
  std::optional<Answer> best;
  const auto attempt = [&](const RefinementLevel& level) -> std::optional<Shortfall> {
    Newton newton = newton_in(level.arithmetic, needs_digits);
    if (!converged) converged = newton.solve(seed);
    if (!converged) return std::nullopt;
    std::optional<Answer> answer =
        answer_from(*std::exchange(converged, std::nullopt), newton, level.arithmetic);
    if (!answer) return std::nullopt;
    const double error = answer->error.value_or(answer->solution.uncertainty);
    const bool gains = !best || error < *best->error / kLeastGain;
    answer->error = error;
    answer->needs_digits = needs_digits;
    if (gains) best = std::move(answer);
    if (error <= kAnswerShare * tolerance || level.arithmetic == Arithmetic::binary128)
      return std::nullopt;
    return Shortfall{.error = error, .needed_tolerance = epsilon_of(level.arithmetic)};
  };
  try {
    refine({.goal = kAnswerShare * tolerance,
            .first = {least, 8 * epsilon_of(least)},
            .least_gain = kLeastGain},
           attempt);
  } catch (const OutOfWork&) {
    if (!best || !(*best->error < kWorthKeeping)) throw;
  }
  return best;
}

std::optional<Answer> Corrector::solve_from(const Trial& trial, Extension extension,
                                            bool needs_digits) {
  const Arithmetic arithmetic = needs_digits ? above_double() : Arithmetic::binary64;
  Newton newton = newton_in(arithmetic, false);
  log_.set_activity("refining " + bvp_.problem.describe(trial.constants));
  std::optional<Converged> start = first_solution(trial, extension, newton);
  found_unwanted_ = newton.found_unwanted();
  if (!start) return std::nullopt;
  std::optional<Answer> best = to_tolerance(std::move(*start), needs_digits);
  if (!best || *best->error < std::max(1e-3, settings_.tolerance)) return best;
  found_unwanted_ = true;
  log_.note(
      fmt::format("The values {} seemed to meet them, but failed their check: the solution may "
                  "leave the domain of the equations, as a root of a negative number does.",
                  bvp_.problem.describe(best->solution.trial.constants)));
  return std::nullopt;
}

}  // namespace fuchsian
