// What shows that two roots for a highest derivative meet, where a run cannot pass.
#pragma once

#include "formula/expr.hpp"

namespace fuchsian {

struct SolvedSystem;

struct BranchGauges {
  Expr gap = 1;  ///< vanishes there
  /// For constraints: the share of their determinant that a step of Newton's method would change.
  /// Their error joins crossing branches with a kink, at which this is 1/2, however small the
  /// error.
  Expr ambiguity = 0;
  /// For roots in closed form: D ln(discriminant).
  Expr parting = 0;

  [[nodiscard]] bool watch_nothing() const { return ambiguity.is(0) && parting.is(0); }
};

BranchGauges branch_gauges(const SolvedSystem& solved);

}  // namespace fuchsian
