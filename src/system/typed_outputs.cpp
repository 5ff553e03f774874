#include "system/typed_outputs.hpp"

#include <map>

#include "formula/calculus.hpp"
#include "formula/overflow.hpp"
#include "system/expansion.hpp"

namespace fuchsian {

void add_typed_fields(const TypedSystem& system, Model& model) {
  std::map<std::string, Expr> formulas;
  std::map<std::string, std::array<Expr, 2>> remainders;
  const auto add = [&](const Field& field, const Expr& formula) {
    if (!remainders.contains(field.name) && formulas.emplace(field.name, formula).second)
      model.fields.push_back(field);
  };
  for (std::size_t i = 0; i < model.unknowns.size(); ++i) {
    const std::string& name = model.unknowns[i];
    const Expr value = unknown(static_cast<int>(i));
    const int order = model.stages[kLate].equations[i].order;
    add({name, 0, true}, value);
    add({"D" + name, 2, order > 1}, system.variable.scaled_derivative(value));
    for (int d = 1; !model.has_x && d <= order; ++d) {
      add({system.derivative_name(i, d), 2, false, true}, system.variable.derivative(value, d));
    }
    if (model.cauchy_tau) continue;
    const FuchsianForm& form = model.forms[i];
    remainders[name + "_remainder"] = {total(form.added) + time_power(form.scale) * value,
                                       value - form.leading};
    model.fields.push_back({name + "_remainder", -1});
  }
  for (const auto& [name, formula] : system.derived) add({name, 2, false, true}, formula);
  model.field_formula = [formulas, remainders, stages = model.stages, has_x = model.has_x](
                            const std::string& name, StageIndex stage) {
    if (const auto found = remainders.find(name); found != remainders.end())
      return found->second.at(stage);
    const Expr formula = substitute(without_overflow(formulas.at(name)), stages.at(stage).values);
    return on_solutions(has_x ? formula : without_x_derivatives(formula),
                        stages.at(stage).equations);
  };
}

// The remainders are their expansion plus a trial error. More terms are taken until that has no
// say.
std::optional<Expr> limit_at_origin(const Model& model, const std::string& field, bool quad) {
  constexpr int kMostTerms = 12;
  constexpr long kBudget = 60'000;
  const Expr formula = model.field_formula(field, kEarly);
  Samples samples({formula}, static_cast<double>(model.period), quad);
  Powers powers(samples);
  std::optional<Expansion> expansion;
  const auto limit_with = [&](double trial) -> std::optional<Expr> {
    std::vector<Expr> remainders;
    for (std::size_t i = 0; i < model.forms.size(); ++i) {
      const double order = expansion ? expansion->error_order(i) : model.decay;
      const Expr error = std::isfinite(order) ? trial * (1.0 + 0.31 * static_cast<double>(i)) *
                                                    time_power(order * (1 - 1e-6))
                                              : 0;
      remainders.push_back((expansion ? total(expansion->terms(i)) : Expr()) + error);
    }
    const std::vector<Term> terms =
        powers.split(powers.exposed(substitute(formula, remainders)), samples.filled(0)).terms;
    if (terms.empty()) return 0;
    const auto polynomial = tau_coefficients(terms[0].coefficient);
    const bool settles = terms.size() == 1 && terms[0].exponent.is(0) && polynomial &&
                         samples.vanishes(partial_tau(terms[0].coefficient));
    return settles && is_finite((*polynomial)[0]) ? std::optional((*polynomial)[0]) : std::nullopt;
  };
  try {
    for (int terms = 0; terms < kMostTerms; ++terms) {
      std::optional<Expr> limit = limit_with(0.37);
      const std::optional<Expr> other = limit ? limit_with(0.71) : std::nullopt;
      if (other && samples.equal(*limit, *other)) return limit;
      if (!expansion) expansion.emplace(model, quad, kBudget);
      expansion->advance();
    }
  } catch (const NoExpansion&) {
    // So none is found.
  }
  return std::nullopt;
}

}  // namespace fuchsian
