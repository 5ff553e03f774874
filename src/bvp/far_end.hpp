// Meets far conditions: doubles the horizon until the answer has a limit.
#pragma once

#include "bvp/newton.hpp"

namespace fuchsian {

/// What is to be delivered.
struct Wishes {
  double tolerance = 0;
  /// Of the last output. Without it, the solution is wanted where it varies.
  std::optional<Quad> last_tau;
  /// The output fields, whose limits at the far end are wanted.
  std::vector<std::pair<std::string, Expr>> fields;
};

struct Finding {
  Settled last;      ///< the problem with the farthest horizon
  Trial trial{};     ///< the limit, with stations as far as it is wanted
  Trial previous{};  ///< the same, as it seemed a horizon earlier
  double uncertainty = 0;
  bool is_extrapolated = false;
  Quad core_tau = 0;  ///< where most of the change has happened
  Quad end_tau = 0;   ///< as far as the solution is wanted
  /// For each of the fields, if it was found.
  std::vector<std::optional<Quad>> limits{};
};

/// Nothing if the solution is lost on the way, or turns out not to meet the conditions.
std::optional<Finding> follow_to_far_end(Settled first, Newton& newton, const Wishes& wishes);

/// The τ after which each far condition stays below this share of its peak; infinity if one does
/// not fall that far.
double end_of_change(const Settled& settled, Goal& goal, double share);

}  // namespace fuchsian
