#include "gowdy/narrowing.hpp"

#include "formula/calculus.hpp"
#include "gowdy/models.hpp"

namespace fuchsian {
namespace {

struct NarrowingTerms {
  explicit NarrowingTerms(bool polarised)
      : pi(polarised ? 0 : unknown(3)), sigma(polarised ? 0 : unknown(4)) {}

  Expr P = unknown(0);
  Expr p = unknown(0, 1);
  Expr pi;
  Expr sigma;
  Expr t2 = time_power(2);
  Expr falling = exp(-2 * P);
  Expr rising = exp(2 * P + 2 * coordinate_tau());
  Expr kinetic = falling * square(pi);
  Expr gradient = rising * square(sigma);
  Expr pi_rate = rising * (d_x(sigma) + 2 * d_x(P) * sigma);
};

/// What is left of terms that fall like t^(2k) and t^(2−2k). It is huge where one of them grows.
std::array<Expr, 4> drifts(const NarrowingTerms& n) {
  constexpr double kLeastRate = 1e-100;
  const Expr k = max(-n.p, kLeastRate);
  const Expr dual = max(1 + n.p, kLeastRate);
  const Expr age = abs(coordinate_tau()) + 1;
  const Expr spatial = n.t2 * abs(d_x(d_x(n.P)));
  const Expr of_k = n.kinetic / k + n.gradient / dual + spatial;
  const Expr of_phi =
      n.kinetic / k * (age + 1 / k) + n.gradient / dual * (age + 1 / dual) + spatial * age;
  const Expr of_pi = abs(n.pi_rate) / dual;
  const Expr of_q =
      n.falling / k * (abs(n.pi) * (of_phi + of_k / k) + of_pi) / max(1, abs(unknown(1)));
  // ψ = π/unit
  const Expr unit = 2 * k * exp(min(2 * (n.P + k * coordinate_tau()), 600));
  return {of_k, of_phi, of_q,
          (abs(n.pi) * (2 * of_phi + of_k / k) + of_pi) / max(max(unit, abs(n.pi)), 1e-300)};
}

}  // namespace

Stage narrowing_stage(const Frame& early, const Expr& momentum, bool polarised) {
  // The terms of π's or σ's equation may cancel, and leave round-off of their own size.
  constexpr double kTermShare = 0.03;
  const NarrowingTerms n(polarised);
  const Expr slope = d_x(n.P);
  Stage stage;
  stage.equations = {{2, n.t2 * d_x(slope) + n.kinetic - n.gradient},
                     {1, n.falling * n.pi},
                     {1, square(n.p) + n.t2 * square(slope) + n.kinetic + n.gradient},
                     {1, n.pi_rate},
                     {1, n.falling * (d_x(n.pi) - 2 * slope * n.pi)}};
  stage.entry = {early.P, early.p, early.Q, early.Lambda, momentum, d_x(early.Q)};
  stage.scales = {{1, 1},
                  {1},
                  {1},
                  {.least = 0,
                   .floor = kTermShare * n.rising * (abs(d_x(n.sigma)) + abs(slope * n.sigma)),
                   .noise = n.rising * abs(n.sigma) * (1 + abs(n.P))},
                  {.least = 0,
                   .floor = kTermShare * n.falling * (abs(d_x(n.pi)) + abs(slope * n.pi)),
                   .noise = n.falling * abs(n.pi) * (1 + abs(n.P))}};
  stage.growth_rates = polarised ? std::vector<Expr>{0} : std::vector{2 * n.p, -2 - 2 * n.p};
  const std::array<Expr, 4> parts = drifts(n);
  stage.drift = sum({parts.begin(), parts.end()});
  return stage;
}

std::optional<bool> spike_lasts(double rate) {
  constexpr double kRateDoubt = 0.03;
  constexpr double kBand = 4;
  const double band = std::floor(rate / kBand);
  if (band != std::floor(rate * (1 + kRateDoubt) / kBand)) return std::nullopt;
  return std::fmod(band, 2) == 0;
}

Quad velocity_of_spike(int term, Quad k_beside) { return term == 0 ? -k_beside : 2 - k_beside; }

Frame narrowing_frame(Quad q_gain, Quad lambda_gain, bool polarised) {
  const NarrowingTerms n(polarised);
  Frame frame = plain_frame(n.P, continued(unknown(1), q_gain), continued(unknown(2), lambda_gain));
  const Expr lifted = exp(n.P + coordinate_tau());
  frame.DQ = n.falling * n.pi;
  frame.r = exp(-n.P) * n.pi;
  frame.r_hat = lifted * n.sigma;
  frame.dq_hat_slope = exp(coordinate_tau() - n.P) * (d_x(n.pi) - 2 * d_x(n.P) * n.pi);
  frame.q_curvature = time_power(1) * lifted * d_x(n.sigma);
  frame.momentum = n.pi * n.sigma;
  return frame;
}

std::optional<Expr> narrowing_field(const std::string& name, bool polarised) {
  const NarrowingTerms n(polarised);
  if (name == "momentum_Q") return n.pi;
  for (std::size_t i = 0; const char* reading : {"k", "phi", "q", "psi"}) {
    if (name == std::string("drift_") + reading) return min(drifts(n).at(i), 1);
    ++i;
  }
  return std::nullopt;
}

}  // namespace fuchsian
