#include "reduce/t_derivatives.hpp"

#include "formula/calculus.hpp"
#include "reduce/linear_solve.hpp"

namespace fuchsian {
namespace {

/// Dⁿy = Σ S(n, k) t^k y^(k), by D(t^k y^(k)) = k t^k y^(k) + t^(k+1) y^(k+1).
Expr in_t(Unknown u) {
  std::vector<Constant> weights = {1};
  std::vector<Expr> terms = {unknown(u.field, 0, u.d_x)};
  for (int n = 1; n <= u.d_tau; ++n) {
    weights.emplace_back(0);
    for (int k = n; k > 0; --k) weights[k] = k * weights[k] + weights[k - 1];
    weights[0] = 0;
    terms.push_back(time_power(n) * unknown(u.field, n, u.d_x));
  }
  return sum(terms, weights);
}

/// tⁿ y^(n) = D(D − 1)…(D − n + 1) y
Expr falling_power(Unknown u) {
  Expr result = unknown(u.field, 0, u.d_x);
  for (int n = 0; n < u.d_tau; ++n) result = d_tau(result) - n * result;
  return result;
}

/// t^a (p + q) as t^a p + t^a q, so that the parts of a derivative meet in one sum.
Expr with_power_spread(const Expr& e) {
  if (e->op != Op::product || e->args.size() != 2 || e->powers != std::vector{1, 1}) return e;
  const std::size_t first = e->args[0]->op == Op::time_power ? 0 : 1;
  const Expr& power = e->args[first];
  const Expr& terms = e->args[1 - first];
  return power->op == Op::time_power && terms->op == Op::sum ? distributed(terms, power) : e;
}

}  // namespace

Expr to_t_derivatives(const Expr& e) {
  ExprMap<Expr> done;
  for (const Expr& node : nodes_of({e})) {
    if (node->op == Op::unknown || !node.depends_on(kOnUnknown)) {
      done.emplace(node, node->op == Op::unknown ? in_t(node->unknown) : node);
      continue;
    }
    std::vector<Expr> args = node->args;
    for (Expr& arg : args) arg = done.at(arg);
    done.emplace(node, with_power_spread(with_args(node, args)));
  }
  return done.at(e);
}

Expr from_t_derivatives(const Expr& e) {
  return replace_unknowns(e, [](Unknown u) { return falling_power(u) * time_power(-u.d_tau); });
}

Expr side_in_tau(const Expr& side, Unknown highest) {
  return with_power_spread(from_t_derivatives(side) * time_power(highest.d_tau)) -
         (falling_power(highest) - unknown(highest.field, highest.d_tau));
}

}  // namespace fuchsian
