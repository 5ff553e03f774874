// Hamilton's equations for a geodesic, in τ, by Gragg-Bulirsch-Stoer extrapolation. With the lapse
// N² = t^(-1/2) e^(Λ/2) and the conserved momenta p_y and p_z,
//   2H = (p_x² − p_t²)/N² + (e^(−P) p_y² + e^P (p_z − Q p_y)²)/t.
// The equations are written in the frame's velocities, which stay bounded at t = 0. The energy is
// evolved, not taken from the norm, so that the norm is a test.
#include "gowdy/geodesic.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "gowdy/geodesic_step.hpp"

namespace fuchsian {
namespace {

/// The least step in τ between two sums of the tail. Terms like t shrink 50 times over it.
constexpr double kLeastDescent = 4;
/// This far below the last row, terms like t are gone, and what still changes is noise.
constexpr double kNoiseDepth = 64;
/// The last change may be small by chance, so this share of the one before counts too.
constexpr double kEarlierShare = 0.1;
/// The rounding of a k that is read off the solution.
constexpr double kRoundingOfK = 2 * kEpsilon<double>;

constexpr long kMostAttempts = 100'000;
/// Near t = 0 an error in the norm decays like t^(1+k). Longer steps in τ let it grow unseen.
constexpr double kLongestStableStep = 2;

LocalMetric metric_at(Trajectory& spacetime, double tau, double x) {
  static const std::vector<std::string> kFields = {"P", "Q", "Lambda", "DP", "p_hat", "r", "r_hat"};
  const std::vector<double> v = spacetime.values_on_path(kFields, tau, x);
  return {v[0], v[1], (v[2] - tau) / 4, v[3], v[4], v[5], v[6]};
}

/// factor × e^exponent, which is zero for a zero factor however large the exponent.
double scaled(double factor, double exponent) {
  return factor == 0 ? 0 : factor * std::exp(exponent);
}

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

class Geodesic {
 public:
  Geodesic(Trajectory& spacetime, const Route& route, const PathOptions& options)
      : spacetime_(spacetime), route_(route), options_(options), tau_(route.start.tau) {
    const GeodesicStart& start = route.start;
    const auto [u1, u2, u3] = start.velocity;
    const LocalMetric g = metric_at(spacetime, tau_, start.x);
    p_y_ = scaled(start.energy * u2, (tau_ + g.P) / 2);
    p_across_ = scaled(start.energy * u3, (tau_ - g.P) / 2);
    first_q_ = g.Q;
    state_ = {start.x, 0, 0, 0, u1, g.log_lapse + std::log(start.energy)};
  }

  GeodesicPath integrate() {
    try {
      for (int row = 0; row <= kPathRows; row += options_.row_stride) {
        const GeodesicPoint point =
            move_to(std::lerp(route_.start.tau, route_.last_tau, 1.0 * row / kPathRows));
        path_.rows.push_back(
            {point, spacetime_.values_on_path({"kretschmann"}, point.tau, point.position[0])[0]});
        path_.end = extent_of(point);
      }
      if (route_.to_singularity) find_limits();
    } catch (const Error& error) {
      if (error.failure() == Failure::interrupted || path_.rows.empty()) throw;
      path_.obstacle = error.what();
    }
    return std::move(path_);
  }

 private:
  /// x, y, z, the affine parameter, the velocity along x, and ln(−p_t).
  using State = std::array<double, 6>;
  struct Local {
    State rates;
    Tangent tangent;
    double norm_drift;
  };

  Local local(const State& state, double tau) {
    const LocalMetric g = metric_at(spacetime_, tau, state[0]);
    const double log_inverse_energy = g.log_lapse - state[5];  // in the frame
    const double u1 = state[4];
    const double u2 = scaled(p_y_, log_inverse_energy - (tau + g.P) / 2);
    const double u3 =
        scaled(p_across_ - (g.Q - first_q_) * p_y_, log_inverse_energy - (tau - g.P) / 2);
    const double across = 1 - u1 * u1;
    const double shear = u3 * u3 - u2 * u2;
    // D ln N² and t (ln N²)', from the constraints.
    const double lapse_rate =
        (g.p * g.p + g.p_hat * g.p_hat + g.r * g.r + g.r_hat * g.r_hat - 1) / 2;
    const double lapse_slope = g.p * g.p_hat + g.r * g.r_hat;
    const double energy_rate =
        (across * lapse_rate - u2 * u2 - u3 * u3 + g.p * shear) / 2 - g.r * u2 * u3;
    const double force = -(across * lapse_slope + g.p_hat * shear) / 2 + g.r_hat * u2 * u3;
    const double z_rate = scaled(u3, g.log_lapse + (tau + g.P) / 2);
    const double y_rate = scaled(u2, g.log_lapse + (tau - g.P) / 2) - g.Q * z_rate;
    return {{std::exp(tau) * u1, y_rate, z_rate, std::exp(tau + g.log_lapse + log_inverse_energy),
             force - u1 * energy_rate, energy_rate},
            {tau, g, {u1, u2, u3}, -log_inverse_energy, route_.start.null},
            std::abs(across - u2 * u2 - u3 * u3 -
                     (route_.start.null ? 0 : std::exp(2 * log_inverse_energy)))};
  }

