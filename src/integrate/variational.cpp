#include "integrate/variational.hpp"

#include "events/switches.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// An ODE has no x, so x can measure the distance along the variation: δe is ∂x e at x = 0.
Expr variation_of(const Expr& e, std::size_t unknowns, std::size_t constants) {
  const Expr varied = rewrite(e, kOnParameter, [&](const Expr& node, const Expr& rebuilt) {
    if (node->op != Op::parameter) return rebuilt;
    return node + coordinate_x() * parameter(static_cast<int>(constants) + node->order, 1);
  });
  return rewrite(d_x(varied), kOnX | kOnUnknown, [&](const Expr& node, const Expr& rebuilt) {
    if (node->op == Op::x) return Expr();
    if (node->op != Op::unknown || node->unknown.d_x == 0) return rebuilt;
    return unknown(static_cast<int>(unknowns) + node->unknown.field, node->unknown.d_tau);
  });
}

std::vector<Expr> saltation_formulas(const std::vector<Equation>& equations,
                                     std::size_t constants) {
  std::vector<Expr> formulas = right_sides_of(equations);
  for (const Expr& comparison : comparisons_in(formulas, true)) {
    const Expr& g = comparison->args[0];
    formulas.insert(formulas.end(), {g, d_tau(g), variation_of(g, equations.size(), constants)});
  }
  return formulas;
}

}  // namespace

std::vector<Equation> with_variations(std::vector<Equation> equations, std::size_t constants) {
  const std::size_t count = equations.size();
  for (std::size_t i = 0; i < count; ++i)
    equations.push_back(
        {equations[i].order, variation_of(equations[i].right_side, count, constants)});
  return equations;
}

template <class Lane>
Saltation<Lane>::Saltation(const std::vector<Equation>& equations, std::size_t constants)
    : equations_(equations), evaluator_(saltation_formulas(equations, constants)) {}

template <class Lane>
void Saltation<Lane>::apply(const LaneJet<Lane>& jet, const Batch<Real>& lanes, std::size_t lane,
                            Real s, Real tau, Columns<Real>& next) {
  const std::vector<Tape::Input>& columns = jet.tape().state;
  const auto column_of = [&](int field, int d_tau) -> std::size_t {
    return std::ranges::find(columns, Unknown{field, d_tau, 0}, &Tape::Input::unknown) -
           columns.begin();
  };
  const int count = static_cast<int>(equations_.size());
  // F₋ is the rate of the step's own polynomial.
  std::vector<Real> before(count);
  for (int i = 0; i < count; ++i) {
    const int row = columns[column_of(i, equations_[i].order - 1)].series.row;
    for (int n = jet.order(); n > 0; --n) before[i] = before[i] * s + n * jet.at(row + n, lane);
    before[i] /= lanes.unit[lane];
  }
  evaluator_.set_parameters(1, state_of(lanes.parameters, lane));
  const Columns<Real>& values = evaluator_(tau, [&](Unknown u) {
    const std::size_t c = column_of(u.field, u.d_tau);
    return c < columns.size() ? &next[c][lane] : &before[u.field];
  });
  // The comparison that has just changed is the one whose root is nearest.
  Real nearest = 1e-6;
  Real delay = 0;
  for (std::size_t k = count; k < values.size(); k += 3) {
    const Real distance = math::abs(values[k][0] / values[k + 1][0]);
    if (distance < nearest) nearest = distance, delay = -values[k + 2][0] / values[k + 1][0];
  }
  for (int i = 0; i < count; ++i)
    next[column_of(count + i, equations_[i].order - 1)][lane] += (before[i] - values[i][0]) * delay;
}

template class Saltation<double>;
template class Saltation<DoubleDouble>;
template class Saltation<Quad>;

}  // namespace fuchsian
