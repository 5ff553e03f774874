#include <fmt/core.h>
#include <complex>

#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "model/expansion.hpp"
#include "output/json.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

Json checked(ProblemSource source) { return Json::parse(check(std::move(source)).json); }

Json checked_gowdy(const std::string& k, const std::string& q = "sin(x)") {
  return checked(source_of(fmt::format("[gowdy]\nk = '{}'\nq = '{}'\npsi = 1", k, q)));
}

TEST(Check, GivesTheOrderAndTheDefectOfTestTwo) {
  EXPECT_EQ(checked(example_source("gowdy", {"A=0"}))["order_needed"], 7);
  for (const auto& [amplitude, order, defect] :
       {std::tuple{"A=0.2", 8, -13.7246356425327}, std::tuple{"A=0.4", 15, -17.4550051709498}}) {
    const Json json = checked(example_source("gowdy", {amplitude}));
    EXPECT_EQ(json["order_needed"], order);
    EXPECT_NEAR(json["momentum_defect"], defect, 1e-12);
  }
}

TEST(Check, ItsWeightsMeetTheLemmasInequalities) {
  const Json weights = checked_gowdy("0.5 + 0.4*cos(x)")["weights"];
  const double epsilon = weights["epsilon"];
  for (double x = 0; x < 3.2; x += 0.1) {
    const double k = 0.5 + 0.4 * std::cos(x);
    const Columns<double> alpha =
        evaluate<double>({parse_formula(weights["alpha1"].get<std::string>()),
                          parse_formula(weights["alpha2"].get<std::string>())},
                         {x});
    EXPECT_GT(alpha[1][0], 0);
    EXPECT_LT(alpha[0][0] + epsilon, std::min(2 * k, 2 - 2 * k));
    EXPECT_GT(alpha[0][0] - alpha[1][0], epsilon);
  }
}

TEST(Check, FindsTheHorizon) {
  const Json json = checked(example_source("cauchy_horizon"));
  ASSERT_EQ(json["horizon"].size(), 1);
  EXPECT_NEAR(json["horizon"][0][0], kPi<double>, 1e-9);
  EXPECT_NEAR(json["horizon"][0][1], 2 * kPi<double>, 1e-9);
  EXPECT_EQ(json["curvature_singularity"].size(), 1);
  EXPECT_EQ(checked_gowdy("1 + 0.2*cos(x)", "0")["horizon"].size(), 0);
}

TEST(Check, ChangesItsVerdictAtEachBoundary) {
  EXPECT_EQ(checked_gowdy("0.5 + 0.2499*cos(x - 1)")["lemmas"]["finite_differentiability"], true);
  EXPECT_EQ(checked_gowdy("0.5 + 0.25*cos(x - 1)")["lemmas"]["finite_differentiability"], false);
  EXPECT_EQ(checked_gowdy("0.6 + 0.3999*cos(x - 1)")["well_posed"], "yes");
  EXPECT_EQ(checked_gowdy("0.6 + 0.4001*cos(x - 1)")["well_posed"], "no");
  EXPECT_EQ(checked_gowdy("0.6 + 0.4001*cos(x - 1)", "3")["lemmas"],
            Json::parse(R"({"finite_differentiability":false,"smooth":false,"constant_q":true})"));
  EXPECT_EQ(checked(source_of("[gowdy]\nk = -1\nq = 'sin(x)'"))["well_posed"], "unknown");
  for (const auto& [lambda, verdict] :
       {std::pair{"lambda=1.999", "yes"}, std::pair{"lambda=2", "no"},
        std::pair{"lambda=2.001", "yes"}}) {
    EXPECT_EQ(checked(example_source("euler_poisson_darboux", {lambda}))["well_posed"], verdict);
  }
  EXPECT_EQ(check(example_source("euler_poisson_darboux", {"lambda=2"})).failure,
            Failure::unsolved);
  EXPECT_EQ(checked(example_source("gowdy_typed"))["well_posed"], "unknown");
}

TEST(Check, FindsWhereEnergyDissipates) {
  // With imaginary exponents and the source t^α, the margin is α − 1 = 0.2 + cos(x)/2.
  const Json json = checked(source_of(
      "[fields.v]\nequation = 'D(D(v)) + v = t^2*dx(dx(v)) + t^(1.2 + cos(x)/2)'\nleading = 0"));
  const Json& field = json["fields"]["v"];
  EXPECT_NEAR(field["dissipation_positive"][0][1], std::acos(-0.4), 0.01);
  EXPECT_NEAR(field["imaginary_part"][0], 1, 1e-14);
  EXPECT_NEAR(json["decay_rate"], 0.7, 1e-12);
}

