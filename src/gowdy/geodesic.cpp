// With the lapse N² = t^(-1/2) e^(Λ/2) and the conserved momenta p_y and p_z,
//   2H = (p_x² − p_t²)/N² + (e^(−P) p_y² + e^P (p_z − Q p_y)²)/t.
// The equations are written in the frame's velocities, which stay bounded at t = 0.
#include "gowdy/geodesic.hpp"

#include "base/fail.hpp"
#include "gowdy/geodesic_step.hpp"

namespace fuchsian {
namespace {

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

}  // namespace

Geodesic::Geodesic(Trajectory& spacetime, const GeodesicStart& start, GeodesicStepping stepping)
    : spacetime_(spacetime), stepping_(std::move(stepping)), null_(start.null), tau_(start.tau) {
  const auto [u1, u2, u3] = start.velocity;
  const LocalMetric g = metric_at(spacetime, tau_, start.x);
  p_y_ = scaled(start.energy * u2, (tau_ + g.P) / 2);
  p_across_ = scaled(start.energy * u3, (tau_ - g.P) / 2);
  first_q_ = g.Q;
  state_ = {start.x, 0, 0, 0, u1, g.log_lapse + std::log(start.energy)};
}

Geodesic::Local Geodesic::local(const State& state, double tau) {
  const LocalMetric g = metric_at(spacetime_, tau, state[0]);
  const double lift = g.log_lapse - state[5];  // ln(1/energy in the frame)
  const double u1 = state[4];
  const double u2 = scaled(p_y_, lift - (tau + g.P) / 2);
  const double u3 = scaled(p_across_ - (g.Q - first_q_) * p_y_, lift - (tau - g.P) / 2);
  const double across = 1 - u1 * u1;
  const double shear = u3 * u3 - u2 * u2;
  // D ln N² and t (ln N²)', from the constraints.
  const double lapse_rate = (g.p * g.p + g.p_hat * g.p_hat + g.r * g.r + g.r_hat * g.r_hat - 1) / 2;
  const double lapse_slope = g.p * g.p_hat + g.r * g.r_hat;
  const double energy_rate =
      (across * lapse_rate - u2 * u2 - u3 * u3 + g.p * shear) / 2 - g.r * u2 * u3;
  const double force = -(across * lapse_slope + g.p_hat * shear) / 2 + g.r_hat * u2 * u3;
  const double z_rate = scaled(u3, g.log_lapse + (tau + g.P) / 2);
  const double y_rate = scaled(u2, g.log_lapse + (tau - g.P) / 2) - g.Q * z_rate;
  return {{std::exp(tau) * u1, y_rate, z_rate, std::exp(tau + g.log_lapse + lift),
           force - u1 * energy_rate, energy_rate},
          {tau, g, {u1, u2, u3}, -lift, null_},
          std::abs(across - u2 * u2 - u3 * u3 - (null_ ? 0 : std::exp(2 * lift)))};
}

GeodesicPoint Geodesic::move_to(double tau) {
  const auto rates = [&](const State& state, double at) {
    return std::isfinite(state[0]) ? local(state, at).rates : state;
  };
  const double least_step = 4 * kEpsilon<double> * (1 + std::abs(tau));
  for (long attempt = 0; std::abs(tau - tau_) > least_step; ++attempt) {
    stepping_.tick();
    if (attempt == kMostAttempts || step_ < least_step) {
      fail(Failure::unsolved,
           "The geodesic cannot be followed past {}. End it earlier, with --until.",
           Variable().describe(tau_));
    }
    const double left = std::abs(tau - tau_);
    const double longest =
        std::min({step_, kLongestStableStep, std::log1p(stepping_.longest * std::exp(-tau_))});
    const double next = left <= longest ? tau : tau_ + (tau - tau_) / std::ceil(left / longest);
    const double length = std::abs(next - tau_);
    const auto [taken, growth] =
        try_extrapolated_step(rates, state_, tau_, next - tau_, stepping_.tolerance);
    // A step that was cut to fit says nothing against a longer one.
    step_ = growth > 1 ? std::max(step_, growth * length) : growth * length;
    if (taken) tau_ = next;
  }
  tau_ = tau;
  const Local here = local(state_, tau);
  return {tau,
          {state_[0], state_[1], state_[2]},
          std::abs(state_[3]),
          here.tangent.velocity,
          here.norm_drift};
}

}  // namespace fuchsian
