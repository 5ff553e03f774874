// Checks the derived form numerically, in two ways: each entry of the indicial matrix must be the
// limit of its coefficient, and the typed equations must have no residual on the early stage.
#include "model/residual_check.hpp"

#include <fmt/core.h>

#include "bounds/enclosures.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"

namespace fuchsian {
namespace {

/// A mismatch counts above this share of the equation's terms. What the algebra drops as round-off
/// is far smaller.
constexpr double kResidualShare = 1e-9;

[[noreturn]] void refuse_form(const TypedField& field, const std::string& finding) {
  throw Undecided(
      fmt::format("{}: the Fuchsian form that was derived {}, so it is not used. Write the "
                  "equation in another way, with its powers of t shown.",
                  field.equation_place, finding));
}

std::vector<double> test_points(const Model& model) {
  const Extent& extent = model.extent;
  return model.has_x ? std::vector{extent.at(0.137), extent.at(0.719)} : std::vector{0.0};
}

/// The limits that the form gives the coefficients of equation i. Those between unknowns that it
/// leaves out are not listed.
std::vector<Indicial::Coupling> claimed_limits(const Model& model, std::size_t i) {
  std::vector<Indicial::Coupling> limits;
  limits.reserve(model.indicial->orders[i]);
  for (int d = 0; d < model.indicial->orders[i]; ++d) limits.push_back({i, i, d, 0});
  for (const Indicial::Coupling& coupling : model.indicial->couplings) {
    if (coupling.to != i) continue;
    (coupling.from == i ? limits[coupling.d_tau] : limits.emplace_back()) = coupling;
  }
  return limits;
}

/// Each must lie within the bounds of its coefficient as t → 0.
void check_indicial_row(const TypedField& field, std::size_t i, const Expr& side,
                        const Model& model) {
  constexpr double kEarlyTau = -200;
  const std::vector<double> x = test_points(model);
  for (const auto& [to, from, d_tau, claimed] : claimed_limits(model, i)) {
    const Expr coefficient =
        substitute(partial(side, {static_cast<int>(from), d_tau, 0}), model.known_parts()) *
        time_power(model.forms[from].scale - model.forms[to].scale);
    const Interval bound = bound_over(coefficient, {kEarliestTau, kEarlyTau}, {x[0]});
    const double limit = evaluate<double>({claimed}, x)[0][0];
    const double allowed = 1e-3 * (1 + std::abs(limit));
    if (!((bound + -limit).clearance() > allowed)) continue;
    // The bounds are in double, where sin(π − t)/t has no limit. In quad, the gap must close.
    Evaluator<Quad> precise({coefficient});
    precise.set_points({x[0]});
    const auto gap = [&](double tau) { return math::abs(precise(tau)[0][0] - limit); };
    if (!(gap(-12) <= std::max<Quad>(allowed, 0.8 * gap(-6)) ||
          gap(-25) <= std::max<Quad>(allowed, 0.8 * gap(-12)))) {
      refuse_form(field, "has exponents that the equation's coefficients do not tend to");
    }
  }
}

/// The typed equation must hold on a trial remainder whose highest derivative is what the early
/// stage says.
void check_early_stage(const std::vector<TypedField>& fields, const SolvedSystem& solved,
                       const Model& model) {
  const Stage& early = model.stages[kEarly];
  std::vector<Expr> typed_equations = solved.implicit;
  for (Expr& equation : typed_equations) equation = substitute(equation, early.values);
  std::vector<Unknown> beyond = unknowns_in(typed_equations);
  std::erase_if(beyond, [&](Unknown u) { return u.d_tau < early.equations[u.field].order; });
  std::vector<Expr> formulas;
  formulas.reserve(beyond.size());
  for (const Unknown u : beyond)
    formulas.push_back(on_solutions(unknown(u.field, u.d_tau, u.d_x), early.equations));
  formulas.insert(formulas.end(), early.expansion_ratios.begin(), early.expansion_ratios.end());
  Evaluator<Quad> derived(formulas);
  derived.set_points(converted<Quad>(test_points(model)));
  const Quad size = 1e-3;
  Columns<Quad> trial;
  const auto inputs = [&](const Columns<Quad>* second) {
    return [&, second](Unknown u) -> const Quad* {
      const auto found = std::ranges::find(beyond, u);
      if (found != beyond.end()) return (*second)[found - beyond.begin()].data();
      const Quad value = size * (1 + 0.37 * u.field + 0.21 * u.d_tau - 0.13 * u.d_x);
      return trial.emplace_back(2, model.has_x || u.d_x == 0 ? value : 0).data();
    };
  };
  for (int i = 0; i < static_cast<int>(fields.size()); ++i) {
    const TypedField& field = fields[i];
    // The terms of the equation, whose sizes are the measure of its residual.
    const Expr& equation = solved.implicit[i];
    std::vector<Expr> terms = {typed_equations[i]};
    for (std::size_t k = 0; equation->op == Op::sum && k < equation->args.size(); ++k) {
      terms.push_back(substitute(equation->weights[k] * equation->args[k], early.values));
    }
    for (const Unknown u : terms.size() > 2 ? std::vector<Unknown>() : unknowns_in({equation})) {
      terms.push_back(
          substitute(partial(equation, u) * unknown(u.field, u.d_tau, u.d_x), early.values));
    }
    Evaluator<Quad> typed(terms);
    typed.set_points(derived.points());
    for (const double tau : {-0.9, -2.7, -8.1}) {
      const Columns<Quad>& second = derived(tau, inputs(nullptr));
      if (std::any_of(second.begin() + static_cast<std::ptrdiff_t>(beyond.size()), second.end(),
                      [](const auto& ratio) { return !(sup_norm(ratio) <= 1); })) {
        continue;
      }
      const Columns<Quad>& values = typed(tau, inputs(&second));
      double measure = 0;
      for (std::size_t k = 1; k < values.size(); ++k) measure += sup_norm(values[k]);
      const double residual = sup_norm(values[0]);
      if (!(residual > kResidualShare * measure + 1e-20)) continue;
      // A derivative of order n divides cancelling terms by t^n. Their rounding differs from one
      // time to the next, as a true mismatch does not.
      const auto stays_at = [&](double shift) {
        const Columns<Quad>& near = derived(tau + shift, inputs(nullptr));
        return std::abs(sup_norm(typed(tau + shift, inputs(&near))[0]) - residual) <
               1e-3 * residual;
      };
      if (std::isinf(residual) || (stays_at(1e-9) && stays_at(-1e-9))) {
        refuse_form(field, "does not agree with it at " + model.variable.describe(tau));
      }
    }
  }
}

}  // namespace

void check_residuals(const TypedSystem& system, const SolvedSystem& solved, const Model& model) {
  for (std::size_t i = 0; i < system.fields.size(); ++i) {
    check_indicial_row(system.fields[i], i, solved.equations[i].right_side, model);
  }
  check_early_stage(system.fields, solved, model);
}

}  // namespace fuchsian
