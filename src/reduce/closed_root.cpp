// The quadratic formula, and the hyperbolic form of the one real root of a cubic.
#include "reduce/closed_root.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// At the generic values of the run-time parameters; 0 unless the formula is a number.
int generic_sign(const Expr& e) {
  const Expr value = with_parameters(e);
  return !value.is_constant() ? 0 : value->value > 0 ? 1 : value->value < 0 ? -1 : 0;
}

/// With u = z − b/3 it is z³ + 3p z + 2q = 0, and for p > 0, z = −2√p sinh(asinh(q/p^(3/2))/3).
std::optional<ClosedRoot> root_of_cubic(const std::vector<Expr>& coefficients) {
  const Expr b = coefficients[2] / coefficients[3];
  const Expr c = coefficients[1] / coefficients[3];
  const Expr p = c / 3 - square(b) / 9;
  if (generic_sign(p) <= 0) return std::nullopt;
  const Expr q = pow(b, 3) / 27 - b * c / 6 + coefficients[0] / coefficients[3] / 2;
  const Expr angle = apply(Function::asinh, q / pow(p, 1.5));
  return ClosedRoot{-2 * sqrt(p) * apply(Function::sinh, angle / 3) - b / 3, 1, p};
}

}  // namespace

// The branches of abs, min and max differ by a multiple of what they compare.
bool may_jump(const Expr& e) {
  return std::ranges::any_of(nodes_of({e}), [](const Expr& node) {
    if (node->op != Op::select || node->args[0].is_static() || node->args[0]->op == Op::preferred)
      return false;
    if (node->args[0]->op != Op::positive) return true;
    const Expr gap = node->args[1] - node->args[2];
    const Expr& compared = node->args[0]->args[0];
    return !(gap - compared).is(0) && !(gap + compared).is(0) && !(gap - 2 * compared).is(0) &&
           !(gap / compared).is_static();
  });
}

std::optional<ClosedRoot> closed_root(const Expr& e, Unknown u,
                                      const std::function<Expr(const Expr&)>& on_data) {
  std::vector<Expr> c =
      coefficients_in(e, unknown(u.field, u.d_tau, u.d_x)).value_or(std::vector<Expr>());
  while (!c.empty() && c.back().is(0)) c.pop_back();
  if (c.size() == 4) return root_of_cubic(c);
  // The slope 2au + b is ± the root of the discriminant, and keeps its sign along a branch, unless
  // a jumps to the other sign.
  const Expr slope = c.size() == 3 && !may_jump(c[2]) ? on_data(partial(e, u)) : Expr();
  const int sign = generic_sign(slope);
  if (sign == 0) return std::nullopt;
  // As d/√d, so that no step passes a zero of d as negligible.
  const Expr d = square(c[1]) - 4 * c[2] * c[0];
  return ClosedRoot{(sign * d * pow(d, -0.5) - c[1]) / (2 * c[2]), d, sign * slope};
}

}  // namespace fuchsian
