// One geodesic in one solved spacetime: its rows, and its end.
#pragma once

#include "gowdy/geodesic_tail.hpp"
#include "waves/trajectory.hpp"

namespace fuchsian {

/// A path has this many rows after its first, evenly in τ.
constexpr int kPathRows = 200;
/// The search for limits at t = 0 ends this far below the last row. That is enough for k ≤ 0.996
/// where q varies.
constexpr double kDeepestSearch = 4096;

struct GeodesicStart {
  double tau = 0;
  double x = 0;
  /// Of the future-pointing tangent, in the orthonormal frame along ∂x, ∂y, ∂z − Q∂y.
  std::array<double, 3> velocity{};
  /// In the frame. Near the speed of light, the rounded velocity no longer tells it.
  double energy = 1;
  bool null = false;
};

struct GeodesicPoint {
  double tau = 0;
  std::array<double, 3> position{};
  /// Proper time; or affine length, with the energy 1 in the frame at the start.
  double length = 0;
  std::array<double, 3> velocity{};
  /// The error of the tangent's norm, over its squared time component.
  double norm_drift = 0;
};

struct Route {
  GeodesicStart start;
  double last_tau = 0;  ///< of the rows
  bool to_singularity = false;
  KnownLimits limits;
  /// The uncertainty of the data, and the part of it that k may share.
  double data_error = 0;
  double table_error = 0;
};

struct PathOptions {
  double tolerance = 0;  ///< of one step
  /// The longest step in t, so that none passes over a narrow wave.
  double longest_step = INFINITY;
  /// Called before each step. It may throw.
  std::function<void()> on_step;
  /// Only every so many rows are made. It must divide kPathRows.
  int row_stride = 1;
  /// The error to which limits at t = 0 are sought, and the least τ that may be used for that.
  double end_tolerance = 0;
  double least_tau = -INFINITY;
};

struct PathRow {
  GeodesicPoint point;
  double kretschmann = 0;
};

struct GeodesicPath {
  std::vector<PathRow> rows;
  /// At t = 0 or, if that was not asked for or not reached, at the last row.
  PathExtent end;
  bool at_singularity = false;
  /// The limits need the spacetime before PathOptions::least_tau.
  bool needs_depth = false;
  /// Why the path stops short, if it does for another reason.
  std::string obstacle;
  double reached_tau = 0;
  double norm_drift = 0;
  /// The scaled errors of the limits that another integration would share: from what the sum of the
  /// tail leaves out, and from the uncertainty of k.
  double unsettled_error = 0;
  double k_error = 0;

  [[nodiscard]] bool is_whole() const { return obstacle.empty() && !needs_depth; }
};

/// Throws Error if the start lies outside the spacetime, or `on_step` interrupts.
GeodesicPath integrate_path(Trajectory& spacetime, const Route& route, const PathOptions& options);

/// The greatest differences of two paths, each over max(1, |value|).
struct PathDifference {
  double extent = 0;  ///< x, y, z and the length, in the rows and at the end
  double velocity = 0;
  double kretschmann = 0;
};

/// Both must be whole, and `path` must have all its rows.
PathDifference compare_paths(const GeodesicPath& path, const GeodesicPath& check);

}  // namespace fuchsian
