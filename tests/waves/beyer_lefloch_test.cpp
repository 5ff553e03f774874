#include <fmt/core.h>
#include "output/json.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

Strings paper_scheme(int points, double step, double start, Strings more = {}) {
  more.insert(more.end(),
              {"solver.scheme=beyer-lefloch", fmt::format("solver.points={}", points),
               fmt::format("solver.step={}", step), fmt::format("solver.start_tau={}", start)});
  return more;
}

TEST(BeyerLeFloch, IsOfSecondOrder) {
  const auto order = [](const std::function<double(int)>& error) {
    return std::log2(error(1) / error(2));
  };
  EXPECT_NEAR(order([](int n) {
                return solved(example_source("bessel",
                                             paper_scheme(1, 0.01 / n, -20, {"output.t=[0.7, 3]"})))
                    .error("y", [](Wide t, Wide) { return 2 * bessel_j(1, t); });
              }),
              2, 0.1);
  EXPECT_NEAR(
      order([](int n) {
        return solved(example_source("euler_poisson_darboux",
                                     paper_scheme(32 * n, 0.02 / n, -25, {"output.t=[0.7, 3]"})))
            .error("v", [](Wide t, Wide x) { return std::cos(t) * std::cos(x); });
      }),
      2, 0.1);
  for (const char* field : {"P", "Q", "Lambda"}) {
    EXPECT_NEAR(
        order([&](int n) {
          return table_error(
              solved(reference_source(
                  "closed", paper_scheme(128 * n, 0.01 / n, -35, {"solver.estimate_error=false"}))),
              "closed", field);
        }),
        2, 0.1)
        << field;
  }
}

TEST(BeyerLeFloch, HasTheKnownErrorsAtThePapersSettings) {
  for (const auto& [amplitude, known] : {std::pair{"A=0.2", 0.0209}, std::pair{"A=0.4", 0.132}}) {
    const Strings output = {amplitude, "output.t=1", "output.points=80"};
    const Outcome outcome = solved(example_source("gowdy", paper_scheme(80, 0.01, -50, output)));
    const Outcome right = solved(example_source("gowdy", output));
    EXPECT_NEAR(outcome.distance("P", right) * sup_norm(right.at("P", 0)), known, 0.02 * known);
    EXPECT_GT(outcome.summary.error_estimate, outcome.distance("P", right));
  }
}

TEST(BeyerLeFloch, RefusesToBreakTheStabilityLimit) {
  EXPECT_THAT(refusal(example_text("euler_poisson_darboux"),
                      paper_scheme(20, 0.003, -20, {"output.tau=5"})),
              refused(3, {"tau = 4.65", "solver.step = 0.0019"}));
  EXPECT_EQ(refusal(example_text("euler_poisson_darboux"),
                    paper_scheme(20, 0.003, -20, {"output.tau=4.6"})),
            "no error");
}

TEST(BeyerLeFloch, AgreesInDoubleAndQuad) {
  const auto in = [](const char* precision) {
    return solved(example_source("euler_poisson_darboux",
                                 paper_scheme(20, 0.01, -20, {precision, "output.t=1"})));
  };
  EXPECT_LT(in("solver.precision=double").distance("v", in("solver.precision=quad")), 1e-11);
}

TEST(BeyerLeFloch, FindsAZero) {
  const Summary summary = solved(example_source("lane_emden", paper_scheme(1, 0.001, -12))).summary;
  EXPECT_NEAR(static_cast<double>(summary.stopped_at.value_or(0)), 6.8968486, 1e-4);
}

TEST(BeyerLeFloch, SeesTheHorizon) {
  const Outcome outcome = solved(example_source(
      "cauchy_horizon",
      paper_scheme(200, 0.01, -18, {"output.tau=-10", "solver.estimate_error=false"})));
  const std::vector<Quad> curvature = outcome.at("kretschmann", 0);
  EXPECT_GT(static_cast<double>(curvature[50]), 1e13);
  EXPECT_LT(sup_norm(std::vector(curvature.begin() + 101, curvature.end())), 1);
}

TEST(Converge, FitsThePredictedRates) {
  const auto rates = [](const ProblemSource& source, const Strings& vary) {
    const Json json = Json::parse(converge(source, vary, {}).json);
    return std::pair<double, double>{json["fitted_rate"], json["predicted_rate"]};
  };
  for (const Strings& scheme : {Strings{"lambda=1.5", "output.t=1"},
                                paper_scheme(20, 0.01, -20, {"lambda=1.5", "output.t=1"})}) {
    const auto [fitted, predicted] = rates(example_source("euler_poisson_darboux", scheme),
                                           {"solver.start_tau=-10,-14,-20,-22"});
    EXPECT_NEAR(fitted, 0.5, 0.005);
    EXPECT_EQ(predicted, 0.5);
  }
  const auto [fitted, predicted] =
      rates(example_source("gowdy_closed", paper_scheme(8, 1, -30)),
            {"solver.points=64,128,256", "solver.step=0.02,0.01,0.005"});
  EXPECT_NEAR(fitted, predicted, 0.1);
  EXPECT_THAT(refusal_of([] { converge(example_source("gowdy"), {"solver.point=8,16"}, {}); }),
              refused(2, {"solver.points"}));
}

}  // namespace
}  // namespace fuchsian
