// Where two roots of an implicit equation F(y, y') = 0 meet, the run's own error would pick the way
// on. This tells when a run is that near to another root.
#pragma once

#include <algorithm>
#include <utility>

#include "run/run.hpp"

namespace fuchsian {

template <class Real>
class BranchWatch {
 public:
  /// With `may_end`, a stop may lie where the roots meet, so that only going on counts.
  BranchWatch(const Model& model, StageIndex stage, bool may_end)
      : measures_({model.stages[stage].branches.ambiguity, model.stages[stage].branches.parting},
                  model, stage),
        may_end_(may_end) {}

  void set_parameters(const std::vector<Quad>& values) { measures_.set_parameters(values); }

  /// For the state at the start of each step.
  bool branches_meet(const Snapshot<Real>& now, double direction, EventHistory& history) {
    constexpr double kMostAmbiguity = 0.02;
    // Roots that part this fast have just met. In double, a double root is uncertain by 1e-8.
    constexpr double kFastestParting = 1e6;
    // In the run's own precision the residual could round to zero.
    Snapshot<Quad> wide{now.stage, now.tau, {}, now.space};
    for (const std::vector<Real>& column : now.state) wide.state.push_back(converted<Quad>(column));
    const Columns<Quad>& values = measures_(wide);
    const auto has_met = [&](Quad parting) {
      return (may_end_ ? direction * parting : math::abs(parting)) > kFastestParting;
    };
    if (std::any_of(values[1].begin(), values[1].end(), has_met)) return true;
    const double before = std::exchange(history.ambiguity, sup_norm(values[0]));
    return may_end_ ? before > kMostAmbiguity && history.ambiguity < before
                    : history.ambiguity > kMostAmbiguity;
  }

 private:
  StateEvaluator<Quad> measures_;
  bool may_end_;
};

}  // namespace fuchsian
