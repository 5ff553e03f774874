#include "shooting/early_limits.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"

namespace fuchsian {
namespace {

/// At the generic constants.
bool is_vanishing_power(const Expr& e) {
  constexpr double kLeastExponent = 0.04;
  return e->op == Op::time_power && evaluate<double>({e->args[0]}, {0})[0][0] >= kLeastExponent;
}

bool approaches_limit(const Expr& e, const ExprMap<bool>& known) {
  if (e.is_static()) return true;
  if (e->op == Op::tau || e->op == Op::mode) return false;
  if (e->op == Op::time_power) return is_vanishing_power(e);
  if (e->op != Op::product)
    return std::ranges::all_of(e->args, [&](const Expr& arg) { return known.at(arg); });
  const bool beats_logarithms = std::ranges::any_of(e->args, is_vanishing_power);
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const Expr& factor = e->args[i];
    if (factor->op == Op::time_power && e->powers[i] < 0) return false;
    if (!known.at(factor) && !(factor->op == Op::tau && beats_logarithms)) return false;
  }
  return true;
}

}  // namespace

bool approach_limits(const std::vector<Expr>& formulas) {
  ExprMap<bool> known;
  for (const Expr& node : nodes_of(formulas)) known.emplace(node, approaches_limit(node, known));
  return std::ranges::all_of(formulas, [&](const Expr& e) { return known.at(e); });
}

}  // namespace fuchsian
