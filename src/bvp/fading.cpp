#include "bvp/fading.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

bool vanishes_termwise(const Expr& formula, const std::vector<bool>& fading) {
  ExprMap<bool> vanishes;
  const auto does = [&](const Expr& e) { return vanishes.at(e); };
  for (const Expr& node : nodes_of({formula})) {
    const std::vector<Expr>& args = node->args;
    bool own = node.is(0);
    if (node->op == Op::unknown) own = fading[node->unknown.field];
    if (node->op == Op::sum) own = node->value == 0 && std::ranges::all_of(args, does);
    if (node->op == Op::select) own = does(args[1]) && does(args[2]);
    if (node->op == Op::power || node->op == Op::rest) own = does(args[0]);
    if (node->op == Op::function) own = does(args[0]) && with_args(node, {0}).is(0);
    for (std::size_t i = 0; node->op == Op::product && i < args.size(); ++i)
      own = own || (node->powers[i] > 0 && does(args[i]));
    vanishes.emplace(node, own);
  }
  return does(formula);
}

}  // namespace

std::vector<bool> fading_cleanly(const std::vector<Equation>& equations, std::vector<bool> fading) {
  for (bool changed = true; std::exchange(changed, false);) {
    for (std::size_t i = 0; i < equations.size(); ++i) {
      if (!fading[i] || vanishes_termwise(equations[i].right_side, fading)) continue;
      fading[i] = false;
      changed = true;
    }
  }
  return fading;
}

}  // namespace fuchsian
