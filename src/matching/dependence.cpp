#include "matching/dependence.hpp"

#include <algorithm>

#include "algebra/graphs.hpp"
#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

int order_in(const TypedSystem& system, int field) {
  int order = 0;
  for (const Unknown u : unknowns_in({system.fields[field].equation})) {
    if (u.field == field) order = std::max(order, u.d_tau);
  }
  return order;
}

/// The formulas themselves, and the equations and data of all unknowns that drive them.
std::vector<Expr> with_causes(std::vector<Expr> formulas, const TypedSystem& system,
                              const std::vector<Equation>& equations) {
  std::vector<bool> seen(equations.size());
  for (std::size_t k = 0; k < formulas.size(); ++k) {
    for (const Unknown u : unknowns_in({formulas[k]})) {
      if (seen[u.field]) continue;
      seen[u.field] = true;
      const std::vector<Expr>& data = system.fields[u.field].data;
      formulas.insert(formulas.end(), data.begin(), data.end());
      formulas.push_back(equations[u.field].right_side);
      // A constant in an equation that was differentiated acts through the data.
      if (equations[u.field].order > order_in(system, u.field))
        formulas.push_back(system.fields[u.field].equation);
    }
  }
  return formulas;
}

}  // namespace

bool vanishes_termwise(const Expr& formula, const std::vector<bool>& decaying) {
  ExprMap<bool> vanishes;
  const auto does = [&](const Expr& e) { return vanishes.at(e); };
  for (const Expr& node : nodes_of({formula})) {
    const std::vector<Expr>& args = node->args;
    bool own = node.is(0);
    if (node->op == Op::unknown) own = decaying[node->unknown.field];
    if (node->op == Op::sum) own = node->value == 0 && std::ranges::all_of(args, does);
    if (node->op == Op::select) own = does(args[1]) && does(args[2]);
    if (node->op == Op::power || node->op == Op::remainder) own = does(args[0]);
    if (node->op == Op::function) own = does(args[0]) && with_args(node, {0}).is(0);
    for (std::size_t i = 0; node->op == Op::product && i < args.size(); ++i)
      own = own || (node->powers[i] > 0 && does(args[i]));
    vanishes.emplace(node, own);
  }
  return does(formula);
}

std::vector<bool> constants_in(const std::vector<Expr>& formulas, std::size_t count) {
  std::vector<bool> found(count);
  for (const Expr& node : nodes_of(formulas)) {
    if (node->op == Op::parameter) found.at(node->order) = true;
  }
  return found;
}

void require_dependence(const BoundaryProblem& problem, const TypedSystem& system,
                        const std::vector<Equation>& equations, const Expr& stop) {
  const std::size_t count = problem.names.size();
  Links acts;
  for (const Condition& condition : problem.conditions) {
    const Expr& place = condition.place == Condition::Place::stop ? stop : condition.at;
    acts.push_back(constants_in(with_causes({condition.formula, place}, system, equations), count));
    if (std::ranges::count(acts.back(), true) > 0) continue;
    fail(Failure::input,
         "{}: the condition {} does not depend on {}. Put the constant into the equations or the "
         "data of the unknowns in it, or choose another condition.",
         condition.source, condition.text, join(problem.names, " or "));
  }
  for (std::size_t j = 0; j < count; ++j) {
    if (std::ranges::any_of(acts, [&](const std::vector<bool>& row) { return row[j]; })) continue;
    fail(Failure::input,
         "{}: no condition depends on {}. Use it in the equations or the data, or remove it and "
         "one condition.",
         problem.source, problem.names[j]);
  }
  const auto [condition_of, unmatched] = match_rows(acts);
  if (!unmatched) return;
  // The conditions that alternating paths reach from the unmatched one outnumber their constants.
  std::vector<std::size_t> reached = {*unmatched};
  std::vector<std::string> rivals;
  std::vector<std::string> shared;
  for (std::size_t n = 0; n < reached.size(); ++n) {
    for (std::size_t j = 0; j < count; ++j) {
      if (!acts[reached[n]][j] || contains(shared, problem.names[j])) continue;
      reached.push_back(condition_of[j]);
      rivals.push_back(problem.conditions[condition_of[j]].text);
      shared.push_back(problem.names[j]);
    }
  }
  const Condition& surplus = problem.conditions[*unmatched];
  fail(Failure::input,
       "{}: the conditions {} and {} depend only on {}, so they are one too many. Replace one of "
       "them.",
       surplus.source, join(rivals), surplus.text, join(shared, " and "));
}

}  // namespace fuchsian
