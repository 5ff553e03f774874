#include "integrate/ode_integrator.hpp"
#include "system_text.hpp"

namespace fuchsian {
namespace {

/// For y' = side with the constant p: the variation at t = 3 that δy and δp at t = 1 make.
double variation(const std::string& side, double y, double p, double dy, double dp) {
  const Model model = build_model(read_open_problem(
      source_of(one("y' = " + side, "initial = 1") + "[parameters]\np = 1\n", {"domain.start=1"}),
      {"p"}));
  OdeIntegrator<double> integrator(model, {.variations = 1});
  Batch<double> batch(1, 2, 2, 2);
  batch.parameters = {{p}, {dp}};
  const auto from = static_cast<double>(*model.cauchy_tau);
  integrator.restart(batch, 0, {from, {y, dy}}, {1});
  batch.end[0] = static_cast<double>(model.variable.tau_at(3));
  integrator.integrate(batch, {.tolerance = 1e-13, .most_steps = 1000});
  EXPECT_EQ(batch.status[0], Status::finished);
  return batch.state[1][0];
}

TEST(Variations, AreTheDerivativesOfTheFlow) {
  // y = y₀/(1 + p y₀ (t − 1))
  EXPECT_NEAR(variation("-p*y^2", 2, 0.5, 1, 0), 1.0 / 9, 1e-8);
  EXPECT_NEAR(variation("-p*y^2", 2, 0.5, 0, 1), -8.0 / 9, 1e-8);
}

TEST(Variations, JumpWhereTheEquationDoes) {
  // The switch is at t = 1 + p − y₀, so y(3) = p + 5 (2 − p + y₀).
  EXPECT_NEAR(variation("if(y < p, 1, 5)", 1, 1.5, 1, 0), 5, 1e-8);
  EXPECT_NEAR(variation("if(y < p, 1, 5)", 1, 1.5, 0, 1), -4, 1e-8);
}

}  // namespace
}  // namespace fuchsian
