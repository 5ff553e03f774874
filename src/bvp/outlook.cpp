#include "bvp/outlook.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

constexpr int kSamples = 1000;
constexpr double kFinestSpacing = 0.004;
/// The spacing in τ grows by this from sample to sample, which reaches e^45 times the horizon.
constexpr double kWidening = 1.0037;
/// Up to this rate in τ, a tail is a power.
constexpr double kPowerLike = 100;

/// With the unknowns at their limits, as far as the horizon tells.
Path samples_from(double tau, const Trial& trial, const Goal& goal) {
  const Sizes sizes(trial, goal);
  Path samples{goal.columns.size(), {}};
  double spacing = kFinestSpacing;
  for (int j = 0; j < kSamples; ++j, tau += spacing *= kWidening) {
    samples.numbers.push_back(tau);
    for (std::size_t c = 0; const Unknown u : goal.columns) {
      const auto value = static_cast<double>(trial.stations.back().state[c++]);
      samples.numbers.push_back(u.d_tau > 0 || sizes.clean[u.field] ? 0 : value);
    }
  }
  return samples;
}

}  // namespace

Outlook look_beyond(const Trial& trial, const Goal& goal, double halfway) {
  // The s of D²u = s u + …, for each unknown in a far condition.
  std::vector<Expr> slopes;
  std::vector<bool> can_oscillate;
  for (std::size_t i = 0; i < goal.size() && !goal.singular_end(); ++i) {
    if (goal.kind(i) != Goal::Kind::far) continue;
    for (const Unknown u : unknowns_in({goal.quest.conditions[i].formula})) {
      const Equation& equation = goal.equations[u.field];
      slopes.push_back(partial(equation.right_side, {u.field, 0, 0}));
      can_oscillate.push_back(equation.order == 2 && !slopes.back().depends_on(kOnUnknown));
    }
  }
  Outlook outlook;
  if (slopes.empty()) return outlook;
  const Path samples = samples_from(halfway, trial, goal);
  Readings<double> readings(slopes, goal.equations);
  for (std::size_t n = 0; const std::vector<double>& s : readings.along(samples, trial.constants)) {
    const bool has_barrier = can_oscillate[n++] && s[0] > 1;
    outlook.is_resonance = outlook.is_resonance || (has_barrier && s.back() < -1);
    double near = 1;
    for (std::size_t j = 0; j < s.size(); ++j) {
      if (samples.tau(j) <= trial.horizon()) {
        near = std::max(near, std::abs(s[j]));
        continue;
      }
      const bool wakes = near < kPowerLike && std::abs(s[j]) > kPowerLike * near;
      outlook.changes = outlook.changes || wakes || (has_barrier && s[j] < -1);
    }
  }
  return outlook;
}

}  // namespace fuchsian
