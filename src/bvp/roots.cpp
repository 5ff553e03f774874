#include "bvp/roots.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// `is_zero_at` gives the condition on a base under which its root counts as zero.
void rewrite_roots(Model& model, const std::function<Expr(const Expr&)>& is_zero_at) {
  std::vector<Equation>& equations = model.stages[kLate].equations;
  if (!has_root_of_unknown(right_sides_of(equations))) return;
  ExprMap<Expr> done;
  for (const Expr& node : nodes_of(right_sides_of(equations))) {
    std::vector<Expr> args;
    for (const Expr& arg : node->args) args.push_back(done.at(arg));
    Expr own = with_args(node, args);
    const bool is_root = own->op == Op::power && args[0].depends_on(kOnUnknown) &&
                         with_parameters(args[1])->value > 0;
    done.emplace(node, is_root ? select(is_zero_at(node->args[0]), 0, own) : own);
  }
  for (Equation& equation : equations) equation.right_side = done.at(equation.right_side);
}

}  // namespace

void continue_roots(Model& model) {
  rewrite_roots(model, [](const Expr& base) { return negation(is_positive(base)); });
}

void continue_roots(Model& model, const Path& path, double share) {
  rewrite_roots(model, [&](const Expr& base) {
    StateFormulas<double> values({base}, model.stages[kLate].equations);
    const double margin = share * sup_norm(values.along(path, {})[0]);
    return both(negation(is_positive(base)), is_positive(base + margin));
  });
}

}  // namespace fuchsian
