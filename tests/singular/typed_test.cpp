#include <fmt/core.h>
#include <complex>
#include "support.hpp"

namespace fuchsian {
namespace {

Exact euler_poisson_darboux(Wide lambda) {
  return [=](Wide t, Wide x) {
    return std::tgamma(1 - lambda / 2) * std::pow(t / 2, lambda / 2) * bessel_j(-lambda / 2, t) *
           std::cos(x);
  };
}

TEST(Typed, EulerPoissonDarboux) {
  for (const std::string lambda : {"0.01", "1", "1.9", "1.99", "3", "4.5"}) {
    const Outcome outcome = solved(
        example_source("euler_poisson_darboux", {"lambda=" + lambda, "solver.tolerance=1e-12"}));
    EXPECT_LT(outcome.error("v", euler_poisson_darboux(std::stold(lambda))), 1e-12) << lambda;
    EXPECT_EQ(outcome.summary.warnings.size(), std::stod(lambda) > 2 ? 1 : 0);
    EXPECT_GT(outcome.summary.start_tau, -400) << "the expansion spares an early start";
  }
}

TEST(Typed, AResonanceAsksForItsLogarithm) {
  const std::string message = refusal(example_text("euler_poisson_darboux"), {"lambda=2"});
  EXPECT_THAT(message, refused(3, {"resonance", "ln(t)", "leading = \""}));
  const std::size_t from = message.find('"') + 1;
  const std::string cure = message.substr(from, message.rfind('"') - from);
  const Outcome outcome =
      solved(example_source("euler_poisson_darboux", {"lambda=2", "fields.v.leading=" + cure}));
  EXPECT_LT(outcome.error("v",
                          [](Wide t, Wide x) {
                            const Wide shift = 0.5772156649015328606L - std::log(2.0L) - 0.5L;
                            return t * (shift * bessel_j(1, t) - kWidePi / 2 * bessel_y(1, t)) *
                                   std::cos(x);
                          }),
            1e-10);
}

TEST(Typed, BesselFunctions) {
  for (const Wide nu : {0.0L, 2.5L, 20.0L}) {
    const std::string leading =
        fmt::format("fields.y.leading=(t/2)^nu/{:.21g}", std::tgamma(nu + 1));
    EXPECT_LT(solved(example_source("bessel",
                                    {fmt::format("nu={}", nu), leading, "output.t=[0.1, 5, 60]"}))
                  .error("y", [&](Wide t, Wide) { return bessel_j(nu, t); }),
              1e-10)
        << nu;
  }
  const Outcome second =
      solved(example_source("bessel", {"nu=1.5", "fields.y.data=['-sqrt(2/pi)', 0]"}));
  EXPECT_LT(second.error("y", [](Wide t, Wide) { return bessel_y(1.5L, t); }), 1e-10);
  EXPECT_THAT(second.summary.warnings, testing::ElementsAre(HasSubstr("added")));
}

TEST(Typed, ExponentsThatNearlyCancelStillFit) {
  const Outcome outcome =
      solved(source_of("[parameters]\na = 0.2786653767618494\ng = 0.2693996568720932\n[fields.y]\n"
                       "equation = 'D(D(y)) + 2*a*D(y) + (a^2 - g^2)*y = -t^2*y'\n"
                       "leading = '-0.14293814749013878*t^(g - a)'"));
  EXPECT_LT(outcome.error("y",
                          [](Wide t, Wide) {
                            const Wide g = 0.2693996568720932L;
                            return -0.14293814749013878L * std::tgamma(g + 1) * std::pow(2, g) *
                                   std::pow(t, -0.2786653767618494L) * bessel_j(g, t);
                          }),
            1e-10);
}

TEST(Typed, KasnerWave) {
  for (const Wide p : {2.0L / 3, -1.0L / 3}) {
    EXPECT_LT(solved(example_source("kasner_wave", {p > 0 ? "p=2/3" : "p=-1/3"}))
                  .error("v",
                         [&](Wide t, Wide x) {
                           return bessel_j(0, std::pow(t, 1 - p) / (1 - p)) * std::cos(x);
                         }),
              1e-10);
  }
}

TEST(Typed, IsothermalSphere) {
  const Outcome outcome = solved(example_source("isothermal_sphere", {"output.t=0.1"}));
  EXPECT_LT(outcome.error("u",
                          [](Wide t, Wide) {
                            return t * t / 6 - std::pow(t, 4) / 120 + std::pow(t, 6) / 1890;
                          }),
            1e-10);
  // The singular sphere is an exact solution, whose linear part appears only on its leading term.
  EXPECT_LT(solved(example_source("isothermal_sphere", {"fields.u.leading=ln(t^2/2)"}))
                .error("u", [](Wide t, Wide) { return std::log(t * t / 2); }),
            1e-10);
}

TEST(Typed, ThomasFermi) {
  // Tabulated by Kobayashi and others (1955).
  const Outcome outcome = solved(example_source("thomas_fermi", {"output.t=[1, 10]"}));
  EXPECT_LT(outcome.error("y", [](Wide t, Wide) { return t < 2 ? 0.42401L : 0.024314L; }), 5e-6);
}

TEST(Typed, GowdyByHandMatchesTheTables) {
  for (const std::string digit : {"2", "4"}) {
    const Outcome outcome = solved(example_source(
        "gowdy_typed", {"A=0." + digit, "output.t=[0.0001, 0.01, 1]", "output.points=32"}));
    EXPECT_LT(table_error(outcome, "generic_a0" + digit, "P"), 1e-10);
    EXPECT_LT(table_error(outcome, "generic_a0" + digit, "Q"), 1e-10);
  }
  const Outcome from_data =
      solved(example_source("gowdy_typed", {"fields.P.data=['-k', '1 - ln(2) + cos(x)']",
                                            "fields.Q.data=['1 + sin(x)', '-2*exp(-2)']",
                                            "output.t=[0.0001, 0.01, 1]", "output.points=32"}));
  EXPECT_LT(table_error(from_data, "generic_a02", "Q"), 1e-10);
}

/// Solves left(v) = left(leading + t³ sin x), where `left` is written with V for its argument.
double manufactured_error(const std::string& left, const std::string& leading,
                          const std::string& data, const Exact& exact_leading) {
  const auto applied = [&](const std::string& argument) {
    std::string text;
    for (const char c : left) text += c == 'V' ? argument : std::string(1, c);
    return text;
  };
  const std::string problem = fmt::format(
      "[parameters]\nexact = '{} + t^3*sin(x)'\n[fields.v]\nequation = '{} = "
      "{}'\n{}\n[solver]\ntolerance = 1e-11\n[output]\nt = [1e-3, 0.3, 2]\npoints = 12",
      leading, applied("v"), applied("exact"), data);
  return solved(source_of(problem)).error("v", [&](Wide t, Wide x) {
    return exact_leading(t, x) + t * t * t * std::sin(x);
  });
}

TEST(Manufactured, TheLogarithmicCase) {
  EXPECT_LT(manufactured_error(
                "D(D(V)) + D(V) + V/4 - t^2*dx(dx(V)) + t^2*V^2", "(cos(x)*ln(t) + 2)/sqrt(t)",
                "data = ['cos(x)', 2]",
                [](Wide t, Wide x) { return (std::cos(x) * std::log(t) + 2) / std::sqrt(t); }),
            1e-11);
}

TEST(Manufactured, ComplexExponents) {
  const Exact exact = [](Wide t, Wide x) {
    const Wide rate = 2 + std::cos(x) / 2;
    return std::cos(rate * std::log(t)) + std::sin(x) * std::sin(rate * std::log(t)) / rate;
  };
  const std::string leading =
      "cos((2 + cos(x)/2)*tau) + sin(x)*sin((2 + cos(x)/2)*tau)/(2 + cos(x)/2)";
  for (const std::string& data :
       {"leading = '" + leading + "'", std::string("renormalized_data = [1, 'sin(x)']")}) {
    EXPECT_LT(manufactured_error("D(D(V)) + (2 + cos(x)/2)^2*V - t^2*dx(dx(V)) + t*sin(V)", leading,
                                 data, exact),
              1e-11);
  }
}

TEST(Manufactured, ExponentsThatVaryWithX) {
  EXPECT_LT(manufactured_error(
                "D(D(V)) - (1 + sin(x)/2)*D(V) - t^2*dx(dx(V)) + t^2*exp(V/9)",
                "cos(x) + 2*t^(1 + sin(x)/2)", "data = ['cos(x)', 2]",
                [](Wide t, Wide x) { return std::cos(x) + 2 * std::pow(t, 1 + std::sin(x) / 2); }),
            1e-11);
}

TEST(Manufactured, ASpeedThatDependsOnTAndX) {
  EXPECT_LT(manufactured_error("t*dt(dt(V)) + dt(V) - (2 + sin(x - t))*dx(dx(V))", "cos(x)*ln(t)",
                               "leading = 'cos(x)*ln(t)'",
                               [](Wide t, Wide x) { return std::cos(x) * std::log(t); }),
            1e-11);
}

TEST(Manufactured, ADiscriminantThatChangesSign) {
  // With a² − b = 0.2 cos x, the forcing is written out for v = u₀ + t³ sin x; u₀ needs none.
  const Outcome outcome = solved(source_of(R"toml(
    [parameters]
    b = "1/4 - 0.2*cos(x)"
    [fields.v]
    equation = "D(D(v)) + D(v) + b*v = (12 + b)*t^3*sin(x)"
    renormalized_data = ["sin(x)", 1]
    [fields.w]
    equation = "D(D(w)) + D(w) + b*w = t^2*dx(dx(w)) - t^2*dx(dx(t^3*cos(x))) + (12 + b)*t^3*cos(x) + t^2*(w - t^3*cos(x))*v"
    leading = 0
    [output]
    t = [1e-3, 0.3, 2]
    points = 10
  )toml"));
  EXPECT_LT(outcome.error("v",
                          [](Wide t, Wide x) {
                            const std::complex<Wide> root =
                                std::sqrt(std::complex<Wide>(0.2L * std::cos(x)));
                            const Wide free = (std::sin(x) * std::cosh(root * std::log(t)) +
                                               std::sinh(root * std::log(t)) / root)
                                                  .real();
                            return free / std::sqrt(t) + t * t * t * std::sin(x);
                          }),
            1e-10);
  EXPECT_LT(outcome.error("w", [](Wide t, Wide x) { return t * t * t * std::cos(x); }), 1e-10);
}

TEST(Manufactured, AWaveWhoseDiscriminantChangesSign) {
  const std::string equation =
      "[fields.v]\nequation = 'D(D(v)) - 0.2*cos(x)*v = t^2*dx(dx(v))'\n[output]\nt = 1\npoints = "
      "64\n";
  const Outcome even = solved(source_of(equation, {"fields.v.renormalized_data=[1, 0]"}));
  const Outcome odd = solved(source_of(equation, {"fields.v.renormalized_data=[0, 1]"}));
  // The integral of the Wronskian over x is conserved, and is the period at t = 0.
  Quad wronskian = 0;
  for (std::size_t j = 0; j < 64; ++j)
    wronskian += even.at("v", 0)[j] * odd.at("Dv", 0)[j] - even.at("Dv", 0)[j] * odd.at("v", 0)[j];
  EXPECT_NEAR(static_cast<double>(wronskian / 64), 1, 1e-9);
}

TEST(Typed, CoupledUnknownsOfDifferentScales) {
  const Outcome outcome = solved(source_of(R"toml(
    [fields.I]
    equation = "dt(dt(I)) + dt(I)/t + I = 0"
    leading = 1
    [fields.gamma]
    equation = "D(D(gamma)) - 2.5*D(gamma) = t*(D(D(I)) + 2*D(I) + I) - 2.5*t*(I + D(I))"
    leading = "t"
    [output]
    t = [0.01, 4]
  )toml"));
  EXPECT_LT(outcome.error("gamma", [](Wide t, Wide) { return t * bessel_j(0, t); }), 1e-10);
}

TEST(Typed, QuadLosesNoDigitOfALiteral) {
  const Outcome outcome = solved(
      source_of("[parameters]\nw = 0.3\n[fields.v]\nequation = 'dt(dt(v)) = "
                "w^2*dx(dx(v))'\nleading = '0.1*cos(x)'\n"
                "[solver]\nprecision = 'quad'\ntolerance = 1e-30\n[output]\nt = 0.7\npoints = 3"));
  const Quad right = math::cos(Quad{21} / 100) * math::cos(2 * kPi<Quad> / 3) / 10;
  EXPECT_LT(static_cast<double>(math::abs(outcome.at("v", 0)[1] - right)), 1e-30);
}

std::string typed_refusal(const std::string& equation, const std::string& leading) {
  return refusal(fmt::format("[fields.v]\nequation = '{}'\nleading = '{}'", equation, leading));
}

TEST(Typed, RefusalsSayWhy) {
  EXPECT_THAT(typed_refusal("D(D(v)) + D(v)/t = 0", "1"), refused(3, {"irregular singular point"}));
  EXPECT_THAT(typed_refusal("D(D(v)) = exp(1/t)*v", "1"), refused(3, {"irregular singular point"}));
  EXPECT_THAT(typed_refusal("D(D(v)) = -t^2*dx(dx(v))", "cos(x)"), refused(3, {"not hyperbolic"}));
  EXPECT_THAT(typed_refusal("D(D(v)) = dx(dx(v))", "cos(x)"), refused(3, {"not Fuchsian"}));
  EXPECT_THAT(typed_refusal("D(D(v)) = (t^2 - 2*t^3)*dx(dx(v))", "cos(x)"),
              refused(3, {"hyperbolic"}));
  EXPECT_THAT(typed_refusal("D(D(v)) = 1/t", "1"), refused(3, {"too slowly", "lambda1 = 0"}));
  EXPECT_THAT(typed_refusal("D(D(v)) - (2 + cos(x)/2)*D(v) = t^2*dx(dx(v))", "cos(x)"),
              refused(3, {"too slowly", "resonance"}));
  EXPECT_THAT(typed_refusal("D(D(v)) - D(v) = t^2*dx(dx(v))", "cos(x)*sqrt(t)"),
              refused(3, {"does not fit", "t^(1/2)"}));
  EXPECT_THAT(typed_refusal("dt(dt(v)) + 2/t*dt(v) + v^3", "1 - t^2/5"),
              refused(3, {"does not fit", "t^2/5"}));
  EXPECT_EQ(typed_refusal("dt(dt(v)) + 2/t*dt(v) + v^3", "1 - t^2/6"), "no error");
  EXPECT_THAT(typed_refusal("D(D(v)) = t^2*x*dx(dx(v))", "cos(x)"), refused(2, {"not periodic"}));
}

}  // namespace
}  // namespace fuchsian