  /// Throws Error if the steps stall.
  GeodesicPoint move_to(double tau) {
    const auto rates = [&](const State& state, double at) {
      return std::isfinite(state[0]) ? local(state, at).rates : state;
    };
    const double least_step = 4 * kEpsilon<double> * (1 + std::abs(tau));
    for (long attempt = 0; std::abs(tau - tau_) > least_step; ++attempt) {
      options_.on_step();
      if (attempt == kMostAttempts || step_ < least_step) {
        fail(Failure::unsolved,
             "The geodesic cannot be followed past {}. End it earlier, with --until.",
             Variable().describe(tau_));
      }
      const double left = std::abs(tau - tau_);
      const double longest = std::min(
          {step_, kLongestStableStep, std::log1p(options_.longest_step * std::exp(-tau_))});
      const double next = left <= longest ? tau : tau_ + (tau - tau_) / std::ceil(left / longest);
      const double length = std::abs(next - tau_);
      const auto [taken, growth] =
          try_extrapolated_step(rates, state_, tau_, next - tau_, options_.tolerance);
      // A step that was cut to fit says nothing against a longer one.
      step_ = growth > 1 ? std::max(step_, growth * length) : growth * length;
      if (taken) tau_ = next;
    }
    tau_ = tau;
    const auto [rates_there, tangent, norm_drift] = local(state_, tau);
    path_.reached_tau = tau;
    path_.norm_drift = std::max(path_.norm_drift, norm_drift);
    return {
        tau, {state_[0], state_[1], state_[2]}, std::abs(state_[3]), tangent.velocity, norm_drift};
  }

  /// The limits at t = 0, with the rest of the way from this point taken as Kasner's.
  PathLimits limits_from(const GeodesicPoint& point) {
    std::optional<KasnerLimit> known;
    if (route_.limits) known = route_.limits(point.position[0]);
    const double k_uncertainty = route_.table_error + (known ? 0 : kRoundingOfK);
    return kasner_limits(extent_of(point), local(state_, tau_).tangent, known, k_uncertainty);
  }

  /// Takes the limits from ever earlier times, until they no longer depend on that time.
  void find_limits() {
    PathLimits limits = limits_from(path_.rows.back().point);
    for (double depth = 0, earlier_change = 1;;) {
      depth = std::min(depth + std::max(kLeastDescent, depth / 4), kDeepestSearch);
      path_.needs_depth = route_.last_tau - depth < options_.least_tau;
      if (path_.needs_depth) return;
      const PathExtent before = limits.end;
      limits = limits_from(move_to(route_.last_tau - depth));
      const double change = scaled_gap(limits.end, before);
      const double fast_error = std::max(change, kEarlierShare * earlier_change);
      earlier_change = change;
      const bool settled = limits.slow_error <= options_.end_tolerance &&
                           (fast_error <= options_.end_tolerance || depth >= kNoiseDepth);
      if (!settled && depth < kDeepestSearch) continue;
      path_.end = limits.end;
      path_.at_singularity = true;
      path_.unsettled_error = fast_error + limits.slow_error;
      path_.k_error = limits.k_error;
      return;
    }
  }

  Trajectory& spacetime_;
  const Route& route_;
  const PathOptions& options_;
  double p_y_ = 0;
  /// p_z − Q p_y and Q at the start. Kept apart, a large Q costs no digits.
  double p_across_ = 0;
  double first_q_ = 0;
  double tau_;
  double step_ = 0.1;
  State state_{};
  GeodesicPath path_;
};

}  // namespace

GeodesicPath integrate_path(Trajectory& spacetime, const Route& route, const PathOptions& options) {
  return Geodesic(spacetime, route, options).integrate();
}

PathDifference compare_paths(const GeodesicPath& path, const GeodesicPath& check) {
  PathDifference difference{scaled_gap(path.end, check.end)};
  for (std::size_t n = 0; n < check.rows.size(); ++n) {
    const PathRow& own = path.rows.at(n * kPathRows / (check.rows.size() - 1));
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
