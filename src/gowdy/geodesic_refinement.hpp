// Follows geodesics to the tolerance, in spacetimes that are solved ever more tightly.
#pragma once

#include "gowdy/geodesic.hpp"
#include "verify/solve.hpp"

namespace fuchsian {

struct CheckedPath {
  GeodesicPath path;
  /// Scaled, of x, y, z and the length. Empty if nothing checked the path.
  std::optional<double> error_estimate;
};

struct CheckedPaths {
  std::vector<CheckedPath> paths;
  /// Of the spacetime, but with the verdict and the estimate of the paths.
  Summary summary;
};

/// The routes may differ only in their x. Throws Error if their start is not reached.
CheckedPaths follow_to_tolerance(const Model& model, const Settings& settings,
                                 const std::vector<Route>& routes, const Poll& poll);

}  // namespace fuchsian
