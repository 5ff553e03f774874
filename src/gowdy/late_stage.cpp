// The Gowdy equations of models.hpp as they stand, and what all Gowdy models share.
#include <fmt/core.h>

#include "formula/calculus.hpp"
#include "gowdy/models.hpp"

namespace fuchsian {

Expr continued(const Expr& f, Quad gain) { return f + gain * unknown(kWinding.field); }

Stage late_stage(const Expr& Q, double q_scale) {
  const Expr P = unknown(0);
  const Expr t = time_power(1);
  const Expr p = d_tau(P);

  const Expr kinetic = exp(2 * P) * square(d_tau(Q));
  const Expr gradient = exp(2 * P) * t * t * square(d_x(Q));
  Stage stage;
  stage.equations = {{2, t * t * d_x(d_x(P)) + kinetic - gradient},
                     {2, t * t * (d_x(d_x(Q)) + 2 * d_x(P) * d_x(Q)) - 2 * p * d_tau(Q)},
                     {1, square(p) + t * t * square(d_x(P)) + kinetic + gradient}};
  stage.scales = {{1, 1}, {q_scale, q_scale}, {1, INFINITY}};
  return stage;
}

void set_gowdy_fields(const Frame& early, const Frame& late, Model& model) {
  model.stages[kEarly].values = {early.P, early.Q, early.Lambda};
  model.stages[kLate].values = {late.P, late.Q, late.Lambda};
  model.fields = gowdy_fields(!early.remainders.empty());
  model.field_formula = [early, late](const std::string& name, StageIndex stage) {
    return gowdy_field(name, stage == kEarly ? early : late);
  };
}

void finish_gowdy_model(const Frame& early, const Frame& late, const Primitive& lambda,
                        const ModelOptions& options, Model& model) {
  model.unknowns = {"P", "Q", "Lambda"};
  for (Stage& stage : model.stages) {
    for (Equation& equation : stage.equations) {
      if (!model.has_x) equation.right_side = without_x_derivatives(equation.right_side);
    }
  }
  set_gowdy_fields(early, late, model);
  model.data_error += lambda.error;
  if (options.interval) return;
  model.entries.push_back({"momentum_defect", lambda.gain});
  if (math::abs(lambda.gain) > options.tolerance) {
    model.warnings.push_back(fmt::format(
        "The momentum defect is {:.15g}: Lambda jumps by that much each period. The spacetime is a "
        "vacuum solution on R x T^2, but does not close up on the 3-torus.",
        static_cast<double>(lambda.gain)));
  }
}

}  // namespace fuchsian
