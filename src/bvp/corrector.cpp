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

/// Below these tolerances, the round-off of double and of double-double is too large. They are
/// looser than for a solve, since each segment magnifies errors.
constexpr double kTightestSearchInDouble = 3e-12;
constexpr double kTightestSearchInDoubleDouble = 1e-27;

Arithmetic above_double() { return wider_than(Arithmetic::binary64); }

/// A wider arithmetic is used only where errors grow much, so it runs near its round-off.
Accuracy accuracy_in(Arithmetic arithmetic, double tolerance) {
  if (arithmetic == Arithmetic::binary64)
    return {arithmetic, std::clamp(1e-5 * tolerance, 2e-16, 1e-14)};
  return {arithmetic, arithmetic == Arithmetic::double_double ? 1e-30 : 1e-34};
}

Newton newton_in(Arithmetic arithmetic, bool to_last_digit, SearchContext& context) {
  const double tolerance = context.parametric.settings.tolerance;
  const bool is_wide = arithmetic != Arithmetic::binary64;
  const double goal = std::min(to_last_digit ? kTightestSearchInDoubleDouble : 1e-11,
                               tolerance * (is_wide ? 1e-4 : 2e-3));
  const Accuracy in_double = accuracy_in(Arithmetic::binary64, tolerance);
  const Accuracy wide = accuracy_in(above_double(), tolerance);
  const ShotOptions jacobian{in_double, is_wide ? wide : in_double, false};
  return {context.bvp,
          context.shooter,
          context.log,
          {accuracy_in(arithmetic, tolerance), jacobian, wide, goal}};
}

/// Moves the truncation point out under the Dirichlet condition g = 0, which keeps a solution on
/// its branch. Once it has a tail, changes to the Robin condition.
std::optional<Converged> extend_to_tail(Converged converged, Newton& newton) {
  constexpr int kMostStrides = 16;
  constexpr double kStride = 0.5;
  BoundarySystem& bvp = newton.bvp;
  for (int n = 0; n < kMostStrides; ++n) {
    const double xi = bvp.xi_at(converged.trial.truncation());
    if (bvp.xi_at(decay_point(converged, bvp, 0.1)) < xi - kStride) {
      converged.trial.is_robin = true;
      return newton.solve(converged.trial);
    }
    std::optional<Converged> next =
        newton.continue_to(converged.trial, bvp.tau_at_xi(xi + kStride));
    if (!next) break;
    converged = std::move(*next);
  }
  return std::nullopt;
}

std::optional<Converged> first_solution(Trial trial, Extension extension, Newton& newton) {
  const std::vector<Quad>& fixed = newton.bvp.condition_taus();
  const bool falls_short = !fixed.empty() && trial.truncation() < fixed.back();
  std::optional<Converged> converged;
  if (extension == Extension::by_continuation || !falls_short) {
    converged = newton.solve(trial);
    if (!converged) return std::nullopt;
    trial = converged->trial;
  }
  if (falls_short) converged = newton.continue_to(trial, fixed.back());
  if (converged && !trial.is_robin && newton.bvp.has_far_end())
    return extend_to_tail(std::move(*converged), newton);
  return converged;
}

/// Sets the error, and moves the perturbed solution by it.
void estimate_error(Answer& answer, Arithmetic arithmetic, SearchContext& context) {
  BoundarySystem& bvp = context.bvp;
  const Trial& trial = answer.last.trial;
  context.log.set_activity("checking " + bvp.problem.describe(trial.constants));
  Shooter shooter(context.model_for(trial.constants, answer.last), context.stop,
                  [&](double work) { context.log.spend(work); });
  const bool was_double = arithmetic == Arithmetic::binary64;
  const Accuracy tighter{was_double ? above_double() : arithmetic,
                         accuracy_in(arithmetic, context.parametric.settings.tolerance).tolerance /
                             (was_double ? 30 : 3)};
  const std::optional<Residuals> f =
      residuals_of(trial, bvp, shooter, {.accuracy = tighter, .records_paths = false});
  const std::optional<Correction> error = f ? answer.last.jacobian.correction(*f) : std::nullopt;
  answer.error = INFINITY;
  if (!error) return;
  const std::size_t first_constant = error->size() - bvp.size();
  const std::vector<double> units = units_of(trial, bvp);
  const double own =
      1.1 * size_of(*error, units) + size_of(std::span(f->values).first(first_constant), units);
  answer.error = own * (answer.is_extrapolated ? kMagnification : 1) + answer.uncertainty;
  for (std::size_t n = first_constant; Quad & constant : answer.perturbed.constants)
    constant += (*error)[n++];
  for (ShootingNode& node : answer.perturbed.nodes) {
    std::size_t n = trial.node_at(node.tau) * node.state.size();
    // A tail that has vanished stays so.
    for (Quad& value : node.state) value += (*error)[n++] * (value == 0 ? 0 : 1);
  }
}

