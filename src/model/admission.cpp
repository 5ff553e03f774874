#include "model/admission.hpp"

#include <limits>

#include "algebra/eigenvalues.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// All powers of t have vanished at this τ.
constexpr double kLimitTau = -1e5;

/// D(state) = matrix × state about zero, row by row.
std::vector<Expr> linear_part_of(const Model& model) {
  std::vector<Expr> entries;
  if (model.cauchy_tau) return entries;
  const std::vector<Equation>& equations = model.stages[kEarly].equations;
  const std::vector<Unknown> columns = state_columns(equations);
  for (const Unknown row : columns) {
    const Expr rate = on_solutions(unknown(row.field, row.d_tau + 1), equations);
    for (const Unknown column : columns)
      entries.push_back(with_unknowns_zero(partial(rate, column)));
  }
  return entries;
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

bool is_open_number(const Expr& e) { return e.is_static() && e.depends_on(kOnParameter); }

}  // namespace

auto Admission::guards_of(const Model& model, const std::vector<Expr>& typed,
                          const std::vector<Expr>& fields) -> std::vector<Guard> {
  // The start is chosen for the generic decay, and bears one that is this much slower.
  constexpr double kSlowerDecay = 0.25;
  constexpr double kLeastExponent = 1e-6;
  // A divisor that cancels to less is a resonance.
  constexpr double kLeastDivisor = 1e-3;
  std::vector<Guard> guards;
  // The derived form may hold where what was typed is infinite.
  constexpr double kLargest = std::numeric_limits<double>::max();
  for (const Expr& node : nodes_of(typed)) {
    if (is_open_number(node) && node->op != Op::parameter && node->op != Op::sum)
      guards.push_back({node, -kLargest, kLargest});
    for (std::size_t i = 0; node->op == Op::product && i < node->args.size(); ++i) {
      if (node->powers[i] < 0 && is_open_number(node->args[i]))
        guards.push_back({1 / node->args[i], -kLargest, kLargest});
    }
  }
  if (model.cauchy_tau) return guards;
  const auto keep_side = [&](const Expr& formula, double margin) {
    const bool is_above = generic_value(formula) > 0;
    guards.push_back({formula, is_above ? margin : -INFINITY, is_above ? INFINITY : -margin});
  };
  for (const Expr& node : nodes_of(typed)) {
    if (is_comparison(node) && is_open_number(node))
      guards.push_back({node, generic_value(node), generic_value(node)});
  }
  for (const Expr& node : nodes_of(right_sides_of(model.stages[kEarly].equations))) {
    if (node->op != Op::time_power || !is_open_number(node->args[0])) continue;
    const double exponent = std::abs(generic_value(node->args[0]));
    keep_side(node->args[0], kSlowerDecay * std::min(exponent, model.decay));
  }
  for (const Expr& node : nodes_of(fields)) {
    if (node->op == Op::time_power && is_open_number(node->args[0]))
      keep_side(node->args[0], kLeastExponent);
  }
  for (const Expr& node : nodes_of(model.known_parts())) {
    for (std::size_t i = 0; node->op == Op::product && i < node->args.size(); ++i) {
      const Expr& divisor = node->args[i];
      if (node->powers[i] > 0 || !is_open_number(divisor)) continue;
      const double least = kLeastDivisor * std::min(1.0, std::abs(generic_value(divisor)));
      const bool may_cancel =
          std::ranges::any_of(nodes_of({divisor}), [](const Expr& e) { return e->op == Op::sum; });
      if (may_cancel) guards.push_back({abs(divisor), least, INFINITY});
    }
  }
  return guards;
}

std::vector<Expr> Admission::formulas_of(const std::vector<Guard>& guards) {
  std::vector<Expr> formulas;
  formulas.reserve(guards.size());
  for (const Guard& guard : guards) formulas.push_back(guard.formula);
  return formulas;
}

Admission::Admission(const Model& model, const std::vector<Expr>& typed,
                     const std::vector<Expr>& fields)
    : guards_(guards_of(model, typed, fields)),
      guarded_(formulas_of(guards_)),
      linear_part_(linear_part_of(model)) {
  linear_part_.set_points({0});
  for (const std::vector<double>& entry : linear_part_(kLimitTau))
    generic_part_.push_back(entry[0]);
}

std::vector<char> Admission::admit(std::size_t count, const Columns<double>& parameters) {
  guarded_.set_parameters(count, parameters);
  linear_part_.set_parameters(count, parameters);
  const Columns<double>& values = guarded_();
  const Columns<double>& entries = linear_part_(kLimitTau);
  std::vector<char> admitted(count);
  std::vector<double> matrix(entries.size());
  for (std::size_t j = 0; j < count; ++j) {
    bool holds = true;
    for (std::size_t k = 0; k < guards_.size(); ++k)
      holds = holds && values[k][j] >= guards_[k].low && values[k][j] <= guards_[k].high;
    for (std::size_t k = 0; k < matrix.size(); ++k) matrix[k] = entries[k][j];
    admitted[j] = holds && (matrix == generic_part_ || !has_free_mode(matrix)) ? 1 : 0;
  }
  return admitted;
}

}  // namespace fuchsian
