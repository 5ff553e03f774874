#include "model/admission.hpp"

#include <numeric>

#include "algebra/eigenvalues.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

std::vector<Expr> linear_part_of(const Model& model) {
  Block all(model.forms.size());
  std::iota(all.begin(), all.end(), 0);
  return model.indicial ? model.indicial->companion(all) : std::vector<Expr>();
}

/// A mode that grows with t vanishes at the origin, so that the data would not fix it.
bool has_free_mode(const std::vector<double>& matrix) {
  constexpr double kSlack = 1e-9;
  if (matrix.size() == 4) {
    const double trace = matrix[0] + matrix[3];
    return !(trace <= kSlack && matrix[0] * matrix[3] - matrix[1] * matrix[2] >= -kSlack);
  }
  return std::ranges::any_of(eigenpairs(matrix, false),
                             [](const Eigenpair& pair) { return !(pair.value.real() <= kSlack); });
}

double generic_value(const Expr& formula) { return evaluate<double>({formula}, {0})[0][0]; }

/// The model's own conditions, and those under which its early stage keeps its form.
ParameterConditions all_conditions(const Model& model, const std::vector<Expr>& fields) {
  // The start is chosen for the generic decay, and also suits one that is this share of it.
  constexpr double kSlowerDecay = 0.25;
  constexpr double kLeastExponent = 1e-6;
  // A divisor that cancels to less is a resonance.
  constexpr double kLeastDivisor = 1e-3;
  ParameterConditions conditions = model.conditions;
  if (model.cauchy_tau) return conditions;
  const auto keep_sign = [&](const Expr& formula, double margin) {
    const bool is_above = generic_value(formula) > 0;
    conditions.add({formula, is_above ? margin : -INFINITY, is_above ? INFINITY : -margin});
  };
  for (const Expr& node : nodes_of(right_sides_of(model.stages[kEarly].equations))) {
    for (const Expr& arg : node->args) {
      if (!node.is_static() && arg->op != Op::parameter) conditions.require_finite(arg);
    }
    if (node->op != Op::time_power || !is_parametric(node->args[0])) continue;
    const double exponent = std::abs(generic_value(node->args[0]));
    keep_sign(node->args[0], kSlowerDecay * std::min(exponent, model.decay));
  }
  for (const Expr& node : nodes_of(fields)) {
    if (node->op == Op::time_power && is_parametric(node->args[0]))
      keep_sign(node->args[0], kLeastExponent);
  }
  for (const Expr& divisor : divisors_in(model.known_parts())) {
    const auto is_sum = [](const Expr& e) { return e->op == Op::sum; };
    if (!is_parametric(divisor) || std::ranges::none_of(nodes_of({divisor}), is_sum)) continue;
    conditions.add({abs(divisor), kLeastDivisor * std::min(1.0, std::abs(generic_value(divisor)))});
  }
  return conditions;
}

std::vector<Expr> formulas_of(const std::vector<ParameterCondition>& conditions, bool in_quad) {
  std::vector<Expr> formulas;
  for (const ParameterCondition& condition : conditions) {
    if (condition.in_quad == in_quad) formulas.push_back(condition.formula);
  }
  return formulas;
}

}  // namespace

Admission::Admission(const Model& model, const std::vector<Expr>& early_fields)
    : conditions_(all_conditions(model, early_fields).list),
      in_double_(formulas_of(conditions_, false)),
      in_quad_(formulas_of(conditions_, true)),
      linear_part_(linear_part_of(model)) {
  linear_part_.set_points({0});
  for (const std::vector<double>& entry : linear_part_()) generic_part_.push_back(entry[0]);
}

std::vector<char> Admission::admit(std::size_t count, const Columns<double>& parameters) {
  std::vector<char> admitted(count, 1);
  const auto test = [&](auto& formulas, const auto& values, bool in_quad) {
    formulas.set_parameters(count, values);
    auto column = formulas().begin();
    for (const ParameterCondition& condition : conditions_) {
      if (condition.in_quad != in_quad) continue;
      for (std::size_t j = 0; const auto value : *column++) {
        if (!(value >= condition.low && value <= condition.high)) admitted[j] = 0;
        ++j;
      }
    }
  };
  test(in_double_, parameters, false);
  if (std::ranges::any_of(conditions_, &ParameterCondition::in_quad)) {
    Columns<Quad> wide;
    for (const std::vector<double>& column : parameters) wide.push_back(converted<Quad>(column));
    test(in_quad_, wide, true);
  }
  linear_part_.set_parameters(count, parameters);
  const Columns<double>& entries = linear_part_();
  std::vector<double> matrix(entries.size());
  for (std::size_t j = 0; j < count; ++j) {
    for (std::size_t k = 0; k < matrix.size(); ++k) matrix[k] = entries[k][j];
    if (admitted[j] != 0 && matrix != generic_part_ && has_free_mode(matrix)) admitted[j] = 0;
  }
  return admitted;
}

}  // namespace fuchsian
