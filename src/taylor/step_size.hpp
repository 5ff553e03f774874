// Chooses the order of a wave's Taylor step, by its cost for each unit of τ, and bounds its length
// by stability.
#pragma once

#include <vector>

#include "taylor/jet.hpp"
#include "taylor/step_rule.hpp"

namespace fuchsian {

/// What bounds a step apart from its accuracy. Round-off in a mode that the step cannot follow
/// would grow until it reached the tolerance, and then pass for a lack of resolution.
struct StepLimits {
  double frequency = 0;         ///< in τ, of the grid's top mode
  double frequency_growth = 0;  ///< D ln(frequency), in the direction of the step
  double damping = 0;           ///< the largest rate of decay or growth
  double exponent = 0;          ///< the largest |μ| of a t^μ
  double noise_growth = 1e-3;   ///< allowed in one step, for the top mode
  double distance = 0;          ///< to the end of the run
  int least_order = 0;
  int last_order = 0;  ///< of the step before, near which the search begins

  [[nodiscard]] double longest_step(int order) const;
};

struct StepAccuracy {
  std::vector<double> tolerances;  ///< for each column of the state
  double epsilon = 0;              ///< of the arithmetic
  bool may_grow = false;           ///< see tolerance_for_growth
};

/// Extends a jet, begun with a step of length `unit`, for as long as two more orders buy more
/// length than they cost. Returns the s that it reaches; zero if the series is not finite.
template <class Real>
double choose_step(Jet<Real>& jet, const Tape& tape, double unit, const StepLimits& limits,
                   const StepAccuracy& accuracy);

}  // namespace fuchsian
