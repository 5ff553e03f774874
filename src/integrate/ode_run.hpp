// One run of one ODE: a batch of one, with its outputs in a log, checkpoints and messages.
#pragma once

#include "run/run.hpp"

namespace fuchsian {

/// As run_taylor, for a model without x.
template <class Real>
RunOutcome run_ode(const Model& model, const RunPlan& plan, RunLog& log,
                   std::vector<StepRecord<Real>>* steps);

}  // namespace fuchsian