double printed_value(ProblemSource source, int order, const std::string& name, double t, double x) {
  const std::string formula =
      Json::parse(expand(std::move(source), order, false, nullptr).json)["fields"][name]["formula"];
  Evaluator<double> evaluator({parse_formula(formula)});
  evaluator.set_points({x});
  return evaluator(std::log(t))[0][0];
}

TEST(Expand, GivesTheKnownSeries) {
  const double t = 0.8;
  for (const double lambda : {0.3, 1.9}) {
    EXPECT_NEAR(
        printed_value(example_source("euler_poisson_darboux", {fmt::format("lambda={}", lambda)}),
                      3, "v", t, 1),
        (1 - t * t / (2 * (2 - lambda)) + std::pow(t, 4) / (8 * (2 - lambda) * (4 - lambda))) *
            std::cos(1),
        1e-13);
  }
  for (const double n : {1.5, 3.0}) {
    EXPECT_NEAR(printed_value(example_source("lane_emden", {fmt::format("n={}", n)}), 3, "y", t, 0),
                1 - t * t / 6 + n * std::pow(t, 4) / 120, 1e-15);
  }
  EXPECT_NEAR(printed_value(example_source("euler_poisson_darboux", {"lambda=2"}), 1, "v", t, 0),
              1 - t * t * std::log(t) / 2, 1e-15);
  EXPECT_THAT(expand(example_source("lane_emden"), 2, true, nullptr).text,
              HasSubstr("\\frac{t^{2}}{6}"));
}

TEST(Expand, AComplexExponentGivesBesselsSeries) {
  const double t = 0.8;
  const std::complex<double> nu(0, 2);
  const double quarter = t * t / 4;
  const double right =
      std::real(std::pow(t, nu) *
                (1.0 - quarter / (1.0 + nu) + quarter * quarter / (2.0 * (1.0 + nu) * (2.0 + nu))));
  for (const std::string data : {"leading = 'cos(2*ln(t))'", "renormalized_data = [1, 0]"}) {
    const std::string text = "[fields.y]\nequation = 'D(D(y)) + (t^2 + 4)*y = 0'\n" + data;
    EXPECT_NEAR(printed_value(source_of(text), 3, "y", t, 0), right, 1e-14) << data;
  }
}

TEST(Expand, ResidualsDecayAtThePredictedRate) {
  const Model model = build_model(read_problem(example_source("gowdy")));
  Expansion expansion(model, false, 100'000);
  for (int order = 1; order <= 5; ++order) {
    if (order > 1) expansion.advance();
    // At x = π, k = 0.3 is least and k' = 0, so no logarithm spoils the rate. Quad bears the
    // cancellation.
    Evaluator<Quad> residual({expansion.residual(0)});
    residual.set_points({kPi<Quad>});
    const Quad earlier = residual(-22)[0][0];
    EXPECT_NEAR(static_cast<double>(math::log(residual(-20)[0][0] / earlier)) / 2,
                expansion.error_order(0), 0.03)
        << order;
    EXPECT_NEAR(expansion.error_order(0), 0.6 * order, 0.01) << order;
  }
}

TEST(Expand, MatchesTheSolverEarlyOn) {
  const ProblemSource source =
      example_source("gowdy", {"output.tau=-20", "output.points=16", "solver.tolerance=1e-12"});
  const Outcome right = solved(source);
  Outcome series;
  expand(source, 5, false, &series.output);

  for (const char* field : {"P", "Q", "Lambda"}) EXPECT_LT(series.distance(field, right), 1e-11);
  EXPECT_NEAR(printed_value(source, 3, "Q", std::exp(-20), 0),
              static_cast<double>(right.at("Q", 0)[0]), 1e-12);
}

TEST(Expand, RefusesWhatIsTooLarge) {
  EXPECT_THAT(refusal_of([] { expand(example_source("gowdy"), 40, false, nullptr); }),
              refused(2, {"too large", "would do"}));
}

}  // namespace
}  // namespace fuchsian
