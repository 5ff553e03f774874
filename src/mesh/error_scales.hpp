// Turns a run's tolerance into allowances for one step and for the top of the spectrum.
#pragma once

#include <span>

#include "events/event_detector.hpp"
#include "integrate/early_stage.hpp"
#include "taylor/step_size.hpp"

namespace fuchsian {

/// The present values of ErrorScale::floor and noise.
struct Floor {
  double scale = 0;
  double rounded_size = 0;
};

struct StepContext {
  double tau = 0;
  double tolerance = 0;
  double epsilon = 0;               ///< of the arithmetic
  long steps = 0;                   ///< so far
  double step = 0;                  ///< about as long as the next
  double drift_time = 0;            ///< the stretch of τ over which an error in Dw adds up in w
  double frequency = 0;             ///< of the grid's top mode
  std::span<const Floor> floors{};  ///< may be empty
};

struct Allowances {
  StepAccuracy step;
  std::vector<double> modes;  ///< for the amplitude of each column's top modes
  Negligible negligible;
  double noise = 0;  ///< the amplitude, in those units, of one rounding
};

/// The share of a run's tolerance that one top mode may have.
constexpr double kModeShare = 0.25;

template <class Real>
class ErrorScales {
 public:
  ErrorScales(const Model& model, StageIndex stage, double entry_tau);

  /// In the early stage, before each step. True once it is over; see EarlyStageTest.
  bool observe(const Snapshot<Real>& now);

  /// `sizes` is the largest value of each column.
  [[nodiscard]] Allowances allowances(const std::vector<double>& sizes,
                                      const StepContext& context) const;

 private:
  const Stage& stage_;
  bool follows_growth_;
  std::vector<double> least_;
  std::vector<double> greatest_;
  std::optional<EarlyStageTest> test_;
  std::optional<StateEvaluator<Real>> measures_;
};

}  // namespace fuchsian
