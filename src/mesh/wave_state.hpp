// All that a run on one grid, or on one patch, needs to go on. It is what a checkpoint holds.
#pragma once

#include "integrate/run_errors.hpp"
#include "run/run.hpp"

namespace fuchsian {

/// What PatchIntegrator must do before the next step.
enum class Remeshing : int { none, patches, halving };

/// Measured: the error that a field keeps from its peak, over the run's tolerance times that peak.
constexpr double kInheritedShare = 1e-3;

template <class Real>
struct WaveState {
  RunOutcome outcome;
  Snapshot<Real> now;
  Quad half = 0;  ///< of a patch: how far from its centre it must be right at the end of the leg
  Growth growth;  ///< at the last step
  int narrowings = 0;  ///< halvings in a row at about one rate of growth, as a spike makes
  double narrowing_rate = 0;
  /// Of a patch: the factor by which each column has fallen from its peak, and kept its errors.
  std::vector<double> falls;
  Remeshing remeshing = Remeshing::none;
  bool at_entry = true;  ///< the state is that of the entry formulas, and can be formed on any grid
  double entry_tau = 0;
  std::vector<double> perturbation;  ///< added to each remainder at the start; may be empty
  double direction = 1;
  double unit = 1;  ///< a power of two near the next step
  int order = 0;
  EventHistory events;
  double grid_tolerance = INFINITY;  ///< the tightest that the grid has had to meet
  std::size_t next = 0;
  WorkForecast forecast;

  [[nodiscard]] std::size_t points() const { return now.state[0].size(); }
  [[nodiscard]] double tau() const { return static_cast<double>(now.tau); }

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(outcome), visitor(now), visitor(half), visitor(growth), visitor(narrowings),
        visitor(narrowing_rate), visitor(falls), visitor(remeshing), visitor(at_entry);
    visitor(entry_tau), visitor(perturbation), visitor(direction), visitor(unit), visitor(order);
    visitor(events), visitor(grid_tolerance), visitor(next), visitor(forecast);
  }
};

}  // namespace fuchsian