std::optional<Answer> answer_from(Converged converged, Newton& newton, Arithmetic arithmetic,
                                  SearchContext& context) {
  const BoundarySystem& bvp = context.bvp;
  std::optional<Answer> answer =
      bvp.has_far_end() ? follow_to_far_end(std::move(converged), newton, context.output)
                        : Answer{std::move(converged)};
  if (!answer) return std::nullopt;
  if (newton.is_degenerate(answer->last)) {
    context.log.note(fmt::format(
        "They are met with {}, but also by values near those: they do not fix {}. A linear "
        "equation leaves its amplitude free, and a symmetry or a fold of the branch does the like.",
        bvp.problem.describe(answer->trial.constants), join(bvp.problem.names, " and ")));
    return std::nullopt;
  }
  answer->error = answer->uncertainty;
  // Only the check tells whether the solution keeps within the domain of its roots.
  if (context.parametric.settings.estimate_error ||
      has_root_of_unknown(right_sides_of(bvp.equations)))
    estimate_error(*answer, arithmetic, context);
  return answer;
}

/// Each level takes all the digits of its arithmetic, so the next one is always a wider arithmetic.
std::optional<Answer> to_tolerance(Converged start, bool needs_digits, SearchContext& context) {
  const double tolerance = context.parametric.settings.tolerance;
  const Arithmetic least = tolerance < kTightestSearchInDoubleDouble ? Arithmetic::binary128
                           : tolerance < kTightestSearchInDouble || needs_digits
                               ? above_double()
                               : Arithmetic::binary64;
  const Trial seed = start.trial;
  std::optional<Converged> converged;
  if (least == Arithmetic::binary64) converged = std::move(start);
  std::optional<Answer> best;
  const auto attempt = [&](const RefinementLevel& level) -> std::optional<Shortfall> {
    Newton newton = newton_in(level.arithmetic, needs_digits, context);
    if (!converged) converged = newton.solve(seed);
    if (!converged) return std::nullopt;
    std::optional<Answer> answer =
        answer_from(*std::exchange(converged, std::nullopt), newton, level.arithmetic, context);
    if (!answer) return std::nullopt;
    const double error = answer->error;
    answer->needs_digits = needs_digits;
    if (!best || error < best->error / kLeastGain) best = std::move(answer);
    if (error <= kAnswerShare * tolerance || level.arithmetic == Arithmetic::binary128)
      return std::nullopt;
    // No arithmetic holds a tolerance of its own epsilon, so this asks for the next.
    return Shortfall{.error = error, .needed_tolerance = epsilon_of(level.arithmetic)};
  };
  try {
    refine({.goal = kAnswerShare * tolerance,
            .first = {least, 8 * epsilon_of(least)},
            .least_gain = kLeastGain},
           attempt);
  } catch (const OutOfWork&) {
    if (!best || !(best->error < kWorthKeeping)) throw;
  }
  return best;
}

}  // namespace

CorrectorOutcome correct(SearchContext& context, const Trial& trial, Extension extension,
                         bool needs_digits) {
  const BoundaryProblem& problem = context.bvp.problem;
  Newton newton = newton_in(needs_digits ? above_double() : Arithmetic::binary64, false, context);
  context.log.set_activity("refining " + problem.describe(trial.constants));
  std::optional<Converged> start = first_solution(trial, extension, newton);
  if (!start) return {std::nullopt, newton.found_unwanted()};
  std::optional<Answer> best = to_tolerance(std::move(*start), needs_digits, context);
  if (!best || best->error < std::max(1e-3, context.parametric.settings.tolerance))
    return {std::move(best)};
  context.log.note(
      fmt::format("The values {} seemed to meet them, but failed their check: the solution may "
                  "leave the domain of the equations, as a root of a negative number does.",
                  problem.describe(best->trial.constants)));
  return {std::nullopt, true};
}

}  // namespace fuchsian
