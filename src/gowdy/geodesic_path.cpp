#include "gowdy/geodesic_path.hpp"

#include <algorithm>

#include "base/fail.hpp"

namespace fuchsian {
namespace {

/// The least step in τ between two sums of the tail. Terms like t shrink 50 times over it.
constexpr double kLeastDescent = 4;
/// This far below the last row, terms like t are gone, and what still changes is noise.
constexpr double kNoiseDepth = 64;
/// The share of the change before the last that counts too, lest the last be small by chance.
constexpr double kEarlierShare = 0.1;
/// The rounding of a k that is read off the solution.
constexpr double kRoundingOfK = 2 * kEpsilon<double>;

/// 1 if either is not finite.
double scaled_gap(double value, double other) {
  const double gap = std::abs(value - other) / std::max(1.0, std::abs(value));
  return std::isfinite(gap) ? gap : 1;
}

double scaled_gap(const PathExtent& extent, const PathExtent& other) {
  double gap = 0;
  for (std::size_t i = 0; i < extent.size(); ++i) {
    if (extent.at(i) || other.at(i))
      gap = std::max(gap, scaled_gap(extent.at(i).value_or(NAN), other.at(i).value_or(NAN)));
  }
  return gap;
}

PathExtent extent_of(const GeodesicPoint& point) {
  return {point.position[0], point.position[1], point.position[2], point.length};
}

GeodesicPoint advance(Geodesic& geodesic, double tau, GeodesicPath& path) {
  const GeodesicPoint point = geodesic.move_to(tau);
  path.reached_tau = tau;
  path.norm_drift = std::max(path.norm_drift, point.norm_drift);
  return point;
}

struct Limits {
  PathExtent end;
  double slow_error = 0;
  double k_error = 0;
};

Limits limits_from(const GeodesicPoint& point, const Tangent& tangent, const Route& route) {
  std::optional<KasnerLimit> known;
  if (route.limits) known = route.limits(point.position[0]);
  const GeodesicTail tail = sum_tail(tangent, known);
  Limits limits{{}, tail.slow_error};
  const PathExtent here = extent_of(point);
  for (std::size_t i = 0; i < here.size(); ++i) {
    const std::optional<double>& gain = tail.gain.at(i);
    if (!gain) continue;
    // The length counts from the start, and so grows toward the past.
    const double limit = here.at(i).value_or(NAN) + (i == 3 ? *gain : -*gain);
    if (!std::isfinite(limit)) {
      fail(Failure::unsolved,
           "The geodesic's end at t = 0 is too far away for a double. End it earlier, with "
           "--until.");
    }
    limits.end.at(i) = limit;
    const double doubt = route.table_error + (known ? 0 : kRoundingOfK);
    limits.k_error =
        std::max(limits.k_error, doubt * (tail.sensitivity.at(i) / std::max(1.0, std::abs(limit))));
  }
  return limits;
}

/// Sums the tail from ever earlier times, until the limits no longer depend on that time.
void find_limits(Geodesic& geodesic, const Route& route, const Tracing& tracing,
                 GeodesicPath& path) {
  Limits limits = limits_from(path.rows.back().point, geodesic.tangent(), route);
  for (double depth = 0, earlier_change = 1;;) {
    depth = std::min(depth + std::max(kLeastDescent, depth / 4), kDeepestSearch);
    path.needs_depth = route.last_tau - depth < tracing.least_tau;
    if (path.needs_depth) return;
    const GeodesicPoint point = advance(geodesic, route.last_tau - depth, path);
    const PathExtent before = limits.end;
    limits = limits_from(point, geodesic.tangent(), route);
    const double change = scaled_gap(limits.end, before);
    const double fast_error = std::max(change, kEarlierShare * earlier_change);
    earlier_change = change;
    const bool settled = limits.slow_error <= tracing.end_tolerance &&
                         (fast_error <= tracing.end_tolerance || depth >= kNoiseDepth);
    if (!settled && depth < kDeepestSearch) continue;
    path.end = limits.end;
    path.at_singularity = true;
    path.unsettled_error = fast_error + limits.slow_error;
    path.k_error = limits.k_error;
    return;
  }
}

}  // namespace

GeodesicPath trace_path(Trajectory& spacetime, const Route& route, const Tracing& tracing) {
  Geodesic geodesic(spacetime, route.start, tracing.stepping);
  GeodesicPath path;
  path.row_stride = tracing.row_stride;
  const double first = route.start.tau;
  try {
    for (int row = 0; row <= kPathRows; row += tracing.row_stride) {
      const GeodesicPoint point =
          advance(geodesic, std::lerp(first, route.last_tau, 1.0 * row / kPathRows), path);
      path.rows.push_back(
          {point, spacetime.values_on_path({"kretschmann"}, point.tau, point.position[0])[0]});
      path.end = extent_of(point);
    }
    if (route.to_singularity) find_limits(geodesic, route, tracing, path);
  } catch (const Error& error) {
    if (error.failure() == Failure::interrupted || path.rows.empty()) throw;
    path.obstacle = error.what();
  }
  return path;
}

PathDifference compare_paths(const GeodesicPath& path, const GeodesicPath& check) {
  PathDifference difference{scaled_gap(path.end, check.end)};
  for (std::size_t n = 0; n < check.rows.size(); ++n) {
    const PathRow& own = path.rows.at(n * check.row_stride);
    const PathRow& other = check.rows[n];
    difference.extent =
        std::max(difference.extent, scaled_gap(extent_of(own.point), extent_of(other.point)));
    for (std::size_t i = 0; i < 3; ++i) {
      difference.velocity = std::max(
          difference.velocity, scaled_gap(own.point.velocity.at(i), other.point.velocity.at(i)));
    }
    if (std::isfinite(own.kretschmann)) {
      difference.kretschmann =
          std::max(difference.kretschmann, scaled_gap(own.kretschmann, other.kretschmann));
    }
  }
  return difference;
}

}  // namespace fuchsian
