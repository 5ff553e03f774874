// The Gowdy equations of models.hpp from data at a regular time. Towards t = 0, DQ vanishes while
// e^(2P) grows. Their product π = e^(2P) DQ has a limit, so it is evolved too. On patches so is
// σ = Q'. Away from spikes both have limits, so a patch stays resolved, and each keeps its own
// digits where it is tiny:
//   D²P = t² P'' + e^(−2P) π² − t² e^(2P) σ²     DQ = e^(−2P) π
//   Dπ  = t² e^(2P) (σ' + 2P'σ)                  Dσ = e^(−2P) (π' − 2P'π)
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "gowdy/models.hpp"

namespace fuchsian {
namespace {

/// The terms of those equations.
struct MomentumTerms {
  Expr pi;
  Expr sigma;
  Expr P = unknown(0);
  Expr p = unknown(0, 1);
  Expr falling = exp(-2 * P);
  Expr rising = exp(2 * P + 2 * coordinate_tau());
  Expr kinetic = falling * square(pi);
  Expr gradient = rising * square(sigma);
  Expr pi_rate = rising * (d_x(sigma) + 2 * d_x(P) * sigma);
  Expr pi_slope = d_x(pi) - 2 * d_x(P) * pi;  ///< e^(2P) Dσ
};

/// The late stage with π as one more unknown, in DQ's place beside e^(2P).
Stage backward_stage(Stage stage, const MomentumTerms& n) {
  stage.equations[0] = equation_of_p(n.kinetic, n.gradient);
  stage.equations[2] = equation_of_lambda(n.kinetic, n.gradient);
  stage.equations.push_back({1, n.pi_rate});
  stage.entry.push_back(exp(2 * stage.entry[0]) * stage.entry[3]);
  return stage;
}

/// What k, φ, q and ψ have yet to change, against max(1, |value|), from terms that fall like t^(2k)
/// and t^(2−2k). It is huge where one of those grows.
std::array<Expr, 4> drifts(const MomentumTerms& n) {
  constexpr double kLeastRate = 1e-100;
  const Expr k = max(-n.p, kLeastRate);
  const Expr dual = max(1 + n.p, kLeastRate);
  const Expr depth = abs(coordinate_tau()) + 1;
  const Expr spatial = time_power(2) * abs(d_x(d_x(n.P)));
  const Expr of_k = n.kinetic / k + n.gradient / dual + spatial;
  const Expr of_phi =
      n.kinetic / k * (depth + 1 / k) + n.gradient / dual * (depth + 1 / dual) + spatial * depth;
  const Expr of_pi = abs(n.pi_rate) / dual;
  const Expr of_q =
      n.falling / k * (abs(n.pi) * (of_phi + of_k / k) + of_pi) / max(1, abs(unknown(1)));
  // ψ = π/unit
  const Expr unit = 2 * k * exp(min(2 * (n.P + k * coordinate_tau()), 600));
  return {of_k, of_phi, of_q,
          (abs(n.pi) * (2 * of_phi + of_k / k) + of_pi) / max(max(unit, abs(n.pi)), 1e-300)};
}

/// On patches, in P, Q, Λ, π and σ. `early` is the frame of the stage before.
Stage narrowing_stage(const Frame& early, const MomentumTerms& n) {
  // The terms of π's or σ's equation may cancel, and leave round-off of their own size.
  constexpr double kTermShare = 0.03;
  const Expr slope = d_x(n.P);
  Stage stage;
  stage.equations = {equation_of_p(n.kinetic, n.gradient),
                     {1, n.falling * n.pi},
                     equation_of_lambda(n.kinetic, n.gradient),
                     {1, n.pi_rate},
                     {1, n.falling * n.pi_slope}};
  stage.entry = {early.P, early.p, early.Q, early.Lambda, unknown(3), d_x(early.Q)};
  stage.scales = {{1, 1},
                  {1},
                  {1},
                  {.least = 0,
                   .floor = kTermShare * n.rising * (abs(d_x(n.sigma)) + abs(slope * n.sigma)),
                   .noise = n.rising * abs(n.sigma) * (1 + abs(n.P))},
                  {.least = 0,
                   .floor = kTermShare * n.falling * (abs(d_x(n.pi)) + abs(slope * n.pi)),
                   .noise = n.falling * abs(n.pi) * (1 + abs(n.P))}};
  stage.growth_rates = n.pi.is(0) ? std::vector<Expr>{0} : std::vector{2 * n.p, -2 - 2 * n.p};
  const std::array<Expr, 4> parts = drifts(n);
  stage.drift = sum({parts.begin(), parts.end()});
  return stage;
}

/// Q and Λ gain these each period.
Frame narrowing_frame(const MomentumTerms& n, Quad q_gain, Quad lambda_gain) {
  Frame frame = plain_frame(n.P, continued(unknown(1), q_gain), continued(unknown(2), lambda_gain));
  const Expr weight = exp(n.P + coordinate_tau());
  frame.DQ = n.falling * n.pi;
  frame.r = exp(-n.P) * n.pi;
  frame.r_hat = weight * n.sigma;
  frame.dq_hat_slope = exp(coordinate_tau() - n.P) * n.pi_slope;
  frame.q_curvature = time_power(1) * weight * d_x(n.sigma);
  frame.momentum = n.pi * n.sigma;
  return frame;
}

/// The term that narrows a spike grows at the rate 2(v − 1) at a true one of speed v, and −2v at a
/// false one. Above the rate 2 the light cone catches up with it, and v changes to 4 − v. So true
/// spikes last from speeds of 4n − 3 to 4n − 1 (Garfinkle and Weaver 2003), and false ones alike.
std::optional<bool> spike_lasts(double rate) {
  constexpr double kRateUncertainty = 0.03;
  constexpr double kBand = 4;
  const double band = std::floor(rate / kBand);
  if (band != std::floor(rate * (1 + kRateUncertainty) / kBand)) return std::nullopt;
  return std::fmod(band, 2) == 0;
}

}  // namespace

Model cauchy_gowdy_model(const CauchyData& data, const ModelOptions& options) {
  const Expr& p = data.p.formula;
  const Expr& q = data.q.formula;
  const Expr& dp = data.dp.formula;
  const Expr& dq = data.dq.formula;
  Model model;
  model.place(options);
  model.cauchy_tau = data.tau;
  model.has_x =
      p.depends_on(kOnX) || q.depends_on(kOnX) || dp.depends_on(kOnX) || dq.depends_on(kOnX);
  model.profile = profile_data({{data.p.place, p},
                                {data.q.place, q, DataFunction::Demand::periodic_slope},
                                {data.dp.place, dp},
                                {data.dq.place, dq}},
                               options.extent(), options.tolerance);
  const Primitive lambda =
      integrate_over_x(2 * (dp * d_x(p) + exp(2 * p) * dq * d_x(q)), model.profile, options);
  const Columns<double> sizes = evaluate<double>({exp(p), exp(-p)}, model.profile.x);
  require_finite("exp(P) from " + data.p.place, model.profile.x, sizes[0]);

  const bool polarised = q.is_constant() && dq.is(0);
  const Expr Q = polarised ? q : q + unknown(1);
  const Expr pi = unknown(3);
  Stage& forward = model.stages[kLate];
  forward = late_stage(Q, std::min(1.0, sup_norm(sizes[1])));
  forward.entry = {p, dp, 0, dq, 0};
  model.stages[kEarly] = backward_stage(forward, {polarised ? 0 : pi, d_x(Q)});
  model.stages[kEarly].scales.push_back({std::min(1.0, sup_norm(sizes[0])), INFINITY});

  const Quad q_gain = options.interval ? 0 : gain_per_period(q, options.period);
  const Frame late =
      plain_frame(unknown(0), continued(q, q_gain) + unknown(1),
                  continued(data.lambda0 + lambda.formula, lambda.gain) + unknown(2));
  Frame early = late;
  early.DQ = exp(-2 * late.P) * pi;
  early.r = exp(-late.P) * pi;
  early.dq_hat_slope = time_power(1) * exp(-late.P) * (d_x(pi) - 2 * d_x(late.P) * pi);
  early.momentum = pi * d_x(late.Q);
  finish_gowdy_model(early, late, lambda, options, model);

  const MomentumTerms n = polarised ? MomentumTerms{0, 0} : MomentumTerms{pi, unknown(4)};
  if (model.has_x) {
    model.stages[kNarrowing] = narrowing_stage(early, n);
    model.has_spikes = !polarised;
    model.spike_lasts = spike_lasts;
  }
  const std::array frames = {early, late, narrowing_frame(n, q_gain, lambda.gain)};
  const std::array momenta = {pi, exp(2 * late.P) * late.DQ, n.pi};
  model.field_formula = [frames, momenta, n](const std::string& name, StageIndex stage) {
    if (name == "momentum_Q") return momenta.at(stage);
    for (std::size_t i = 0; const char* drift : {"drift_k", "drift_phi", "drift_q", "drift_psi"}) {
      if (name == drift) return stage == kNarrowing ? min(drifts(n).at(i), 1) : 0;
      ++i;
    }
    return gowdy_field(name, frames.at(stage));
  };
  return model;
}

}  // namespace fuchsian
