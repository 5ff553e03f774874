// The length of a Taylor step, for ODEs and for waves (Jorba and Zou, 2005). With the series
// Σ cₙ sⁿ of order p, the step is the largest s at which |cₙ| sⁿ ≤ tolerance for n = p − 1 and p,
// in every column of the state.
#pragma once

#include <array>
#include <cmath>

#include "base/real.hpp"

// Loops over the lanes are compiled for wider vectors too, where the loader can choose among them.
#if defined(__x86_64__) && defined(__GLIBC__) && !defined(__clang__) && \
    !defined(__SANITIZE_ADDRESS__) && !defined(__SANITIZE_THREAD__)
#define FUCHSIAN_LANE_LOOPS __attribute__((target_clones("avx512f", "avx2", "default")))
#else
#define FUCHSIAN_LANE_LOOPS
#endif

namespace fuchsian {

constexpr std::size_t kMostLanes = 64;
using LaneNumbers = std::array<double, kMostLanes>;

template <class Real>
constexpr int kHighestOrder = std::is_same_v<Real, double> ? 32 : 52;

/// The last terms of the series of exp(s) bound the rest of it while s ≤ this × order.
constexpr double kEFoldsPerOrder = 0.8;
/// An error below this is neglected, however it might grow.
constexpr double kLeastSeed = 1e-150;
/// A step with a smaller s is formed again in a shorter unit, since its terms may have overflowed.
constexpr double kLeastStretch = 0.02;

/// The share of a run's tolerance for one of its first steps.
constexpr double kStepShare = 0.2;
/// Later steps get less, so that the errors of n steps add up only like ln n.
inline double tolerance_after(double first, double steps) { return first / (1 + steps / 32); }

/// The longest step that is stable for y' = −λy, times λ.
inline double stability_limit(int order) { return 0.33 * order + 1; }

/// A column far below its tolerance may yet grow, so it keeps three digits of its `size`.
inline double tolerance_for_growth(double tolerance, double size) {
  const double relative = size > 0 ? 1e-3 * size + kLeastSeed : INFINITY;
  return relative < tolerance ? relative : tolerance;
}

/// Finds the steps of up to kMostLanes solutions at once.
class StepRule {
 public:
  StepRule(std::size_t count, int order);

  /// For each solution: one column's terms of order p − 1 and p, and its tolerance.
  void add_column(const double* second_last, const double* last, const double* tolerances);

  /// The s of each solution, to three digits. NaN where a term is not finite.
  void find(double* stretches) const;

 private:
  std::size_t count_;
  int order_;
  /// The largest terms so far, over their tolerances.
  LaneNumbers second_last_, last_;
  LaneNumbers invalid_;  ///< NaN, or else zero
};

}  // namespace fuchsian
