// Equations that are not solved for their highest derivatives.
#include "system_text.hpp"

namespace fuchsian {
namespace {

TEST(Implicit, TheDataPickTheBranch) {
  for (const int sign : {1, -1}) {
    EXPECT_LT(error_in_y(one("y'^2 = 1 - y^2", fmt::format("initial = [0, {}]", sign)),
                         {"output.t=5"}, [&](Wide t, Wide) { return sign * std::sin(t); }),
              1e-10);
  }
  EXPECT_NEAR(
      stop_of(one("y'^2 = 1/y - 1", "leading = '(3*t/2)^(2/3)'"), {"solver.stop_at_zero=y"}), M_PI,
      1e-10);
  EXPECT_LT(
      error_in_y(one("y'^2 = 2*y", "initial = [1, 1.414]"), {"domain.start=1", "output.t=0.5,2"},
                 [](Wide t, Wide) { return std::pow(1 + (t - 1) / std::sqrt(2.0L), 2); }),
      1e-10);
  EXPECT_THAT(refusal(one("y'^2 = 1 - y^2", "initial = 0")), refused(2, {"branch"}));
  EXPECT_THAT(refusal(one("y'^2 = 1 - y^2", "initial = [0, 2]")), refused(2, {"does not fit"}));
}

TEST(Implicit, ARootMayHaveLostDigitsToCancellation) {
  EXPECT_LT(error_in_y(one("y'^2 - y' = 1e-6", "initial = [0, '(1 - sqrt(1 + 4e-6))/2']"),
                       {"output.t=1e6"},
                       [](Wide t, Wide) { return -2e-6L * t / (1 + std::sqrt(1 + 4e-6L)); }),
            1e-10);
}

TEST(Implicit, AHighDerivativeKeepsItsDigitsAtTheOrigin) {
  const std::string side = "(-2*y'''/t + (1 + 2/t)*exp(t) - 2/t)";
  const std::string equation = fmt::format("y'''' + y''''^3/10 = {0} + {0}^3/10", side);
  EXPECT_LT(error_in_y(one(equation, "initial = [1, 1, 1, 0, 1]"), {"output.t=0.001,2"},
                       [](Wide t, Wide) { return std::exp(t) - t * t * t / 6; }),
            1e-10);
}

TEST(Implicit, AnotherUnknownsHighDerivativeCancels) {
  // y = t^(−3/2) + t, so that the right side of v's equation is cos t.
  const std::string fourth = "(945/16*t^(-4)*(y - t))";
  const std::string text =
      system_text({{"y", "y'''' = " + fourth, "leading = 't^(-3/2) + t'"},
                   {"v", "v' + cos(t)*y'''' = cos(t) + cos(t)*" + fourth, "initial = 0"}});
  EXPECT_LT(solved(source_of(text, {"output.t=0.5"}))
                .error("v", [](Wide t, Wide) { return std::sin(t); }),
            1e-10);
}

TEST(Implicit, ACubicWithOneRootMayJump) {
  EXPECT_LT(error_in_y(one("y' + y'^3 = if(t < 1, 2, 10)", "initial = 0"), {"output.t=0.5,3"},
                       [](Wide t, Wide) { return t < 1 ? t : 2 * t - 1; }),
            1e-10);
  // The switch lies before any start that the smooth part would ask for.
  EXPECT_LT(error_in_y(one("y'^3 + y'^2 + y' = if(t < 1e-9, 1001001000, 3)", "initial = 0"),
                       {"output.t=1"}, [](Wide t, Wide) { return t + 999e-9L; }),
            1e-10);
}

TEST(Implicit, AQuadraticKeepsItsBranchAcrossAJump) {
  for (const int sign : {1, -1}) {
    const auto exact = [&](Wide t, Wide) { return std::exp(sign * (t < 1 ? t : 3 * t - 2)); };
    const std::string equation = "(y'/y)^2 = if(t < 1, 1, 9)";
    EXPECT_LT(error_in_y(one(equation, fmt::format("initial = [1, {}]", sign)), {"output.t=0.5,2"},
                         exact),
              1e-10);
    EXPECT_LT(
        error_in_y(one(equation, fmt::format("initial = ['exp({0}*4)', '3*{0}*exp({0}*4)']", sign)),
                   {"domain.start=2", "output.t=0.5,2.5"}, exact),
        1e-10);
  }
}

TEST(Implicit, ALeadingTermPicksTheBranchOfAUniverseWithEras) {
  EXPECT_LT(error_in_y(one("(y'/y)^2 = if(y < 1, 1/y^4, 4/y^3)", "leading = 'sqrt(2*t)'"),
                       {"output.t=0.3,5"},
                       [](Wide t, Wide) {
                         return t < 0.5L ? std::sqrt(2 * t) : std::pow(3 * t - 0.5L, 2 / 3.0L);
                       }),
            1e-10);
}

TEST(Implicit, NoRunTurnsOntoABranchThatCrossesItsOwn) {
  struct Case {
    std::string equation;
    std::string data;
    Exact smooth;
  };
  const Exact sine = [](Wide t, Wide) { return std::sin(t); };
  const Exact parabola = [](Wide t, Wide) { return t - t * t / 2; };
  for (const auto& [equation, data, smooth] : std::vector<Case>{
           {"y'^2 = (t - 1)^2", "[0, 1]", parabola},
           {"y'^2 = (y - t)^2", "[0.5, 0.5]", [](Wide t, Wide) { return t + 1 - std::exp(t) / 2; }},
           {"(y' - 1)*(y' - t) = 0", "[0, 1]", [](Wide t, Wide) { return t; }},
           {"y'^2 = if(t < 5, 1, 4)*cos(t)^2", "[0, 1]", sine},
           {"y'^2 = if(t < 5, 1, 4)*(1 - sin(t)^2)", "[0, 1]", sine},
           {"y'^2 = if(t < 5, t^2 - 2*t + 1, 4)", "[0, 1]", parabola},
           {"(1 - t)*(y'^2 - if(t < 5, 1, 4)) = 0", "[0, 1]", [](Wide t, Wide) { return t; }}}) {
    for (const double tolerance : {1e-4, 1e-8, 1e-11, 1e-13}) {
      for (const std::string stop : {"", "y = 100"}) {
        Strings settings = {"output.t=0.2,3", fmt::format("solver.tolerance={}", tolerance)};
        if (!stop.empty()) settings.push_back("solver.stop_at_zero=" + stop);
        const Outcome outcome = attempt(source_of(one(equation, "initial = " + data), settings));
        // What is put out is right, whether or not the run gets past the crossing.
        ASSERT_FALSE(outcome.output.rows.empty()) << equation;
        EXPECT_LT(outcome.error("y", smooth), tolerance) << equation << " " << stop;
      }
    }
  }
  EXPECT_THAT(refusal(one("y'^2 = (t - 1)^2", "initial = [0, 1]"), {"output.t=3"}),
              refused(3, {"Two roots", "meet"}));
}

TEST(Implicit, BranchesThatOnlyComeNearAreFollowed) {
  const auto exact = [](Wide t, Wide) {
    const auto area = [](Wide u) {
      return u * std::hypot(u, 1e-3L) + 1e-6L * std::asinh(u * 1000);
    };
    return (area(t - 1) - area(-1)) / 2;
  };
  for (const double tolerance : {1e-5, 1e-11}) {
    EXPECT_LT(error_in_y(one("y'^2 = (t - 1)^2 + 1e-6", "initial = [0, 'sqrt(1 + 1e-6)']"),
                         {"output.t=3", fmt::format("solver.tolerance={}", tolerance)}, exact),
              tolerance);
  }
}

TEST(Implicit, ASpeedMayComeNearThatOfLight) {
  const Outcome outcome =
      solved(source_of(one("(y'/sqrt(1 - y'^2))' = 1", "initial = [0, 0]"), {"output.t=1000"}));
  EXPECT_LT(outcome.error("y", [](Wide t, Wide) { return std::hypot(1, t) - 1; }), 1e-10);
  // Bounds term by term would ask for a million.
  EXPECT_LT(outcome.summary.steps, 20'000);
}

TEST(Implicit, AJumpToAnUnknownBranchIsRefused) {
  for (const auto& [equation, data] : std::vector<std::array<std::string, 2>>{
           {"y'^2 = if(t < 1, 1, 9)", "initial = 0"},
           {"if(t < 1, y'^2 - 1, 4 - y'^2) = 0", "initial = [0, 1]"},
           {"y'^3 - y' = if(t < 1, 6, 0)", "initial = [0, 2]"},
           {"y' + exp(y') = if(t < 1, 1, 9)", "initial = [0, 0]"}}) {
    EXPECT_THAT(refusal(one(equation, data)), refused(2, {"would jump"})) << equation;
  }
  EXPECT_THAT(refusal(one("y'^2 = if(t < 1, 1, 9)", "initial = [0, 2]")),
              refused(2, {"contradicts"}));
}

}  // namespace
}  // namespace fuchsian
