// Systems of any order and coupling, typed as books print them.
#include <fmt/core.h>

#include "base/text.hpp"
#include "output/json.hpp"
#include "system_text.hpp"

namespace fuchsian {
namespace {

TEST(Systems, EveryOrderUpToTheLimitStartsAtTheOrigin) {
  for (const std::size_t order : {7, 8, 12}) {
    const std::string text = one("y" + std::string(order, '\'') + " = y",
                                 "initial = [" + join(Strings(order, "1"), ", ") + "]");
    EXPECT_LT(error_in_y(text, {"output.t=0.001,1"}, [](Wide t, Wide) { return std::exp(t); }),
              1e-10)
        << order;
  }
}

TEST(Systems, GowdysFrameSystemMatchesTheTables) {
  const std::string frame = system_text(
      {{"p", "D(p) = t*dx(ph) + r^2 - rh^2", "leading = '-k'"},
       {"ph", "D(ph) = t*dx(p) + ph", "leading = 't*dx(phi - k*ln(t))'"},
       {"r", "D(r) = t*dx(rh) - p*r + ph*rh", "leading = '2*k*psi*exp(phi)*t^k'"},
       {"rh", "D(rh) = t*dx(r) + (1 + p)*rh - ph*r", "leading = 'exp(phi)*dx(q)*t^(1 - k)'"},
       {"P", "D(P) = p", "leading = 'phi - k*ln(t)'"},
       {"Q", "D(Q) = exp(-P)*r", "leading = 'q'"}});
  const std::string generic = "phi = '1 - ln(2) + cos(x)'\nq = '1 + sin(x)'\npsi = '-2*exp(-2)'\n";
  for (const auto& [name, data, times] : std::vector<std::array<std::string, 3>>{
           {"generic_a02", "k = '1/2 + 0.2*cos(x)'\n" + generic, "0.0001,0.01,1"},
           {"generic_a04", "k = '1/2 + 0.4*cos(x)'\n" + generic, "0.0001,0.01,1"},
           {"closed",
            "k = '0.5 + 0.2*cos(x)'\nphi = '0.3*cos(2*x)'\nq = '0.5*cos(x)'\npsi = '0.4 + "
            "0.2*cos(x)'\n",
            "0.0001,0.01,1,3"}}) {
    const Outcome outcome =
        solved(source_of(fmt::format("[parameters]\n{}{}", data, frame),
                         {"output.t=" + times, "output.points=32", "output.fields=P,Q,DP,DQ",
                          "solver.tolerance=1e-11"}));
    for (const char* field : {"P", "Q", "DP", "DQ"}) {
      EXPECT_LT(table_error(outcome, name, field), 1e-11) << name << " " << field;
    }
  }
}

TEST(Systems, TheStarAgreesInQuadWithARunInOtherVariables) {
  // With the enthalpy h as the variable, the surface is the regular point h = 0.
  const std::string by_enthalpy =
      "[parameters]\nhc = 'ln(1.256)'\nrho = '(exp(h) - 1)/200'\np = '100*rho^2'\ne = 'rho + p'\n"
      "ec = 0.00144384\npc = 0.00016384\nslope = '3/(2*pi*(ec + 3*pc))'\n"
      "[domain]\nvariable = 'h'\norigin = 'hc'\n" +
      system_text({{"R", "R' = -R*(R - 2*m)/(m + 4*pi*R^3*p)", "leading = 'sqrt(slope*(hc - h))'"},
                   {"m", "m' = 4*pi*R^2*e*R'", "leading = '4*pi/3*ec*(slope*(hc - h))^1.5'"}});
  const Strings quad = {"solver.precision=quad", "solver.tolerance=1e-24"};
  const Outcome star = solved(example_source("neutron_star", quad));
  const Outcome other =
      solved(source_of(by_enthalpy, {quad[0], "solver.tolerance=1e-26", "output.h=0"}));
  EXPECT_LT(
      static_cast<double>(math::abs(star.summary.stopped_at.value_or(0) - other.at("R", 0)[0])),
      1e-24);
  EXPECT_LT(static_cast<double>(
                math::abs(star.at("m", star.output.rows.size() - 1)[0] - other.at("m", 0)[0])),
            1e-24);
}

TEST(Systems, APressureEndsLikeAnyPower) {
  // Lane and Emden's first zeros, by Horedt (1986) and Boyd (2011).
  const std::string star =
      "[parameters]\nn = 1\n" +
      system_text({{"m", "dm/dr = r^2*p^(n/(n + 1))", "initial = 0"},
                   {"p", "dp/dr = -(n + 1)*m*p^(n/(n + 1))/r^2", "initial = 1"}});
  for (const auto& [n, zero] :
       {std::pair{"1", M_PI}, {"1.5", 3.6537537362191}, {"3", 6.8968486193770}}) {
    EXPECT_NEAR(stop_of(star, {std::string("n=") + n, "solver.stop_at_zero=p"}), zero, 1e-10) << n;
  }
  EXPECT_THAT(refusal(star, {"output.r=4"}), refused(3, {"r = 3.141", "stop_at_zero"}));
}

TEST(Systems, AnEquationMayDivideByAnUnknownThatStartsFromZero) {
  EXPECT_LT(error_in_y(system_text({{"m", "m' = r^2*y", "initial = 0"},
                                    {"y", "y' = -m/r^2*(1 + r^3/m) + r", "initial = 1"}}),
                       {"output.r=2"}, [](Wide r, Wide) { return std::sin(r) / r; }),
            1e-10);
}

TEST(Systems, EveryWayToWriteADerivativeGivesTheSame) {
  for (const char* equation :
       {"y'' + 2/r*y' + y = 0", "y″(r) + 2*y′(r)/r == -y(r)", "(r^2*y')' = -r^2*y",
        "d^2y/dr^2 + 2/r*dy/dr + y = 0", "d²y/dr² + 2/r*∂y/∂r + y = 0", "d2y/dr2 + 2*dr(y)/r + y",
        "1/r^2*d/dr(r^2*dy/dr) + y = 0", "d(r^2*y')/dr + r^2*y = 0", "d^2(r*y)/dr^2 + r*y = 0",
        "D(D(y)) + D(y) + r^2*y = 0", "y'' + 2/r*y' + V'(y) = 0"}) {
    EXPECT_LT(error_in_y("[parameters]\nV = 'y^2/2'\n" + one(equation, "initial = 1"),
                         {"output.r=3"}, [](Wide r, Wide) { return std::sin(r) / r; }),
              1e-10)
        << equation;
  }
}

TEST(Systems, HigherOrdersAndMassMatrices) {
  EXPECT_LT(error_in_y(one("y'''' + 2*y'''/r - y''/r^2 + y'/r^3 = y", "initial = [1, 0, -0.5]"),
                       {"output.r=3"}, [](Wide r, Wide) { return bessel_j(0, r); }),
            1e-10);
  // Each entry of this matrix vanishes on the way.
  EXPECT_LT(error_in_y(system_text({{"y", "cos(t)*y' + sin(t)*v' = 1", "initial = 0"},
                                    {"v", "cos(t)*v' = sin(t)*y'", "initial = 0"}}),
                       {"output.t=5"}, [](Wide t, Wide) { return std::sin(t); }),
            1e-10);
  // The other unknown's data fix the free term.
  EXPECT_LT(error_in_y(system_text({{"y", "y' = z", "initial = 0"},
                                    {"z", "z' = -z/t + y/t^2 - y", "initial = 0.5"}}),
                       {"output.t=3"}, [](Wide t, Wide) { return bessel_j(1, t); }),
            1e-10);
}

TEST(Systems, AnOscillatingSourceMayPrecedeTheFreeTerm) {
  // The free term is t².
  const std::string source = "t*(-cos(2*ln(t)) - 2*sin(2*ln(t)))";
  const auto exact = [](Wide t, Wide) { return 1 + t * std::cos(2 * std::log(t)); };
  EXPECT_LT(
      error_in_y(one("t*y' = 2*(y - 1) + " + source, "leading = 1"), {"output.t=0.01,3"}, exact),
      1e-10);
  // (cos ln t)² has the frequencies 0 and 2.
  EXPECT_LT(
      error_in_y(one("D(D(y)) - 4*D(y) + 3*(y - 1) = t^2*cos(ln(t))^2", "leading = 1"),
                 {"output.t=0.01,2"},
                 [](Wide t, Wide) { return 1 - t * t * (0.5L + std::cos(2 * std::log(t)) / 10); }),
      1e-10);
}

TEST(Systems, RoundingNearAResonanceIsNoTerm) {
  const auto kummer = [](Wide t, Wide) {
    Wide total = 0;
    Wide term = 1;
    for (int n = 0; n < 40; ++n) {
      total += term;
      term *= (0.7L + n) / (n - 3.0005L) * t / (n + 1);
    }
    return total;
  };
  EXPECT_LT(
      error_in_y(one("t*y'' + (-3.0005 - t)*y' = 0.7*y", "leading = 1"), {"output.t=1"}, kummer),
      1e-10);
}

TEST(Systems, AnOffsetThatLosesDigitsIsNotPassedInSilence) {
  EXPECT_THAT(refusal(one("y' = y - 1e6", "initial = '1e6 + 1e-20'"), {"output.t=80"}),
              refused(3, {"tolerance"}));
  EXPECT_THAT(refusal(one("y' = y - 1000 + 1e-24", "initial = 1000"), {"output.t=80"}),
              refused(3, {"tolerance"}));
  EXPECT_LT(error_in_y(one("y' = y - 1e6", "initial = '1e6 + 1e-12'"), {"output.t=60"},
                       [](Wide t, Wide) { return 1e6L + 1e-12L * std::exp(t); }),
            1e-10);
  EXPECT_THAT(
      solved(source_of(one("y' = (1e6 + 1e-27 - 1e6)*1e27", "initial = 0"))).summary.warnings,
      testing::Contains(HasSubstr("1e+33 times as large")));
}

TEST(Systems, DataAreJudgedOnlyWhenTheOtherUnknownsHaveTheirTerms) {
  // v = y = t, and w = 1 + t².
  const std::string text = system_text({{"y", "t*y' = -2*y + 2*v + t", "initial = 0"},
                                        {"v", "t*v' = -v + 2*t", "initial = 0"},
                                        {"w", "t*w' = 3*(w - 1) - y^2", "initial = [1, 0, 2, 0]"}});
  EXPECT_LT(
      solved(source_of(text, {"output.t=2"})).error("w", [](Wide t, Wide) { return 1 + t * t; }),
      1e-10);
}

TEST(Systems, DataAtARegularPointReachBothWaysAndThroughZero) {
  EXPECT_LT(
      error_in_y(one("y'' = -y", "initial = ['sin(1)', 'cos(1)']"),
                 {"domain.start=1", "output.t=-7,0,1,4"}, [](Wide t, Wide) { return std::sin(t); }),
      1e-10);
  EXPECT_NEAR(stop_of(one("y'' = -y", "initial = ['sin(1)', 'cos(1)']"),
                      {"domain.start=1", "output.t=-9", "solver.stop_at_zero=y + 1/2"}),
              -M_PI / 6, 1e-10);
}

TEST(Systems, TheOriginIsAnOutputWhereThereIsALimit) {
  const std::string text =
      "[parameters]\nq = 'm/r^3'\n" +
      system_text({{"m", "m' = r^2*y", "initial = 0"}, {"y", "y' = -m/r^2", "initial = 1"}});
  const Outcome outcome =
      solved(source_of(text, {"output.r=0,1e-9", R"(output.fields=["q", "y'", "y"])"}));
  for (const std::size_t row : {0, 1})
    EXPECT_NEAR(static_cast<double>(outcome.at("q", row)[0]), 1.0 / 3, 1e-10);
  EXPECT_EQ(outcome.at("y'", 0)[0], 0);
  EXPECT_EQ(outcome.at("y", 0)[0], 1);
  EXPECT_THAT(refusal(one("y'' + y'/r + y = 0", "leading = 'ln(r)'"), {"output.r=0"}),
              refused(2, {"no limit of y"}));
}

TEST(Systems, AStopMayTakeItsSignFromTheRemainder) {
  // sin(r)/r − 1 + r³ is negative at first, though its leading terms give r³.
  const double zero =
      stop_of(one("y'' + 2*y'/r + y = 0", "initial = 1"), {"solver.stop_at_zero=y - 1 + r^3"});
  EXPECT_NEAR(zero, (1 - std::sin(zero) / zero) / (zero * zero), 1e-9);
  EXPECT_GT(zero, 0.1);
  EXPECT_NEAR(
      stop_of(one("y'''' = 1", "initial = [1, 1, 1, 1]"), {"solver.stop_at_zero=y''' = 1.5"}), 0.5,
      1e-10);
}

TEST(Systems, ARatioHasItsLimitAtTheOriginAndItsZeros) {
  // y = (1 + r²/3)^(−1/2)
  const std::string star = one("y'' + 2*y'/r + y^5 = 0", "initial = 1");
  for (const auto& [formula, limit] : {std::pair{"-r*y^5/y'", 3.0},
                                       {"r*y'/(y - 1)", 2},
                                       {"y/(1 + r/y')", -0.5},
                                       {"r*y'/(r^2 + y'^2)", -0.3},
                                       {"6*sqrt(1 - y)/r", std::sqrt(6.0)}}) {
    const Outcome outcome =
        solved(source_of(fmt::format("[parameters]\nf = \"{}\"\n{}", formula, star),
                         {"output.r=0", "output.fields=f"}));
    EXPECT_NEAR(static_cast<double>(outcome.at("f", 0)[0]), limit, 1e-15) << formula;
  }
  EXPECT_NEAR(stop_of(star, {"solver.stop_at_zero=-r*y^5/y' = 1"}), std::sqrt(6.0), 1e-10);
}

TEST(Systems, APoleIsNoZero) {
  const std::string cosine = one("y'' = -y", "initial = [1, 0]");
  EXPECT_NEAR(stop_of(cosine, {"solver.stop_at_zero=y'/y = 1"}), 0.75 * M_PI, 1e-10);
  EXPECT_NEAR(stop_of(cosine, {"solver.stop_at_zero=1/(t - 1) + 2/(t - 3)"}), 5.0 / 3, 1e-10);
  EXPECT_FALSE(
      solved(source_of(cosine, {"solver.stop_at_zero=1/y", "output.t=9"})).summary.stopped_at);
}

TEST(Systems, TheEquationsMayEndWhereADifferenceDoes) {
  for (const std::string stop : {"y = 1", "y'", "1 - y^2"}) {
    EXPECT_NEAR(stop_of(one("y' = sqrt(1 - y^2)", "initial = 0"), {"solver.stop_at_zero=" + stop}),
                M_PI / 2, 1e-10)
        << stop;
  }
}

TEST(Systems, ALongSeriesIsNotTakenForTheSolution) {
  const Wide nu = 10.5;
  EXPECT_LT(
      error_in_y(
          one("x^2*y'' + x*y' + (x^2 - 10.5^2)*y = 0", "leading = 'x^(-10.5)'"), {"output.x=2"},
          [&](Wide x, Wide) { return std::tgamma(1 - nu) * std::pow(2, -nu) * bessel_j(-nu, x); }),
      1e-10);
}

TEST(Systems, WavesOfFirstAndThirdOrder) {
  const Strings output = {"output.t=3", "output.points=7"};
  EXPECT_LT(error_in_y(system_text({{"y", "dt(y) + dx(v) = 0", "initial = 'cos(x)'"},
                                    {"v", "dt(v) + v/t + dx(y) = 0", "initial = 0"}}),
                       output, [](Wide t, Wide x) { return bessel_j(0, t) * std::cos(x); }),
            1e-10);
  EXPECT_LT(error_in_y(one("dt(dt(dt(y))) - 2*dx(dt(dt(y))) - dx(dx(dt(y))) + 2*dx(dx(dx(y))) = 0",
                           "initial = ['sin(x)', '2*cos(x)', '-4*sin(x)']"),
                       output, [](Wide t, Wide x) { return std::sin(x + 2 * t); }),
            1e-10);
}

TEST(Systems, BurgersFlowHoldsUntilItsShock) {
  const std::string text = one("dt(y) + dx(y^2/2) = 0", "initial = 'sin(x)'");
  EXPECT_LT(error_in_y(text, {"output.t=0.8", "output.points=9"},
                       [](Wide t, Wide x) {
                         Wide y = 0;
                         for (int n = 0; n < 300; ++n) y = std::sin(x - t * y);
                         return y;
                       }),
            1e-10);
  EXPECT_THAT(refusal(text, {"output.t=2"}), refused(3, {"shock", "t = 0.9", "x = 3.14"}));
}

TEST(Systems, TheSummarySaysWhichSolutionItIs) {
  const auto summary = [](const std::string& text) {
    return summary_json(solved(source_of(text, {"output.t=2"})).summary, {});
  };
  const Json radiation = summary(one("y'' = -1/(4*y^3)", "leading = 'sqrt(t)'"));
  EXPECT_THAT(radiation["free_terms"].at(0).get<std::string>(), HasSubstr("c*t^1.5"));
  EXPECT_NEAR(std::stod(radiation["final"]["y"].get<std::string>()), std::sqrt(2.0), 1e-10);
  const Json singular = summary(one("y'' + 2*y'/t + y = 0", "data = [1, 0]"));
  EXPECT_EQ(singular["leading"]["y"], "t^(-1)");
  EXPECT_TRUE(singular["free_terms"].empty());
  EXPECT_EQ(summary(system_text(
                {{"N", "N'' = -f'^2/2", "leading = 'ln(t)/3'"},
                 {"f", "f'' + 3*N'*f' = 0", "leading = 'sqrt(2/3)*ln(t)'"}}))["free_terms"]
                .size(),
            3);
}

TEST(Systems, CheckAndExpandServeThem) {
  const std::string dirac =
      system_text({{"G", "G' = G/r + (1.8 + 0.6/r)*F", "leading = 'r^0.8'"},
                   {"F", "F' = -F/r - (0.6/r - 0.2)*G", "leading = '-r^0.8/3'"}});
  const Json report = Json::parse(check(source_of(dirac)).json);
  EXPECT_EQ(report["well_posed"], "yes");
  EXPECT_NEAR(report["fields"]["G"]["exponents"][1]["real"][0], -0.8, 1e-12);
  // G = r^0.8 exp(−0.6 r)
  const Json terms =
      Json::parse(expand(source_of(dirac), 3, false, nullptr).json)["fields"]["G"]["terms"];
  EXPECT_EQ(terms[0]["coefficient"], "-3/5");
  EXPECT_EQ(terms[1]["coefficient"], "9/50");
  EXPECT_EQ(Json::parse(check(example_source("fluid_on_kasner")).json)["well_posed"], "unknown");
}

TEST(Systems, BadInputGetsItsCauseAndCure) {
  struct Case {
    std::string text;
    Strings settings;
    int code;
    Strings words;
  };
  const std::string sphere = "y'' + 2*y'/r + y = 0";
  const std::string legendre = "((1 - z^2)*y')' + 8.75*y = 0";
  for (const auto& [text, settings, code, words] : std::vector<Case>{
           {one(sphere, "initial = [1, 1]"), {}, 2, {"y' is given as 1", "ask for 0"}},
           {one(sphere, "initial = [1, 0, 1]"), {}, 2, {"y''", "-1/3"}},
           {one("y'' + y'/r + (1 - 4/r^2)*y = 0", "initial = [0, 0]"), {}, 2, {"leave y'' free"}},
           {one(legendre, "initial = 1"), {}, 2, {"too few", "z = 1", "origin"}},
           {one(legendre, "initial = [1, 0]"), {"output.z=2"}, 3, {"singular at z = 1", "origin"}},
           {one(sphere, "initial = 1"), {"output.r=-1,1"}, 2, {"both sides"}},
           {one(sphere, "initial = 1"), {"domain.start=1"}, 2, {"too few", "[y, y']"}},
           {one(sphere, "leading = 1"), {"domain.start=1"}, 2, {"`initial`"}},
           {one(sphere, "initial = 1"), {"solver.scheme=beyer-lefloch"}, 2, {"second order"}},
           {one("y' = y/(t - 1)", "initial = 1"), {"domain.start=1"}, 2, {"singular at t = 1"}},
           {one("y'' + y'/eta = y", "initial = 1"), {}, 2, {"variable = \"eta\""}},
           {one("dy/drho = rho", "initial = 1"), {}, 2, {"variable = \"rho\""}},
           {one("d2y/drho2 = y", "initial = [1, 0]"), {}, 2, {"variable = \"rho\""}},
           {one("y' = t*dx(y)", "initial = 'cos(x)'"), {}, 2, {"prime", "dt(u)"}},
           {one("dy/dr^2 = y", "initial = 1"), {}, 2, {"(dy/dr)^2"}},
           {one("y' = 1.47*y/t + 0.9*y^2/t^2 - 0.572", "initial = 0"), {}, 2, {"more than one"}},
           {one("x^2*y' + y = x", "initial = 0"), {}, 3, {"x = 0 is an irregular"}},
           {one("t*y' = 2*y + t^2", "leading = 0"), {}, 3, {"resonance", "ln(t)*t^2"}},
           {one("dt(y) = dx(dx(y))", "initial = 'cos(x)'"), {}, 3, {"not hyperbolic"}},
           {one("dt(y) = dx(dx(dt(y)))", "initial = 'cos(x)'"), {}, 2, {"cannot be solved"}},
           {system_text({{"y", "dt(y) = dx(v)", "initial = 'cos(x)'"},
                         {"v", "dt(v) = -dx(y)", "initial = 0"}}),
            {},
            3,
            {"not hyperbolic", "complex"}},
           {system_text(
                {{"y", "y' + v' = 0", "initial = 0"}, {"v", "2*y' + 2*v' = 1", "initial = 0"}}),
            {},
            2,
            {"cannot be solved"}},
           {system_text({{"y", "y' = v", "initial = 0"}, {"v", "v = y + 1", "initial = 1"}}),
            {},
            2,
            {"[parameters]"}}}) {
    EXPECT_THAT(refusal(text, settings), refused(code, words)) << text;
  }
}

}  // namespace
}  // namespace fuchsian
