// Formulas that show where two roots for a highest derivative meet. A run cannot pass there.
#pragma once

#include "formula/expr.hpp"

namespace fuchsian {

struct SolvedSystem;

struct BranchIndicators {
  Expr gap = 1;  ///< the Jacobian determinant J of the constraints, times the discriminants
  /// δJ/J for one Newton step δ on the constraints. An error in them joins two crossing branches
  /// with a kink, at which this is 1/2, however small the error.
  Expr ambiguity = 0;
  /// For roots in closed form: D ln(discriminant).
  Expr parting = 0;

  [[nodiscard]] bool watch_nothing() const { return ambiguity.is(0) && parting.is(0); }
};

BranchIndicators branch_indicators(const SolvedSystem& solved);

}  // namespace fuchsian
