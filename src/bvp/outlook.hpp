// What lies beyond a horizon, from samples of the equations about the solution's limit.
#pragma once

#include "bvp/trial.hpp"

namespace fuchsian {

struct Outlook {
  /// The equations change their character out there, so the horizon must move on.
  bool changes = false;
  /// A tail decays through a barrier, and beyond that all solutions oscillate.
  bool is_resonance = false;
};

/// `halfway` is a τ in the tail, before the horizon.
Outlook look_beyond(const Trial& trial, const Goal& goal, double halfway);

}  // namespace fuchsian
