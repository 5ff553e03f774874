#pragma once

#include "solver/snapshot.hpp"
#include "taylor/step_size.hpp"

namespace fuchsian {

/// Measures, at the start of each step, what limits it apart from accuracy.
class StepMonitor {
 public:
  StepMonitor(const Model& model, StageIndex stage, const Tape& tape, Origin origin);

  /// `direction` is 1 or −1. Throws Error if the equations have stopped being hyperbolic.
  template <class Real>
  StepLimits limits(const Jet<Real>& jet, std::size_t points, double tau, double direction);

 private:
  void use_grid(std::size_t points);

  const Model& model_;
  const Stage& stage_;
  Origin origin_;
  std::size_t speeds_ = 0;
  Evaluator<double> rates_;  ///< each t²c² and its rate, then the coefficients of Dw
  Evaluator<double> exponents_;
  double largest_exponent_ = 0;
  std::optional<Characteristics> characteristics_;
  Columns<double> inputs_;
};

}  // namespace fuchsian
