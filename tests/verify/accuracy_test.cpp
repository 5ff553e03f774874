#include <fmt/core.h>
#include "support.hpp"

namespace fuchsian {
namespace {

double worst_unknown(const Outcome& outcome, const std::string& name) {
  return std::max({table_error(outcome, name, "P"), table_error(outcome, name, "Q"),
                   table_error(outcome, name, "Lambda")});
}

class Reference : public testing::TestWithParam<std::string> {};

TEST_P(Reference, MeetsItsToleranceWithAnHonestEstimate) {
  const std::string& name = GetParam();
  const double tolerance = name == "closed_quad" ? 1e-26 : 1e-12;
  const Outcome outcome = solved(reference_source(name));
  const double error = worst_unknown(outcome, name);
  EXPECT_LT(error, tolerance);
  EXPECT_GT(outcome.summary.error_estimate, error / 2);
  EXPECT_LE(outcome.summary.error_estimate, tolerance);
  EXPECT_LT(table_error(outcome, name, "DP"), 1e2 * tolerance);
  EXPECT_LT(table_error(outcome, name, "DQ"), 1e2 * tolerance);
  EXPECT_LT(table_error(outcome, name, "kretschmann"), 1e4 * tolerance);
}

INSTANTIATE_TEST_SUITE_P(Tables, Reference,
                         testing::Values("generic_a02", "generic_a04", "closed", "cauchy_horizon",
                                         "closed_quad"));

TEST(Accuracy, EachToleranceIsMetEvenUncheckedAndLooserIsLessWork) {
  for (const std::string name : {"generic_a02", "generic_a04"}) {
    std::size_t work = 0;
    for (const double tolerance : {1e-4, 1e-6, 1e-8, 1e-10, 1e-12}) {
      const Outcome outcome = solved(reference_source(
          name, {fmt::format("solver.tolerance={}", tolerance), "solver.estimate_error=false"}));
      EXPECT_LT(worst_unknown(outcome, name), tolerance) << name;
      EXPECT_FALSE(outcome.summary.error_estimate);
      EXPECT_GT(outcome.summary.points * outcome.summary.steps, work);
      work = outcome.summary.points * outcome.summary.steps;
    }
  }
}

TEST(Accuracy, AFixedStartOrGridIsObeyedAndItsErrorIsEstimated) {
  for (const std::string setting : {"solver.start_tau=-30", "solver.points=50"}) {
    const Outcome outcome = solved(reference_source("generic_a02", {setting}));
    const double error = worst_unknown(outcome, "generic_a02");
    EXPECT_GT(error, 1e-8);
    EXPECT_THAT(outcome.summary.error_estimate,
                testing::Optional(testing::AllOf(testing::Gt(error), testing::Lt(5 * error))));
    EXPECT_THAT(outcome.summary.warnings, testing::Contains(HasSubstr("fixed by hand")));
    EXPECT_TRUE(outcome.summary.start_tau == -30 || outcome.summary.points == 50);
  }
}

TEST(Accuracy, ThreadsChangeNoBit) {
  for (const Strings& settings :
       {Strings{}, Strings{"solver.points=2048", "solver.estimate_error=false", "output.tau=-6"},
        Strings{"solver.precision=quad", "solver.points=128", "solver.estimate_error=false",
                "output.tau=-6"}}) {
    const auto with = [&](const char* threads) {
      Strings all = settings;
      all.emplace_back(threads);
      return solved(reference_source("closed", all));
    };
    EXPECT_EQ(with("solver.threads=1").distance("kretschmann", with("solver.threads=2")), 0);
  }
}

TEST(Accuracy, AnErrorThatGrowsIsMendedByTighterRuns) {
  // y = exp(−t), beside which any error grows like exp(t).
  const Outcome outcome =
      solved(source_of("[fields.y]\nequation = 'dt(dt(y)) = y'\ndata = [1, -1]\n[output]\nt = 20"));
  EXPECT_GT(outcome.summary.runs, 2);
  EXPECT_LT(outcome.error("y", [](Wide t, Wide) { return std::exp(-t); }), 1e-10);
}

TEST(Accuracy, AFaintRippleThatAliasesOnEveryGridIsNotMissed) {
  // Its second derivative, seen as a constant source, moves P by about 1e-8.
  const std::string text =
      "[gowdy]\nk = 0\nphi = 'cos(2*pi*x) + 5e-15*cos(2*pi*960*x)'\n[domain]\nperiod = 1\n"
      "[output]\nt = 0.5\nfields = ['P']";
  const Outcome outcome = solved(source_of(text, {"solver.tolerance=1e-6"}));
  const double error = outcome.error(
      "P", [](Wide t, Wide x) { return bessel_j(0, 2 * kWidePi * t) * std::cos(2 * kWidePi * x); });
  EXPECT_GT(outcome.summary.error_estimate, error / 2);
  EXPECT_THAT(refusal(text), refused(3, {"ripple", "solver.points"}));
}

TEST(Accuracy, WhatCannotBeReachedIsRefused) {
  EXPECT_THAT(refusal("[fields.y]\nequation = 'dt(dt(y)) = y'\ndata = [1, -1]\n[output]\nt = 90"),
              refused(3, {"not reached"}));
  EXPECT_THAT(refusal(example_text("gowdy"), {"solver.max_points=32"}),
              refused(3, {"max_points", "tau ="}));
  EXPECT_THAT(refusal(example_text("bessel"), {"output.t=1e12"}), refused(3, {"max_steps"}));
  EXPECT_THAT(refusal(example_text("gowdy"), {"solver.tolerance=1e-20"}), refused(2, {"quad"}));
}

TEST(Accuracy, TimesComeInTheOrderAsked) {
  const Outcome outcome = solved(example_source("bessel", {"output.t=[3, 1e-200, 1, 3]"}));
  ASSERT_EQ(outcome.output.rows.size(), 4);
  EXPECT_TRUE(outcome.output.rows[0].time.t == 3);
  EXPECT_LT(outcome.error("y", [](Wide t, Wide) { return 2 * bessel_j(1, t); }), 1e-10);
}

}  // namespace
}  // namespace fuchsian
