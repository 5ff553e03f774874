// Problems in which samples would miss something. All right values are closed forms.
#include <fmt/core.h>

#include "output/json.hpp"
#include "system_text.hpp"

namespace fuchsian {
namespace {

ProblemSource ode(const std::string& equation, const std::string& leading, Strings settings) {
  return source_of(fmt::format("[fields.u]\nequation = '{}'\nleading = '{}'", equation, leading),
                   std::move(settings));
}

double error_at_end(ProblemSource source, Wide right) {
  return solved(std::move(source)).error("u", [&](Wide, Wide) { return right; });
}

TEST(Features, APulseOfAnyShapeGivesItsKick) {
  // Each is even in z and falls fast, so at t = 20 it has added area × (20 − place).
  const Wide root_pi = std::sqrt(kWidePi);
  for (const auto& [shape, area] : std::vector<std::pair<std::string, Wide>>{
           {"exp(-z^2)", root_pi},
           {"sech(z)^2", 2},
           {"exp(z)/(1 + exp(z))^2", 1},
           {"erf(z + 1) - erf(z - 1)", 4},
           {"exp(-z^40)", 2 * std::tgamma(1.025L)},
           {"1/(1 + z^100)", kWidePi / 50 / std::sin(kWidePi / 100)},
           {"sqrt(max(0, 1 - z^2))", kWidePi / 2},
           {"if(-1 < z < 1, 1, 0)", 2},
           {"ln(1 + exp(z + 1)) - 2*ln(1 + exp(z)) + ln(1 + exp(z - 1))", 1}}) {
    for (const auto& [place, width] : {std::pair{5.0, 5e-4}, std::pair{1e-6, 1e-10}}) {
      const std::string problem = fmt::format(
          "[parameters]\nz = '(t - {})/{}'\n[fields.u]\nequation = 'dt(dt(u)) = ({})/{}'\n"
          "leading = 1\n[output]\nt = 20",
          place, width, shape, width);
      EXPECT_LT(error_at_end(source_of(problem), 1 + area * (20 - place)), 1e-10) << problem;
    }
  }
}

TEST(Features, AKinkWithoutAConditionIsFollowed) {
  EXPECT_LT(error_at_end(ode("dt(dt(u)) = sqrt((t - 5)^2)", "0", {"output.t=10"}), 125), 1e-10);
}

TEST(Features, ASwitchAtABranchPointIsCrossedByOneRunAlone) {
  // The source is a half ellipse of area 1, so y = t − 3e-5 after it.
  for (const char* width : {"9.2e-9", "4e-8", "7e-7", "2e-6"}) {
    const std::string ellipse =
        fmt::format("y'' = 2/pi/{0}*sqrt(max(0, 1 - ((t - 3e-5)/{0})^2))", width);
    const Strings settings = {"output.t=1", "solver.tolerance=1e-13",
                              "solver.estimate_error=false"};
    EXPECT_LT(error_in_y(one(ellipse, "initial = [0, 0]"), settings,
                         [](Wide t, Wide) { return t - 3e-5L; }),
              1e-9);
  }
}

TEST(Features, APulseThatHasPassedCostsNoSteps) {
  const std::string text = one("y'' = sech((t - 1e-5)/1e-7)/(1e-7*pi)", "initial = [0, 0]");
  const Outcome outcome = solved(source_of(text, {"output.t=1", "solver.max_steps=2000"}));
  EXPECT_LT(outcome.error("y", [](Wide t, Wide) { return t - 1e-5L; }), 1e-10);
}

TEST(Features, AStepByAHugePowerHasNoFrobeniusSeries) {
  // ∫ dt/(1 + tⁿ) = (π/n)/sin(π/n)
  const std::string text = one("y' = 1 - (t/38)^7000/(1 + (t/38)^7000)", "initial = 0");
  const Wide angle = kWidePi / 7000;
  EXPECT_LT(
      error_in_y(text, {"output.t=100"}, [&](Wide, Wide) { return 38 * angle / std::sin(angle); }),
      1e-10);
}

TEST(Features, AFaintPulseThatGrowsIsKept) {
  const Wide right = 1e-20L * std::sqrt(kWidePi) / 10 * std::exp(0.0025L) * std::sinh(46.0L);
  EXPECT_LT(
      error_at_end(ode("dt(dt(u)) = u + 1e-20*exp(-100*(t - 2)^2)", "0", {"output.t=48"}), right),
      1e-10);
}

TEST(Features, TheWidthOfANarrowBoxKeepsItsDigits) {
  // A particle of speed 1 turns back within a wall: it stays 2e-6, and leaves with speed −1.
  EXPECT_LT(error_at_end(ode("dt(dt(u)) = if(1 < u < 1.001, -1e6, 0)", "t",
                             {"output.t=2", "solver.tolerance=1e-13"}),
                         2e-6L),
            1e-13);
}

TEST(Features, ASourceThatMovesBetweenThePointsIsSeen) {
  const Outcome outcome = solved(source_of(R"toml(
    [parameters]
    exact = "exp(-((t - 1)/0.1)^2 - ((x - 3 - t/50)/0.01)^2)"
    [fields.u]
    equation = "dt(dt(u)) - dx(dx(u)) = dt(dt(exact)) - dx(dx(exact))"
    leading = 0
    [solver]
    tolerance = 1e-6
    [output]
    t = 1
    x = [3.02, 3.03]
  )toml"));
  EXPECT_LT(outcome.error("u", [](Wide, Wide x) { return std::exp(-std::pow(100 * x - 302, 2)); }),
            1e-6);
}

TEST(Features, ALogarithmInAWaveEquationIsExpandedInT) {
  const Outcome outcome = solved(ode("dt(dt(u)) - dx(dx(u)) = ln(2*t)", "cos(x)", {"output.t=3"}));
  EXPECT_LT(outcome.error("u",
                          [](Wide t, Wide x) {
                            return std::cos(t) * std::cos(x) +
                                   t * t * (2 * std::log(2 * t) - 3) / 4;
                          }),
            1e-10);
}

TEST(Divisors, ThatVanishAtTheOriginGiveTheirExponents) {
  // u = 1/g² solves this for any g.
  for (const auto& [name, g] :
       std::vector<std::pair<std::string, Wide (*)(Wide)>>{{"sin", std::sin},
                                                           {"sinh", std::sinh},
                                                           {"tan", std::tan},
                                                           {"tanh", std::tanh},
                                                           {"expm1", std::expm1},
                                                           {"log1p", std::log1p},
                                                           {"atan", std::atan},
                                                           {"asin", std::asin},
                                                           {"erf", std::erf}}) {
    const std::string equation =
        fmt::format("dt(dt(u)) + (3*dt({0}(t))/{0}(t) - dt(dt({0}(t)))/dt({0}(t)))*dt(u)", name);
    const Json report = Json::parse(check(ode(equation, "1", {})).json);
    EXPECT_EQ(report["fields"]["u"]["lambda1"][0], 2) << name;
    EXPECT_LT(
        error_at_end(ode(equation, "1/" + name + "(t)^2", {"output.t=0.9"}), std::pow(g(0.9L), -2)),
        1e-10)
        << name;
  }
}

TEST(Divisors, LegendresEquationIsExpanded) {
  // P₂(cos t) = 1 − 3t²/2 + t⁴/2 − ...
  const Report report = expand(ode("dt(dt(u)) + cot(t)*dt(u) + 6*u", "1", {}), 3, false, nullptr);
  EXPECT_EQ(report.text, "u = 1\n    - 3*t^2/2\n    + t^4/2\n");
}

std::optional<Quad> first_zero(const std::string& equation, const std::string& leading,
                               const std::string& field = "u") {
  return solved(ode(equation, leading, {"solver.stop_at_zero=" + field, "output.t=10"}))
      .summary.stopped_at;
}

TEST(Zeros, ATouchIsToldFromADipAndAMiss) {
  EXPECT_NEAR(static_cast<double>(first_zero("dt(dt(u)) + u = 1", "2").value_or(0)), kWidePi,
              1e-13);
  EXPECT_NEAR(static_cast<double>(first_zero("dt(dt(u)) + u = 1 - 1e-14", "2").value_or(0)),
              kWidePi - 2e-7, 1e-10);
  EXPECT_FALSE(first_zero("dt(dt(u)) + u = 1 + 1e-14", "2"));
}

TEST(Zeros, AFieldMayStartFromZero) {
  EXPECT_NEAR(static_cast<double>(first_zero("dt(dt(u)) = 1e-9*(1 - 1e6*t)", "0").value_or(0)),
              3e-6, 3e-16);
  EXPECT_NEAR(static_cast<double>(first_zero("dt(dt(u)) = -u", "1", "Du").value_or(0)), kWidePi,
              1e-10);
}

TEST(Zeros, AFallEndsWithInfiniteSpeed) {
  EXPECT_NEAR(static_cast<double>(first_zero("dt(dt(u)) = -1/u^2", "1").value_or(0)),
              kWidePi / std::sqrt(8), 1e-10);
}

TEST(Zeros, ThatCrowdAtTheOriginAreRefused) {
  EXPECT_THAT(attempt(ode("D(D(u)) + u", "cos(tau)", {"solver.stop_at_zero=u"})).summary.message,
              HasSubstr("no first zero"));
}

TEST(Offsets, AreKeptOrRefused) {
  const std::string equation = "dt(dt(u)) + 2/t*dt(u) = u - 1";
  EXPECT_LT(
      error_at_end(ode(equation, "1 - 1e-20", {"output.t=49"}), 1 - 1e-20L * std::sinh(49.0L) / 49),
      1e-10);
  EXPECT_EQ(attempt(ode(equation, "1 - 1e-40", {"output.t=95"})).summary.failure,
            Failure::unsolved);
  EXPECT_LT(error_at_end(ode(equation, "1", {"output.t=200"}), 1), 1e-15);
}

TEST(Features, GoesOnToMoreDigitsOnASeparatrix) {
  EXPECT_LT(error_at_end(ode("dt(dt(u)) = -2*u*(1 - u^2)", "t", {"output.t=25"}), 1), 1e-10);
}

TEST(Features, ATravellingWaveInSIUnitsIsPeriodic) {
  const Outcome outcome = solved(
      source_of("[domain]\nperiod = 300\n[fields.u]\nequation = 'dt(dt(u)) = 9e16*dx(dx(u))'\n"
                "leading = 'cos(2*pi*(x - 3e8*t)/300)'\n[output]\nt = 2.3e-6\npoints = 8"));
  EXPECT_LT(
      outcome.error("u", [](Wide t, Wide x) { return std::cos(kWidePi * (x - 3e8 * t) / 150); }),
      1e-10);
}

TEST(Features, TheSkyrmionMayStartFromPi) {
  // By extrapolation in 32 digits.
  EXPECT_LT(error_at_end(ode("(t^2 + 2*sin(u)^2)*dt(dt(u)) + 2*t*dt(u) + "
                             "sin(2*u)*(dt(u)^2 - 1 - sin(u)^2/t^2) = 0",
                             "pi - 2.0075*t", {"output.t=2"}),
                         0.5217684344689838455L),
            1e-10);
}

TEST(Features, FrictionThatSticksIsNamed) {
  EXPECT_THAT(attempt(ode("dt(dt(u)) = -sign(dt(u))", "2*t", {"output.t=5"})).summary.message,
              testing::AllOf(HasSubstr("t = 2 "), HasSubstr("back and forth")));
}

TEST(Expand, GivesValuesWhosePowersOfTOverflow) {
  MemorySink values;
  expand(ode("dt(dt(u)) = -1e-60*u", "1", {"output.t=1e30"}), 12, false, &values);
  EXPECT_NEAR(values.rows.at(0).values[0][0], std::cos(1.0), 1e-14);
}

TEST(Check, SaysUnknownWhereItCannotTell) {
  for (const char* equation : {"dt(dt(u)) = t*sin(1/t)", "dt(dt(u)) = asin(2 + t)"}) {
    const Report report = check(ode(equation, "1", {}));
    EXPECT_EQ(Json::parse(report.json)["well_posed"], "unknown") << equation;
    EXPECT_FALSE(report.failure);
    EXPECT_THAT(report.text, testing::Not(HasSubstr("nan")));
  }
}

TEST(Check, DoesNotCallALeadingTermExactBeforeAPulse) {
  const auto text = [](const char* equation) { return check(ode(equation, "1", {})).text; };
  EXPECT_THAT(text("dt(dt(u)) = 0"), HasSubstr("exactly"));
  EXPECT_THAT(text("dt(dt(u)) = if(t > 5, 1, 0)"), testing::Not(HasSubstr("exactly")));
  EXPECT_THAT(text("dt(dt(u)) = 1 + tanh(1e3*(t - 5))"), testing::Not(HasSubstr("exactly")));
}

}  // namespace
}  // namespace fuchsian
