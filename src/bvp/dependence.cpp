#include "bvp/dependence.hpp"

#include <algorithm>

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

/// Kuhn's augmenting paths. `owner` has the condition of each constant, or −1.
bool pair_up(std::size_t condition, const std::vector<std::vector<bool>>& acts,
             std::vector<int>& owner, std::vector<bool>& tried) {
  for (std::size_t j = 0; j < owner.size(); ++j) {
    if (!acts[condition][j] || tried[j]) continue;
    tried[j] = true;
    if (owner[j] >= 0 && !pair_up(owner[j], acts, owner, tried)) continue;
    owner[j] = static_cast<int>(condition);
    return true;
  }
  return false;
}

}  // namespace

std::vector<bool> constants_in(const std::vector<Expr>& formulas, std::size_t count) {
  std::vector<bool> found(count);
  for (const Expr& node : nodes_of(formulas)) {
    if (node->op == Op::parameter) found.at(node->order) = true;
  }
  return found;
}

void require_dependence(const Quest& quest, const TypedSystem& system,
                        const std::vector<Equation>& equations, const Expr& stop) {
  const std::size_t count = quest.names.size();
  std::vector<std::vector<bool>> acts;
  for (const Condition& condition : quest.conditions) {
    const Expr& place = condition.place == Condition::Place::stop ? stop : condition.at;
    acts.push_back(constants_in(with_causes({condition.formula, place}, system, equations), count));
    if (std::ranges::count(acts.back(), true) > 0) continue;
    fail(Failure::input,
         "{}: the condition {} does not depend on {}. Put the constant into the equations or the "
         "data of the unknowns in it, or choose another condition.",
         condition.source, condition.text, join(quest.names, " or "));
  }
  for (std::size_t j = 0; j < count; ++j) {
    if (std::ranges::any_of(acts, [&](const std::vector<bool>& row) { return row[j]; })) continue;
    fail(Failure::input,
         "{}: no condition depends on {}. Use it in the equations or the data, or remove it and "
         "one condition.",
         quest.source, quest.names[j]);
  }
  std::vector<int> owner(count, -1);
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<bool> tried(count);
    if (pair_up(i, acts, owner, tried)) continue;
    std::vector<std::string> rivals;
    std::vector<std::string> shared;
    for (std::size_t j = 0; j < count; ++j) {
      if (!tried[j]) continue;
      rivals.push_back(quest.conditions[owner[j]].text);
      shared.push_back(quest.names[j]);
    }
    fail(Failure::input,
         "{}: the conditions {} and {} depend only on {}, so they are one too many. Replace one of "
         "them.",
         quest.conditions[i].source, join(rivals), quest.conditions[i].text, join(shared, " and "));
  }
}

}  // namespace fuchsian
