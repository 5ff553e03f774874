// The stability limits of a wave's step. For D²w = F, the top mode with wavenumber k has the
// frequency k √(∂F/∂w_xx), and ∂F/∂(Dw) is a rate of damping or growth.
#pragma once

#include "mesh/error_scales.hpp"

namespace fuchsian {

class StepMonitor {
 public:
  StepMonitor(const Model& model, StageIndex stage, const Tape& tape, bool measures_drift);

  /// `direction` is 1 or −1. Throws Error if the equations have stopped being hyperbolic.
  template <class Real>
  StepLimits limits(const Jet<Real>& jet, const Snapshot<Real>& now, double direction);

  /// As of the last call: the maximum of each ErrorScale::floor, and of Stage::drift.
  [[nodiscard]] const std::vector<Floor>& floors() const { return floors_; }
  [[nodiscard]] double drift() const { return drift_; }
  [[nodiscard]] Growth growth() const { return growth_; }

 private:
  void use_points(std::size_t points, const Space& space);

  const Model& model_;
  const Stage& stage_;
  Space space_;
  std::size_t speeds_ = 0;
  Evaluator<double> rates_;  ///< each t²c² and its rate, then the coefficients of Dw
  std::optional<Evaluator<double>> measures_;  ///< the floors, the growth rates and the drift
  std::vector<Floor> floors_;
  Growth growth_;
  double drift_ = INFINITY;
  Evaluator<double> exponents_;
  double largest_exponent_ = 0;
  std::optional<Characteristics> characteristics_;
  Columns<double> inputs_;
};

}  // namespace fuchsian
