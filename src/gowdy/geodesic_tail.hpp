// The last stretch of a geodesic. Near t = 0 the x-derivatives cease to matter, and the spacetime
// along the path is Kasner's, in axes that may be skew to y and z.
#pragma once

#include <array>
#include <functional>
#include <optional>

#include "gowdy/data.hpp"

namespace fuchsian {

/// The metric at one event. The rates are those of `Frame`.
struct LocalMetric {
  double P = 0, Q = 0, log_lapse = 0;
  double p = 0, p_hat = 0, r = 0, r_hat = 0;
};

/// A future-pointing tangent at one event, in the orthonormal frame.
struct Tangent {
  double tau = 0;
  LocalMetric metric;
  std::array<double, 3> velocity{};
  double log_energy = 0;
  bool null = false;
};

/// The asymptotic data at one x. Whether y and z have limits depends on their exact values.
struct KasnerLimit {
  Quad k = 0;
  Quad excess = 0;  ///< |k| − 1, without cancellation
  Quad q = 0;
};

/// Empty where only the solution can tell.
using KnownLimits = std::function<KasnerLimit(double x)>;

KnownLimits known_limits(const SingularData& data, Quad period);
KnownLimits known_limits(const CauchyData& data, Quad period);

/// x, y, z and the length. Empty for one that diverges.
using PathExtent = std::array<std::optional<double>, 4>;

struct PathLimits {
  PathExtent end;  ///< at t = 0
  /// The scaled error from the gradient that decays like t^(1−|k|), or grows. The other terms that
  /// are left out decay at least like t.
  double slow_error = 0;
  /// The scaled error from the uncertainty of k, by way of the power (1−|k|)²/4 of t.
  double k_error = 0;
};

/// For a geodesic that has come to `here`. Throws Error if a limit is too large for a double.
PathLimits kasner_limits(const PathExtent& here, const Tangent& tangent,
                         const std::optional<KasnerLimit>& limit, double k_uncertainty);

}  // namespace fuchsian
