#include "bvp/tail_check.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

constexpr int kSamples = 1000;
constexpr double kFinestSpacing = 0.004;
/// The spacing in τ grows by this from sample to sample, which reaches e^45 times the truncation
/// point.
constexpr double kWidening = 1.0037;
/// Up to this rate in τ, a tail is a power.
constexpr double kPowerLike = 100;

/// With the unknowns at their limits, as far as the truncation point tells.
Path samples_from(double tau, const Trial& trial, const BoundarySystem& bvp) {
  const Sizes sizes(trial, bvp);
  std::vector<Quad> limit = trial.nodes.back().state;
  for (std::size_t c = 0; c < limit.size(); ++c) {
    if (bvp.columns[c].d_tau > 0 || sizes.keeps_digits[bvp.columns[c].field]) limit[c] = 0;
  }
  Path samples;
  double spacing = kFinestSpacing;
  for (int j = 0; j < kSamples; ++j, tau += spacing *= kWidening)
    samples.add(tau, limit.size(), [&](std::size_t c) { return limit[c]; });
  return samples;
}

}  // namespace

TailCheck check_tail(const Trial& trial, const BoundarySystem& bvp, double halfway) {
  if (bvp.singular_end()) return {};
  // The s of D²u = s u + …, for each unknown in a far condition.
  std::vector<Expr> coefficients;
  std::vector<bool> can_oscillate;
  for (const std::size_t i : bvp.far_conditions()) {
    for (const Unknown u : unknowns_in({bvp.problem.conditions[i].formula})) {
      const Equation& equation = bvp.equations[u.field];
      coefficients.push_back(partial(equation.right_side, {u.field, 0, 0}));
      can_oscillate.push_back(equation.order == 2 && !coefficients.back().depends_on(kOnUnknown));
    }
  }
  TailCheck tail_check;
  const Path samples = samples_from(halfway, trial, bvp);
  StateFormulas<double> formulas(coefficients, bvp.equations);
  for (std::size_t n = 0; const std::vector<double>& s : formulas.along(samples, trial.constants)) {
    const bool has_barrier = can_oscillate[n++] && s[0] > 1;
    tail_check.is_resonance = tail_check.is_resonance || (has_barrier && s.back() < -1);
    double near = 1;
    for (std::size_t j = 0; j < s.size(); ++j) {
      if (samples.tau[j] <= trial.truncation()) {
        near = std::max(near, std::abs(s[j]));
        continue;
      }
      const bool grows_late = near < kPowerLike && std::abs(s[j]) > kPowerLike * near;
      tail_check.changes = tail_check.changes || grows_late || (has_barrier && s[j] < -1);
    }
  }
  return tail_check;
}

}  // namespace fuchsian
