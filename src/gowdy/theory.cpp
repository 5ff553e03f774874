#include "gowdy/theory.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "gowdy/models.hpp"

namespace fuchsian {
namespace {

constexpr double kRoundOff = 4 * kEpsilon<double>;

bool vanishes_everywhere(const Expr& f, const Model& model) {
  return Samples({f}, model.extent, false).vanishes(f);
}

/// The main theorem's choice, for |k − 1/2| ≤ spread < 1/2. Its μ₂ must stay just below its bound.
void apply_main_theorem(const Expr& k, double spread, GowdyTheory& theory) {
  const double mu2_squared = 0.99 * (1 - 4 * spread * spread);
  const double mu1_squared = (mu2_squared + 2 * std::sqrt(1 + mu2_squared) - 2) / 4;
  const auto alpha = [&](double mu_squared) { return 1 - sqrt(square(2 * k - 1) + mu_squared); };
  theory.weights = {alpha(mu1_squared), alpha(mu2_squared), std::sqrt(1 + mu1_squared) - 1};
  theory.order_needed = static_cast<long>(2 + 2 / (std::sqrt(2 - 4 * spread * spread) - 1)) + 1;
}

/// Curvature stays bounded where |k| = 1 on a whole interval, with q constant there if k = 1.
std::vector<Subinterval> find_horizon(const SingularData& data, const Model& model) {
  constexpr std::size_t kPoints = 4096;
  const Expr& k = data.k.formula;
  const Extent& extent = model.extent;
  const std::vector<double> breaks = find_critical_points({k}, extent).breaks;
  // An analytic function that is constant on an interval is constant.
  const bool piecewise =
      std::ranges::any_of(nodes_of({k}), [](const Expr& e) { return e->op == Op::select; });
  if (!piecewise && !vanishes_everywhere(d_x(k), model)) return {};
  const std::vector<double> x = merged_points(extent.grid(kPoints), {extent.end()});
  const Columns<double> values = evaluate<double>({k - 1, k + 1}, x);
  const std::vector<bool> q_varies = support_of(d_x(data.q.formula), x);
  std::vector<bool> bounded(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    bounded[j] =
        (std::abs(values[0][j]) < kRoundOff && !q_varies[j]) || std::abs(values[1][j]) < kRoundOff;
  }
  // A smooth k leaves a constant piece flatly, so in double that piece seems a little longer.
  const std::vector<double> ends = merged_points(breaks, {extent.from, extent.end()});
  const auto snapped = [&](double end) {
    const double nearest =
        std::ranges::min(ends, {}, [&](double at) { return std::abs(at - end); });
    return std::abs(nearest - end) < 0.02 * extent.length ? nearest : end;
  };
  std::vector<Subinterval> horizon;
  for (const auto [from, to] : intervals_where(x, bounded)) {
    if (snapped(to) - snapped(from) > 1.5 * extent.length / kPoints)
      horizon.push_back({snapped(from), snapped(to)});
  }
  return horizon;
}

std::vector<Subinterval> complement(const std::vector<Subinterval>& intervals, Extent extent) {
  std::vector<Subinterval> rest;
  double from = extent.from;
  for (const Subinterval& interval : intervals) {
    if (interval.from > from) rest.push_back({from, interval.from});
    from = interval.to;
  }
  if (from < extent.end()) rest.push_back({from, extent.end()});
  return rest;
}

}  // namespace

GowdyTheory apply_gowdy_theory(const SingularData& data, const Model& model) {
  GowdyTheory theory;
  const Range k = theory.k = range_of(data.k.formula, model.profile.x);
  const bool positive = k.low > kRoundOff;
  const bool q_is_constant = vanishes_everywhere(d_x(data.q.formula), model);
  theory.finite_differentiability = positive && k.high < 0.75 - kRoundOff;
  theory.smooth = positive && k.high < 1 - kRoundOff;
  theory.constant_q = positive && q_is_constant;
  if (theory.smooth) {
    apply_main_theorem(data.k.formula, std::max(0.5 - k.low, k.high - 0.5), theory);
  } else if (theory.constant_q) {
    // These meet α₁ + ε < 2k, α₂ + ε < 2, α₁ − α₂ > ε and ε < 1.
    const double least = std::min(k.low, 1.0);
    theory.weights = {least, least / 4, least / 2};
  }
  if (!model.obstacle.empty()) {
    theory.verdict = {"no", model.obstacle};
    return theory;
  }
  theory.horizon = find_horizon(data, model);
  theory.curvature_singularity = complement(theory.horizon, model.extent);
  if (theory.smooth) {
    theory.verdict = {
        "yes",
        "0 < k < 1, so for smooth data Beyer and LeFloch's main theorem gives a unique solution, "
        "from an asymptotic solution of high enough order. That the two leading terms alone "
        "single it out is observed, not proved."};
  } else if (theory.constant_q) {
    theory.verdict = {
        "yes",
        "q is constant and k > 0, so Beyer and LeFloch's lemma for constant q gives a unique "
        "solution, from an asymptotic solution of high enough order."};
  } else if (q_is_constant && vanishes_everywhere(data.psi.formula, model)) {
    theory.verdict = {"yes",
                      "The data are polarised, so P obeys a linear Euler-Poisson-Darboux equation, "
                      "which is well posed for any k."};
  } else {
    theory.verdict = {
        "unknown",
        "The data are admissible, so the problem is formally consistent. But k leaves the "
        "range that the lemmas cover: 0 < k < 1, or k > 0 with constant q."};
  }
  return theory;
}

}  // namespace fuchsian
