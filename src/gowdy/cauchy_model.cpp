// The Gowdy equations of models.hpp from data at a regular time, forwards and towards t = 0.
#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "gowdy/models.hpp"
#include "gowdy/narrowing.hpp"

namespace fuchsian {
namespace {

/// Towards t = 0, DQ vanishes while e^(2P) grows. Their product π = e^(2P) DQ has a limit and obeys
/// Dπ = t² e^(2P) (Q'' + 2P'Q'), so it is evolved too, and takes DQ's place beside e^(2P).
Stage backward_stage(Stage stage, const Expr& Q) {
  const Expr P = unknown(0);
  const Expr t2 = time_power(2);
  const Expr weight = exp(2 * P + 2 * coordinate_tau());
  const Expr kinetic = Q.is_constant() ? Expr() : exp(-2 * P) * square(unknown(3));
  const Expr gradient = weight * square(d_x(Q));
  stage.equations[0].right_side = t2 * d_x(d_x(P)) + kinetic - gradient;
  stage.equations[2].right_side = square(d_tau(P)) + t2 * square(d_x(P)) + kinetic + gradient;
  stage.equations.push_back({1, weight * (d_x(d_x(Q)) + 2 * d_x(P) * d_x(Q))});
  stage.entry.push_back(exp(2 * stage.entry[0]) * stage.entry[3]);
  return stage;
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

  const Expr Q = q.is_constant() && dq.is(0) ? q : q + unknown(1);
  Stage& forward = model.stages[kLate];
  forward = late_stage(Q, std::min(1.0, sup_norm(sizes[1])));
  forward.entry = {p, dp, 0, dq, 0};
  model.stages[kEarly] = backward_stage(forward, Q);
  model.stages[kEarly].scales.push_back({std::min(1.0, sup_norm(sizes[0])), INFINITY});

  const Quad q_gain = options.interval ? 0 : gain_per_period(q, options.period);
  const Frame late =
      plain_frame(unknown(0), continued(q, q_gain) + unknown(1),
                  continued(data.lambda0 + lambda.formula, lambda.gain) + unknown(2));
  Frame early = late;
  const Expr pi = unknown(3);
  early.DQ = exp(-2 * late.P) * pi;
  early.r = exp(-late.P) * pi;
  early.dq_hat_slope = time_power(1) * exp(-late.P) * (d_x(pi) - 2 * d_x(late.P) * pi);
  early.momentum = pi * d_x(late.Q);
  finish_gowdy_model(early, late, lambda, options, model);
  const bool polarised = Q.is_constant();
  const Frame narrowing = narrowing_frame(q_gain, lambda.gain, polarised);
  if (model.has_x) {
    model.stages[kNarrowing] = narrowing_stage(early, pi, polarised);
    model.has_spikes = !polarised;
    model.spike_lasts = spike_lasts;
  }
  model.field_formula = [pi, late, narrowing, polarised, others = model.field_formula](
                            const std::string& name, StageIndex stage) {
    if (stage == kNarrowing) {
      const std::optional<Expr> own = narrowing_field(name, polarised);
      return own ? *own : gowdy_field(name, narrowing);
    }
    if (name != "momentum_Q") return others(name, stage);
    return stage == kEarly ? pi : exp(2 * late.P) * late.DQ;
  };
  return model;
}

}  // namespace fuchsian
