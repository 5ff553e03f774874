#include "model/well_posed.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "model/regular_start.hpp"
#include "singular/second_order.hpp"
#include "space/fourier.hpp"

namespace fuchsian {
namespace {

/// The order of a formula at t = 0, as a function of x; nothing if it vanishes.
std::optional<Expr> order_formula(const Expr& e, Powers& powers) {
  std::optional<Expr> lowest;
  for (const Term& term : powers.lowest_terms(e)) {
    // A coefficient may grow too, if it is a cosh Γτ.
    const Expr order = term.exponent + powers.order(term.coefficient).min();
    lowest = lowest ? min(*lowest, order) : order;
  }
  return lowest;
}

Samples samples_of(const Model& model) {
  return {right_sides_of(model.stages[kEarly].equations), model.extent, false};
}

/// Why the energy estimates do not cover equation i, if they do not.
std::string gap_in_theory(const Model& model, std::size_t i, Powers& powers) {
  const Expr& side = model.stages[kEarly].equations[i].right_side;
  if (partial(side, {static_cast<int>(i), 0, 2}).depends_on(kOnUnknown))
    return "its speed depends on the unknowns";
  const std::vector<Term> speed = powers.lowest_terms(model.second_order[i].speed_squared);
  if (!speed.empty()) {
    const bool steady = speed.size() == 1 && speed[0].coefficient.is_static();
    if (!steady || range_of(speed[0].coefficient, model.profile.x).low <= 1e-12) {
      return "its speed is not a power of t times a positive function of x";
    }
  }
  for (const Unknown u : unknowns_in({side})) {
    if (u.d_x != 1) continue;
    const Expr slope = replace_unknowns(
        partial(side, u), [](Unknown v) { return Expr(0.01 * (1 + v.field + 0.3 * v.d_tau)); });
    const Sampled allowed =
        powers.order(powers.lowest_terms(model.second_order[u.field].speed_squared)) / 2.0;
    if (somewhere_at_most(powers.order(powers.lowest_terms(slope)), allowed)) {
      return fmt::format("its term with dx({}) decays no faster than t times the speed",
                         model.unknowns[u.field]);
    }
  }
  return {};
}

Verdict judge_regular_start(const Model& model) {
  if (model.has_x) {
    return {"unknown",
            "The data are given at a regular time, and the speeds are real there. The theorems for "
            "such systems need strong hyperbolicity too, which is not tested."};
  }
  for (const Equation& equation : model.stages[kLate].equations) {
    std::vector<Expr> slopes;
    for (const Unknown u : unknowns_in({equation.right_side}))
      slopes.push_back(at_start(partial(equation.right_side, u), model));
    const bool switches =
        std::ranges::any_of(nodes_of({equation.right_side}), [&](const Expr& node) {
          return is_comparison(node) && node.depends_on(kOnUnknown) &&
                 at_start(node->args[0], model).is(0);
        });
    if (switches || !is_finite(sum(slopes))) {
      return {"unknown",
              "The equations are not smooth in the unknowns at these data, so the solution need "
              "not be unique."};
    }
  }
  return {"yes",
          "The data are given at a regular point, so Picard and Lindelöf's theorem gives a unique "
          "solution near it."};
}

}  // namespace

std::vector<Dissipation> energy_dissipation(const Model& model) {
  constexpr std::size_t kPoints = 2048;
  const Extent& extent = model.extent;
  const std::vector<double> x =
      merged_points(merged_points(extent.grid(kPoints), {extent.end()}), model.profile.x);
  Samples samples = samples_of(model);
  Powers powers(samples);
  std::vector<Dissipation> result;
  for (std::size_t i = 0; i < model.forms.size(); ++i) {
    const Equation& equation = model.stages[kEarly].equations[i];
    if (equation.order != 2) continue;
    Dissipation& entry = result.emplace_back(Dissipation{{{extent.from, extent.end()}}});
    const SecondOrderForm& form = model.second_order[i];
    const std::optional<Expr> source =
        order_formula(with_unknowns_zero(equation.right_side), powers);
    const std::optional<Expr> speed = order_formula(form.speed_squared, powers);
    if (!model.has_x || !source || !speed) continue;
    // α reaches up to the source's order against t^(−Re λ₂), and t²c² ~ t^μ gives 1 + Dc/c = μ/2.
    const Expr margin = exponents_of(form).first + *source + model.forms[i].scale - *speed / 2;
    const std::vector<double> values = evaluate<double>({margin}, x)[0];
    std::vector<bool> positive(x.size());
    for (std::size_t j = 0; j < x.size(); ++j) positive[j] = values[j] > kExponentSlack;
    entry.margin = range_of(margin, x).low;
    entry.positive = intervals_where(x, positive);
    entry.everywhere = entry.margin > kExponentSlack;
  }
  return result;
}

Verdict judge_typed_system(const Model& model) {
  if (!model.obstacle.empty()) return {model.undecided ? "unknown" : "no", model.obstacle};
  if (model.cauchy_tau) return judge_regular_start(model);
  const bool completed = std::ranges::any_of(
      model.forms, [](const FuchsianForm& form) { return !form.added.empty(); });
  const std::string source =
      completed
          ? "With the terms that were added to the leading term, the source decays fast enough"
          : "The source decays fast enough";
  const std::string near =
      " gives a unique solution near " + model.variable.describe_origin() + ".";
  if (!model.has_x) return {"yes", source + ", so the theory of Fuchsian ODEs" + near};
  if (model.second_order.empty()) {
    return {
        "unknown",
        source +
            ", and the speeds are real, so the problem is formally consistent. The theorems for "
            "such systems need a symmetric hyperbolic form, which is not looked for."};
  }
  Samples samples = samples_of(model);
  Powers powers(samples);
  const std::vector<Dissipation> dissipation = energy_dissipation(model);
  for (std::size_t i = 0; i < model.forms.size(); ++i) {
    std::string gap = gap_in_theory(model, i, powers);
    if (gap.empty() && !dissipation[i].everywhere)
      gap = "its energy dissipation matrix is not positive at every x";
    if (gap.empty()) continue;
    return {
        "unknown",
        fmt::format("{}, so the problem is formally consistent. But the existence theorem does not "
                    "cover the equation of {} as it stands: {}.",
                    source, model.unknowns[i], gap)};
  }
  return {"yes", source +
                     ", and the energy dissipation matrix is positive, so Beyer and LeFloch's "
                     "existence theorem" +
                     near};
}

}  // namespace fuchsian
