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
  std::optional<Quad> last_tau{};
  /// The output fields, whose limits at the far end are wanted.
  std::vector<std::string> names{};
  std::vector<Expr> formulas{};
};

/// A solution of the boundary problem. With a far end, it is the limit for R → ∞.
struct Answer {
  Converged last;            ///< with the farthest truncation point
  Trial trial = last.trial;  ///< the limit, with nodes as far as it is wanted
  /// Another solution, which differs from that by about its error.
  Trial perturbed = last.trial;
  Quad end_tau = last.residuals.end;  ///< as far as the solution is wanted
  Quad core_tau = 0;                  ///< where most of the change has happened
  double uncertainty = 0;             ///< of the limit
  bool is_extrapolated = false;
  std::map<std::string, Quad> limits{};  ///< of the fields that have one
  double error = 0;                      ///< of the constants and the nodes
  bool needs_digits = false;             ///< a double cannot hold the constants
};

/// Nothing if the solution is lost on the way, or turns out not to meet the conditions.
std::optional<Answer> follow_to_far_end(Converged first, Newton& newton,
                                        const OutputRequest& output);

/// The τ after which each far condition stays below this share of its peak; infinity if one does
/// not fall that far.
double decay_point(const Converged& converged, BoundarySystem& bvp, double share);

}  // namespace fuchsian
