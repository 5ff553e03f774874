#include "gowdy/models.hpp"

#include <fmt/core.h>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"

namespace fuchsian {

std::vector<bool> support_of(const Expr& f, const std::vector<double>& x) {
  const Columns<double> values = evaluate<double>({f, d_x(f), d_x(d_x(f))}, x);
  std::vector<bool> inside(x.size());
  for (std::size_t j = 0; j < x.size(); ++j)
    inside[j] = values[0][j] != 0 || values[1][j] != 0 || values[2][j] != 0;
  return inside;
}

Equation equation_of_p(const Expr& kinetic, const Expr& gradient) {
  return {2, time_power(2) * unknown(0, 0, 2) + kinetic - gradient};
}

Equation equation_of_lambda(const Expr& kinetic, const Expr& gradient) {
  return {1, square(unknown(0, 1)) + time_power(2) * square(unknown(0, 0, 1)) + kinetic + gradient};
}

Stage late_stage(const Expr& Q, double q_scale) {
  const Expr P = unknown(0);
  const Expr t2 = time_power(2);
  const Expr kinetic = exp(2 * P) * square(d_tau(Q));
  const Expr gradient = exp(2 * P) * t2 * square(d_x(Q));
  Stage stage;
  stage.equations = {equation_of_p(kinetic, gradient),
                     {2, t2 * (d_x(d_x(Q)) + 2 * d_x(P) * d_x(Q)) - 2 * d_tau(P) * d_tau(Q)},
                     equation_of_lambda(kinetic, gradient)};
  stage.scales = {{1, 1}, {q_scale, q_scale}, {1, INFINITY}};
  return stage;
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
