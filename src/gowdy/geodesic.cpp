// With the lapse N² = t^(-1/2) e^(Λ/2) and the conserved momenta p_y and p_z,
//   2H = (p_x² − p_t²)/N² + (e^(−P) p_y² + e^P (p_z − Q p_y)²)/t.
// The equations are written in the frame's velocities, which stay bounded at t = 0.
#include "gowdy/geodesic.hpp"

#include <boost/numeric/odeint/stepper/bulirsch_stoer.hpp>

#include "base/fail.hpp"

namespace fuchsian {
namespace {

constexpr double kStepTolerance = 1e-13;
constexpr long kMostAttempts = 100'000;

struct Metric {
  double P, Q, log_lapse;
  double p, p_hat, r, r_hat;
};

Metric metric_at(Trajectory& spacetime, double tau, double x) {
  static const std::vector<std::string> kFields = {"P", "Q", "Lambda", "DP", "p_hat", "r", "r_hat"};
  const std::vector<double> v = spacetime.values(kFields, tau, x);
  return {v[0], v[1], (v[2] - tau) / 4, v[3], v[4], v[5], v[6]};
}

/// factor × e^exponent, which is zero for a zero factor however large the exponent.
double scaled(double factor, double exponent) {
  return factor == 0 ? 0 : factor * std::exp(exponent);
}

}  // namespace

Geodesic::Geodesic(Trajectory& spacetime, const GeodesicStart& start, std::function<void()> tick)
    : spacetime_(spacetime), tick_(std::move(tick)), null_(start.null), tau_(start.tau) {
  const auto [u1, u2, u3] = start.velocity;
  const Metric g = metric_at(spacetime, tau_, start.x);
  const double energy = null_ ? 1 : 1 / std::sqrt(1 - u1 * u1 - u2 * u2 - u3 * u3);
  p_y_ = energy * u2 * std::exp((tau_ + g.P) / 2);
  p_z_ = energy * u3 * std::exp((tau_ - g.P) / 2) + g.Q * p_y_;
  state_ = {start.x, 0, 0, 0, u1, g.log_lapse + std::log(energy)};
}

Geodesic::Local Geodesic::local(const State& state, double tau) {
  const Metric g = metric_at(spacetime_, tau, state[0]);
  const double lift = g.log_lapse - state[5];  // ln(1/energy in the frame)
  const double u1 = state[4];
  const double u2 = scaled(p_y_, lift - (tau + g.P) / 2);
  const double u3 = scaled(p_z_ - g.Q * p_y_, lift - (tau - g.P) / 2);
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
          {u1, u2, u3},
          std::abs(across - u2 * u2 - u3 * u3 - (null_ ? 0 : std::exp(2 * lift)))};
}

GeodesicPoint Geodesic::move_to(double tau) {
  boost::numeric::odeint::bulirsch_stoer<State> stepper(kStepTolerance, kStepTolerance);
  const auto rates = [&](const State& state, State& out, double at) {
    if (std::isfinite(state[0])) {
      out = local(state, at).rates;
    } else {
      out.fill(NAN);
    }
  };
  for (long attempt = 0; std::abs(tau - tau_) > 4 * kEpsilon<double> * (1 + std::abs(tau));
       ++attempt) {
    tick_();
    const double wanted = std::min(step_, std::abs(tau - tau_));
    double step = std::copysign(wanted, tau - tau_);
    const bool taken =
        stepper.try_step(rates, state_, tau_, step) == boost::numeric::odeint::success;
    step_ = taken && wanted < step_ ? std::max(step_, std::abs(step)) : std::abs(step);
    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (attempt == kMostAttempts || !std::all_of(state_.begin(), state_.end(), is_finite)) {
      fail(Failure::unsolved,
           "The geodesic cannot be followed past {}. End it earlier, with --until.",
           describe_time(tau_));
    }
  }
  tau_ = tau;
  const Local here = local(state_, tau);
  return {
      tau, {state_[0], state_[1], state_[2]}, std::abs(state_[3]), here.velocity, here.norm_drift};
}

GeodesicEnd Geodesic::reach_singularity() {
  constexpr double kEarliest = -400;
  constexpr double kSettled = 1e-13;
  constexpr double kStride = 10;
  GeodesicEnd end;
  for (GeodesicPoint before = move_to(tau_);;) {
    const GeodesicPoint now = move_to(tau_ - kStride);
    const auto settled = [](double a, double b) {
      return std::abs(a - b) <= kSettled * std::max(1.0, std::abs(b));
    };
    bool all = settled(before.length, now.length);
    end.length = now.length;
    for (std::size_t i = 0; i < 3; ++i) {
      end.position.at(i).reset();
      if (settled(before.position.at(i), now.position.at(i)))
        end.position.at(i) = now.position.at(i);
      all = all && end.position.at(i);
    }
    const bool runs_away = sup_norm(std::vector(now.position.begin(), now.position.end())) > 1e30;
    if (all || tau_ < kEarliest || (runs_away && settled(before.length, now.length))) return end;
    before = now;
  }
}

}  // namespace fuchsian
