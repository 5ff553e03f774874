// Variational equations. Along a solution of Dⁿy = F(t, y, p), a variation δy of the state and δp
// of the constants obeys Dⁿδy = (∂F/∂y) δy + (∂F/∂p) δp. Where F jumps, at g(t, y, p) = 0, δy jumps
// by (F₋ − F₊) δτ with δτ = −δg/Dg: the saltation matrix.
#pragma once

#include "run/batch.hpp"
#include "taylor/lane_jet.hpp"

namespace fuchsian {

/// The equations, and then those of the variations, which follow the unknowns in the same order.
/// So do the δp follow the `constants` run-time constants.
std::vector<Equation> with_variations(std::vector<Equation> equations, std::size_t constants);

template <class Lane>
class Saltation {
 public:
  using Real = RealOf<Lane>;

  /// Of the equations without their variations.
  Saltation(const std::vector<Equation>& equations, std::size_t constants);

  /// For a lane whose step has ended just past a switch, at `s`, in the state `next` at `tau`.
  void apply(const LaneJet<Lane>& jet, const Batch<Real>& lanes, std::size_t lane, Real s, Real tau,
             Columns<Real>& next);

 private:
  std::vector<Equation> equations_;
  Evaluator<Real> evaluator_;  ///< each F; then g, Dg and δg for each comparison
};

}  // namespace fuchsian
