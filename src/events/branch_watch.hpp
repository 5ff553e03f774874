#pragma once

#include <algorithm>
#include <utility>

#include "run/snapshot.hpp"

namespace fuchsian {

/// Tells when a run is so near another root of its equations that its own error picks the way on.
template <class Real>
class BranchWatch {
 public:
  /// With `may_end`, a stop may lie where the roots meet, so that only going on counts.
  BranchWatch(const Model& model, StageIndex stage, bool may_end)
      : gauges_({model.stages[stage].branches.ambiguity, model.stages[stage].branches.parting},
                model, stage),
        may_end_(may_end) {}

  /// For the state at the start of each step.
  bool is_lost(const Snapshot<Real>& now, double direction) {
    constexpr double kMostAmbiguity = 0.02;
    // Roots that part this fast have just met. In double, a double root is blurred to 1e-8.
    constexpr double kFastestParting = 1e6;
    // In the run's own precision the residual could round to zero.
    Snapshot<Quad> wide{now.stage, now.tau, {}, now.space};
    for (const std::vector<Real>& column : now.state) wide.state.push_back(converted<Quad>(column));
    const Columns<Quad>& values = gauges_(wide);
    const auto has_met = [&](Quad parting) {
      return (may_end_ ? direction * parting : math::abs(parting)) > kFastestParting;
    };
    if (std::any_of(values[1].begin(), values[1].end(), has_met)) return true;
    const double before = std::exchange(last_, sup_norm(values[0]));
    return may_end_ ? before > kMostAmbiguity && last_ < before : last_ > kMostAmbiguity;
  }

 private:
  StateEvaluator<Quad> gauges_;
  bool may_end_;
  double last_ = 0;
};

}  // namespace fuchsian
