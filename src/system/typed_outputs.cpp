#include "system/typed_outputs.hpp"

#include <map>

#include "formula/calculus.hpp"
#include "formula/overflow.hpp"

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
