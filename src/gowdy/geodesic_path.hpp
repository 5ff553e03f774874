// One geodesic in one solved spacetime: its rows, and its end.
#pragma once

#include <string>
#include <vector>

#include "gowdy/geodesic.hpp"

namespace fuchsian {

/// A path has this many rows after its first, evenly in τ.
constexpr int kPathRows = 200;
/// The search for limits at t = 0 ends this far below the last row. That is enough for k ≤ 0.996
/// where q varies.
constexpr double kDeepestSearch = 4096;

struct Route {
  GeodesicStart start;
  double last_tau = 0;  ///< of the rows
  bool to_singularity = false;
  KnownLimits limits;
  /// The uncertainty of the data, and the part of it that k may share.
  double data_error = 0;
  double table_error = 0;
};

struct Tracing {
  GeodesicStepping stepping;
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
  int row_stride = 1;
  /// At t = 0 or, if that was not asked for or not reached, at the last row.
  PathExtent end;
  bool at_singularity = false;
  /// The limits need the spacetime before Tracing::least_tau.
  bool needs_depth = false;
  /// Why the path stops short, if it does for another reason.
  std::string obstacle;
  double reached_tau = 0;
  double norm_drift = 0;
  /// The scaled errors of the limits that another tracing would share: from what the sum of the
  /// tail leaves out, and from the uncertainty of k.
  double unsettled_error = 0;
  double k_error = 0;

  [[nodiscard]] bool is_whole() const { return obstacle.empty() && !needs_depth; }
};

/// Throws Error if the start lies outside the spacetime, or `tick` interrupts.
GeodesicPath trace_path(Trajectory& spacetime, const Route& route, const Tracing& tracing);

/// The greatest differences of two paths, each over max(1, |value|).
struct PathDifference {
  double extent = 0;  ///< x, y, z and the length, in the rows and at the end
  double velocity = 0;
  double kretschmann = 0;
};

/// Both must be whole, and `path` must have all its rows.
PathDifference compare_paths(const GeodesicPath& path, const GeodesicPath& check);

}  // namespace fuchsian
