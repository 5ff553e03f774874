#pragma once

#include <array>

#include "shooting/flock.hpp"
#include "taylor/lane_jet.hpp"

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

/// The step that each lane is about to take. Lanes with s = 0 take none.
template <class Lane>
struct LaneStep {
  using Real = RealOf<Lane>;

  const LaneJet<Lane>& jet;
  const Tape& tape;
  int order;
  std::size_t count;
  const FlightRules& rules;
  Flock<Real>& lanes;
  std::vector<Real>& s;
  std::vector<Real>& next_tau;
  std::vector<Fate>& next_fate;

  /// At a τ that a Real holds, so that τ gathers no rounding error.
  void end_at(std::size_t lane, Real shorter, Fate fate = Fate::flying) const {
    next_tau[lane] = lanes.tau[lane] + shorter * lanes.step[lane];
    next_fate[lane] = fate;
    s[lane] =
        fate == Fate::stopped ? shorter : (next_tau[lane] - lanes.tau[lane]) / lanes.step[lane];
  }

  /// Σ |cₙ| reachⁿ over n ≥ 1: how far a series that the tape watches can move.
  [[nodiscard]] LaneNumbers travel(Series series, const LaneNumbers& reach) const {
    LaneNumbers total{};
    for (int n = std::min(series.degree, order - 1); n > 0; --n) {
      const double* row = jet.row(series.row + n);
      for (std::size_t j = 0; j < count; ++j) total[j] = (total[j] + std::abs(row[j])) * reach[j];
    }
    return total;
  }

  [[nodiscard]] LaneNumbers reach() const {
    LaneNumbers own{};
    std::copy_n(s.begin(), count, own.begin());
    return own;
  }
};

}  // namespace fuchsian
