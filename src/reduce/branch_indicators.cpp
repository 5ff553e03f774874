#include "reduce/branch_indicators.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "reduce/highest_derivatives.hpp"
#include "reduce/linear_solve.hpp"

namespace fuchsian {
namespace {

BranchIndicators indicators_of_constraints(const SolvedSystem& solved) {
  std::vector<Unknown> fixed;
  std::vector<Expr> residuals;
  for (const Constraint& constraint : solved.constraints) {
    residuals.push_back(constraint.formula);
    for (const Unknown u : constraint.highest) {
      if (std::ranges::count(fixed, u) == 0) fixed.push_back(u);
    }
  }
  if (fixed.empty() || !solved.has_branches || fixed.size() != residuals.size()) return {};
  // At a turning point the slope cancels, and a run passes its zero.
  const std::vector<Unknown> dividing = unknowns_in(divisors_in(right_sides_of(solved.equations)));
  if (std::ranges::find_first_of(dividing, fixed) == dividing.end()) return {};
  Matrix slopes(fixed.size());
  for (std::size_t i = 0; i < fixed.size(); ++i) {
    for (const Unknown u : fixed) slopes[i].push_back(partial(residuals[i], u));
  }
  const std::optional<std::vector<Expr>> step = solve_linear(slopes, residuals);
  if (!step) return {};
  BranchIndicators indicators{determinant_of(slopes)};
  for (std::size_t j = 0; j < fixed.size(); ++j)
    indicators.ambiguity = indicators.ambiguity + partial(indicators.gap, fixed[j]) * (*step)[j];
  indicators.ambiguity = on_solutions(indicators.ambiguity / indicators.gap, solved.equations);
  return indicators;
}

}  // namespace

BranchIndicators branch_indicators(const SolvedSystem& solved) {
  BranchIndicators indicators = indicators_of_constraints(solved);
  const Expr discriminant = on_solutions(solved.discriminant, solved.equations);
  indicators.gap = indicators.gap * discriminant;
  indicators.parting = on_solutions(d_tau(discriminant), solved.equations) / discriminant;
  return indicators;
}

}  // namespace fuchsian
