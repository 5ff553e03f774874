// Conditions at the far end, by truncation and extrapolation. g = 0 is imposed at a distance R as
// g + R dg/dR = 0, and R is doubled until the constants and the wanted nodes have a limit. A
// boundary layer at R can meet any condition, so g(R/2) must tend to zero too.
#pragma once

#include "matching/newton.hpp"

namespace fuchsian {

/// Where and how accurately the solution is wanted.
struct OutputRequest {
  double tolerance = 0;
  /// Of the last output. Without it, the solution is wanted where it varies.
  std::optional<Quad> last_tau;
  /// The output fields, whose limits at the far end are wanted.
  std::vector<std::pair<std::string, Expr>> fields;
};

struct LimitSolution {
  Converged last;    ///< with the farthest truncation point
  Trial trial{};     ///< the limit, with nodes as far as it is wanted
  Trial previous{};  ///< the same estimate, one doubling earlier
  double uncertainty = 0;
  bool is_extrapolated = false;
  Quad core_tau = 0;  ///< where most of the change has happened
  Quad end_tau = 0;   ///< as far as the solution is wanted
  /// For each of the fields, if it was found.
  std::vector<std::optional<Quad>> limits{};
};

/// Nothing if the solution is lost on the way, or turns out not to meet the conditions.
std::optional<LimitSolution> follow_to_far_end(Converged first, Newton& newton,
                                               const OutputRequest& output);

/// The τ after which each far condition stays below this share of its peak; infinity if one does
/// not fall that far.
double end_of_change(const Converged& converged, BoundarySystem& bvp, double share);

}  // namespace fuchsian
