#include "model/parameters.hpp"

#include "formula/calculus.hpp"
#include "model/regular_start.hpp"
#include "model/typed_outputs.hpp"
#include "model/typed_stages.hpp"
#include "singular/free_terms.hpp"
#include "singular/frobenius.hpp"

namespace fuchsian {
namespace {

void visit_formulas(Model& model, const std::function<void(Expr&)>& visit) {
  for (Stage& stage : model.stages) {
    for (Equation& equation : stage.equations) visit(equation.right_side);
    for (std::vector<Expr>* list : {&stage.entry, &stage.values, &stage.expansion_ratios})
      std::ranges::for_each(*list, visit);
    visit(stage.branches.gap), visit(stage.branches.ambiguity), visit(stage.branches.parting);
  }
  for (FuchsianForm& form : model.forms) {
    visit(form.leading), visit(form.scale);
    for (Term& term : form.added) visit(term.exponent), visit(term.coefficient);
  }
  for (SecondOrderForm& form : model.second_order) visit(form.a), visit(form.b);
  if (!model.indicial) return;
  std::ranges::for_each(model.indicial->scales, visit);
  for (Indicial::Coupling& coupling : model.indicial->couplings) visit(coupling.limit);
}

/// The order of the early stage's source, in which terms may vanish for these values.
void measure_decay(const TypedSystem& system, Powers& powers, Model& model) {
  model.decay = INFINITY;
  model.slowest_term.clear();
  for (std::size_t i = 0; i < model.forms.size(); ++i) {
    const Expr source = with_unknowns_zero(model.stages[kEarly].equations[i].right_side);
    for (const Term& term : powers.lowest_terms(source)) {
      if (powers.order(term).min() >= model.decay) continue;
      model.decay = powers.order(term).min();
      model.slowest_term =
          describe_source(system, i, term.formula() * time_power(model.forms[i].scale));
    }
  }
}

}  // namespace

TypedSystem with_values(const TypedSystem& open_system, const std::vector<Quad>& values) {
  TypedSystem system = open_system;
  for (TypedField& field : system.fields) {
    field.equation = with_parameters(field.equation, values);
    for (Expr& datum : field.data) datum = with_parameters(datum, values);
  }
  for (auto& [name, formula] : system.derived) formula = with_parameters(formula, values);
  return system;
}

Model with_values(const Model& open, const TypedSystem& open_system,
                  const std::vector<Quad>& values) {
  const TypedSystem system = with_values(open_system, values);
  Model model = open;
  model.conditions = {};
  visit_formulas(model, [&](Expr& e) { e = with_parameters(e, values); });
  if (model.cauchy_tau) {
    set_regular_error_scales(model);
  } else {
    Samples samples({}, model.extent, false);
    Powers powers(samples);
    measure_decay(system, powers, model);
    set_error_scales(powers, model);
    for (const std::string& warning : added_term_warnings(open_system, open, samples))
      std::erase(model.warnings, warning);
    summarise_solution(system, powers, model);
  }
  add_typed_fields(system, model);
  return model;
}

}  // namespace fuchsian
