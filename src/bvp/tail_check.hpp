// Whether the equations change beyond the truncation point. About the solution's limit, an unknown
// obeys D²u = s(τ) u + …, and s is sampled far out. Samples can show a change, but not exclude one.
#pragma once

#include "matching/trial.hpp"

namespace fuchsian {

struct TailCheck {
  /// |s| grows large, or a second well follows a barrier: the truncation point must move on.
  bool changes = false;
  /// A tail decays through a barrier, and beyond that all solutions oscillate.
  bool is_resonance = false;
};

/// `halfway` is a τ in the tail, before the truncation point.
TailCheck check_tail(const Trial& trial, const BoundarySystem& bvp, double halfway);

}  // namespace fuchsian
