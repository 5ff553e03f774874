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
  // The start is chosen for the generic decay, and bears one that is this much slower.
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
  for (const Expr& node : nodes_of(model.known_parts())) {
    for (std::size_t i = 0; node->op == Op::product && i < node->args.size(); ++i) {
      const Expr& divisor = node->args[i];
      if (node->powers[i] > 0 || !is_parametric(divisor)) continue;
      const double least = kLeastDivisor * std::min(1.0, std::abs(generic_value(divisor)));
      const bool may_cancel =
          std::ranges::any_of(nodes_of({divisor}), [](const Expr& e) { return e->op == Op::sum; });
      if (may_cancel) conditions.add({abs(divisor), least, INFINITY});
    }
  }
  return conditions;
}

}  // namespace

template <class Real>
Admission::Test<Real>::Test(const ParameterConditions& all)
    : formulas([&] {
        std::vector<Expr> own;
        for (const ParameterCondition& condition : all.list) {
          if (condition.in_quad != std::is_same_v<Real, Quad>) continue;
          conditions.push_back(condition);
          own.push_back(condition.formula);
        }
        return own;
      }()) {}

template <class Real>
void Admission::Test<Real>::strike_out(const Columns<Real>& parameters,
                                       std::vector<char>& admitted) {
  formulas.set_parameters(admitted.size(), parameters);
  const Columns<Real>& values = formulas();
  for (std::size_t k = 0; k < conditions.size(); ++k) {
    for (std::size_t j = 0; j < admitted.size(); ++j) {
      if (!(values[k][j] >= conditions[k].low && values[k][j] <= conditions[k].high))
        admitted[j] = 0;
    }
  }
}

Admission::Admission(const Model& model, const std::vector<Expr>& early_fields)
    : Admission(all_conditions(model, early_fields), model) {}

Admission::Admission(const ParameterConditions& conditions, const Model& model)
    : in_double_(conditions), in_quad_(conditions), linear_part_(linear_part_of(model)) {
  linear_part_.set_points({0});
  for (const std::vector<double>& entry : linear_part_()) generic_part_.push_back(entry[0]);
}

std::vector<char> Admission::admit(std::size_t count, const Columns<double>& parameters) {
  std::vector<char> admitted(count, 1);
  in_double_.strike_out(parameters, admitted);
  if (!in_quad_.conditions.empty()) {
    Columns<Quad> wide;
    for (const std::vector<double>& column : parameters) wide.push_back(converted<Quad>(column));
    in_quad_.strike_out(wide, admitted);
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
