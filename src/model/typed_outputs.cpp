#include "model/typed_outputs.hpp"

#include <algorithm>
#include <map>

#include "formula/calculus.hpp"
#include "formula/overflow.hpp"
#include "singular/free_terms.hpp"

namespace fuchsian {
namespace {

/// In y''', the leading terms are divided by t³, and must cancel before they are rounded.
Expr without_cancellation(const Expr& formula, Extent extent) {
  Samples samples({formula}, extent, false);
  try {
    return merge_powers(formula, samples);
  } catch (const NoExpansion&) {
    return formula;
  }
}

}  // namespace

std::vector<std::pair<Field, Expr>> typed_fields(const TypedSystem& system,
                                                 const std::vector<Equation>& equations) {
  std::vector<std::pair<Field, Expr>> fields;
  const auto add = [&](const Field& field, const Expr& formula) {
    const auto is_namesake = [&](const auto& other) { return other.first.name == field.name; };
    if (std::ranges::none_of(fields, is_namesake)) fields.emplace_back(field, formula);
  };
  const bool has_x = system.holds_x();
  for (std::size_t i = 0; i < equations.size(); ++i) {
    const std::string& name = system.fields[i].name;
    const Expr value = unknown(static_cast<int>(i));
    add({name, 0, true}, value);
    add({"D" + name, 2, equations[i].order > 1}, system.variable.scaled_derivative(value));
    for (int d = 1; !has_x && d <= equations[i].order; ++d) {
      add({system.derivative_name(i, d), 2, false, true}, system.variable.derivative(value, d));
    }
    if (!system.start) add({name + "_remainder", -1}, value - system.given_term(i));
  }
  for (const auto& [name, formula] : system.derived) add({name, 2, false, true}, formula);
  return fields;
}

void summarise_solution(const TypedSystem& system, Powers& powers, Model& model) {
  for (std::string& warning : added_term_warnings(system, model, powers.samples()))
    model.warnings.push_back(std::move(warning));
  NamedTexts leading;
  for (std::size_t i = 0; i < model.forms.size(); ++i)
    leading.emplace_back(model.unknowns[i], system.whole(model.forms[i].known_part()));
  const std::vector<std::string> notes = free_term_notes(system, model, powers);
  std::erase_if(model.entries, [](const SummaryEntry& entry) {
    return entry.key == "leading" || entry.key == "free_terms";
  });
  model.entries.insert(model.entries.end(), {{"leading", leading}, {"free_terms", notes}});
}

void add_typed_fields(const TypedSystem& system, Model& model) {
  std::map<std::string, Expr> formulas;
  model.fields.clear();
  for (const auto& [field, formula] : typed_fields(system, model.stages[kLate].equations)) {
    model.fields.push_back(field);
    formulas.emplace(field.name, formula);
  }
  std::map<std::string, std::array<Expr, 2>> remainders;
  for (std::size_t i = 0; !model.cauchy_tau && i < model.unknowns.size(); ++i) {
    const FuchsianForm& form = model.forms[i];
    const Expr value = unknown(static_cast<int>(i));
    remainders[model.unknowns[i] + "_remainder"] = {
        total(form.added) + time_power(form.scale) * value, value - form.leading};
  }
  model.field_formula = [formulas, remainders, stages = model.stages, has_x = model.has_x,
                         extent = model.extent](const std::string& name, StageIndex stage) {
    if (const auto found = remainders.find(name); found != remainders.end())
      return found->second.at(stage);
    const Expr typed = without_overflow(formulas.at(name));
    const Expr formula =
        substitute(has_x ? typed : without_x_derivatives(typed), stages.at(stage).values);
    const Expr whole = on_solutions(formula, stages.at(stage).equations);
    return stage == kEarly && typed.depends_on(kOnTimePower) ? without_cancellation(whole, extent)
                                                             : whole;
  };
}

}  // namespace fuchsian
