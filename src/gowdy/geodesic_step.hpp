// One step of the Gragg-Bulirsch-Stoer method for y' = f(y, t): the explicit midpoint rule with 2,
// 4, 6, … substeps h, extrapolated in h² to h = 0. Odeint's version can sink to its lowest order
// and stay there, and rounds the whole state in each substep where this rounds only the change.
#pragma once

#include <algorithm>
#include <array>
#include <cmath>

namespace fuchsian {

struct StepOutcome {
  bool taken;
  double growth;  ///< of the next step over this one
};

/// Advances `state` by `step` if the error is within tolerance × max(1, |state|).
/// `rates(state, time)` gives the derivative.
template <std::size_t Size, class Rates>
StepOutcome try_extrapolated_step(const Rates& rates, std::array<double, Size>& state, double time,
                                  double step, double tolerance) {
  using State = std::array<double, Size>;
  // By the row in which the table converges. The steps settle near order 12, which costs least.
  // The first two rows could agree by chance.
  constexpr std::array kGrowths = {0.0, 0.0, 3.0, 2.0, 1.4, 1.1, 0.85, 0.65};
  constexpr double kCut = 0.4;

  const State first_rate = rates(state, time);
  std::array<State, kGrowths.size()> table{};
  for (std::size_t row = 0; row < table.size(); ++row) {
    const std::size_t substeps = 2 * (row + 1);
    const double h = step / substeps;
    State before{};
    State change{};
    for (std::size_t i = 0; i < Size; ++i) change[i] = h * first_rate[i];
    for (std::size_t n = 1; n <= substeps; ++n) {
      State now = state;
      for (std::size_t i = 0; i < Size; ++i) now[i] += change[i];
      const State rate = rates(now, time + n * h);
      // The last substep is Gragg's smoothing, which also samples the end of the step.
      for (std::size_t i = 0; i < Size; ++i) {
        const double next =
            n < substeps ? before[i] + 2 * h * rate[i] : (before[i] + change[i] + h * rate[i]) / 2;
        before[i] = change[i];
        change[i] = next;
      }
    }
    // Neville's scheme leaves the best value in table[0], and the next best in table[1].
    table[row] = change;
    for (std::size_t j = row; j-- > 0;) {
      const double ratio = (row + 1.0) / (j + 1.0);
      for (std::size_t i = 0; i < Size; ++i)
        table[j][i] = table[j + 1][i] + (table[j + 1][i] - table[j][i]) / (ratio * ratio - 1);
    }
    bool converged = kGrowths[row] > 0;
    for (std::size_t i = 0; i < Size; ++i) {
      if (!std::isfinite(table[0][i])) return {false, kCut};
      const double size = std::max({1.0, std::abs(state[i]), std::abs(table[0][i])});
      converged = converged && std::abs(table[0][i] - table[1][i]) <= tolerance * size;
    }
    if (!converged) continue;
    for (std::size_t i = 0; i < Size; ++i) state[i] += table[0][i];
    return {true, kGrowths[row]};
  }
  return {false, kCut};
}

}  // namespace fuchsian
