#include <numbers>
#include "support.hpp"

namespace fuchsian {
namespace {

/// The polarised solution for k = k0 + 0.2 cos x and φ = 0.4 sin 2x.
struct Polarised {
  Wide k0;

  [[nodiscard]] static Wide free_mode(Wide z, int order) {
    return kWidePi / 2 * bessel_y(order, z) -
           (std::numbers::egamma_v<Wide> - std::numbers::ln2_v<Wide>)*bessel_j(order, z);
  }
  Wide operator()(Wide t, Wide x) const {
    return -k0 * std::log(t) - 0.2L * free_mode(t, 0) * std::cos(x) +
           0.4L * bessel_j(0, 2 * t) * std::sin(2 * x);
  }
  /// The Q of the dual of the rotated solution, which has Q' = −DP.
  [[nodiscard]] Wide dual_q(Wide t, Wide x) const {
    return k0 * x - 0.2L * t * free_mode(t, 1) * std::sin(x) -
           0.4L * t * bessel_j(1, 2 * t) * std::cos(2 * x);
  }
};

Outcome from_data(const std::string& k0, const std::string& data, Strings overrides = {}) {
  return solved(source_of(
      "[parameters]\nk0 = " + k0 + "\nK = \"k0 + 0.2*cos(x)\"\nF = \"0.4*sin(2*x)\"\n[gowdy]\n" +
          data + "\n[solver]\ntolerance = 1e-12\n[output]\nt = [1e-3, 0.5, 2]\npoints = 20",
      std::move(overrides)));
}

const char* const kPolarised = "k = 'K'\nphi = 'F'";
const char* const kRotated = "k = 'K'\nphi = 'F - ln(2)'\nq = 1\npsi = '-2*exp(-2*F)'";
const char* const kDual = "k = '1 - K'\nphi = 'ln(2) - F'\nq = 'k0*x + 0.2*sin(x)'";

TEST(GowdyExact, Kasner) {
  for (const Wide k : {-2.0L, 0.0L, 0.5L, 3.0L}) {
    const Outcome outcome =
        from_data(std::to_string(k), "k = 'k0'\nphi = 1\nLambda0 = 0.5",
                  {"output.fields=P,Lambda,kretschmann,kasner_1,mean_curvature"});
    EXPECT_LT(outcome.error("P", [&](Wide t, Wide) { return 1 - k * std::log(t); }), 1e-12);
    EXPECT_LT(outcome.error("Lambda", [&](Wide t, Wide) { return 0.5L + k * k * std::log(t); }),
              1e-12);
    EXPECT_LT(outcome.error("kretschmann",
                            [&](Wide t, Wide) {
                              return std::pow(1 - k * k, 2) * (k * k + 3) *
                                     std::pow(t, -3 - k * k) * std::exp(-0.5L) / 4;
                            }),
              1e-12);
    EXPECT_LT(outcome.error("kasner_1", [&](Wide, Wide) { return (k * k - 1) / (k * k + 3); }),
              1e-12);
    // −1 over the proper time since the big bang
    EXPECT_LT(outcome.error("mean_curvature",
                            [&](Wide t, Wide) {
                              return -(k * k + 3) / 4 /
                                     (std::exp(0.125L) * std::pow(t, (k * k + 3) / 4));
                            }),
              1e-12);
  }
}

TEST(GowdyExact, PolarisedWithAnyK) {
  for (const char* k0 : {"-3", "0", "0.5", "2.5"})
    EXPECT_LT(from_data(k0, kPolarised).error("P", Polarised{std::stold(k0)}), 1e-12) << k0;
}

TEST(GowdyExact, RotatedWithKNearZeroAndAboveOne) {
  for (const char* k0 : {"0.22", "0.5", "1.5"}) {
    const Polarised plain{std::stold(k0)};
    const Outcome outcome = from_data(k0, kRotated);
    EXPECT_LT(outcome.error("P", [&](Wide t, Wide x) { return std::log(std::cosh(plain(t, x))); }),
              1e-12)
        << k0;
    EXPECT_LT(outcome.error("Q", [&](Wide t, Wide x) { return std::tanh(plain(t, x)); }), 1e-12)
        << k0;
    const Outcome unrotated = from_data(k0, kPolarised);
    EXPECT_LT(outcome.distance("Lambda", unrotated), 2e-12) << k0;
    EXPECT_LT(outcome.distance("kretschmann", unrotated), 1e-8) << k0;
  }
}

TEST(GowdyExact, DualWithKNearOneAndNegativeAndQThatGains) {
  for (const char* k0 : {"0.22", "0.5", "1.1", "2"}) {
    const Polarised plain{std::stold(k0)};
    const Outcome outcome = from_data(k0, kDual, {"output.x=[-7, 0, 0.3, 2, 4, 15]"});
    EXPECT_LT(
        outcome.error("P", [&](Wide t, Wide x) { return -std::log(t * std::cosh(plain(t, x))); }),
        1e-12)
        << k0;
    EXPECT_LT(outcome.error("Q", [&](Wide t, Wide x) { return plain.dual_q(t, x); }), 1e-12) << k0;
  }
}

TEST(GowdyExact, ApplesWithApplesWave) {
  const Outcome outcome = solved(example_source("gowdy_wave", {"solver.tolerance=1e-12"}));
  EXPECT_LT(outcome.error("P",
                          [](Wide t, Wide x) {
                            return bessel_j(0, 2 * kWidePi * t) * std::cos(2 * kWidePi * x);
                          }),
            1e-12);
  for (const Quad value : outcome.at("Lambda", 1))
    EXPECT_NEAR(static_cast<double>(value), 17.75616144706404309, 17e-12);
}

TEST(GowdyExact, TheHorizonIsFlatInItsDomainOfDependence) {
  const Outcome outcome =
      solved(example_source("cauchy_horizon", {"output.t=[0.01, 1]", "output.x=[4.2, 4.7, 5.2]"}));
  EXPECT_LT(outcome.error("P", [](Wide t, Wide) { return 0.5L - std::log(t); }), 1e-10);
  EXPECT_LT(outcome.error("Lambda", [](Wide t, Wide) { return 2 + std::log(t); }), 1e-10);
}

TEST(GowdyExact, CurvatureStaysTinyAtTheHorizon) {
  const Outcome outcome = solved(example_source(
      "cauchy_horizon",
      {"output.tau=[-18, -10]", "output.x={from='pi + 0.01', to='2*pi - 0.01', count=301}"}));
  EXPECT_LT(outcome.error("kretschmann", [](Wide, Wide) { return 0; }), 1e-6);
}

TEST(GowdyExact, DataThatHideFromACoarseGrid) {
  const Outcome outcome = solved(
      source_of("[gowdy]\nk = 0.5\nphi = '0.1*cos(64*x)'\n[output]\nt = 0.5\nx = [0, 1, 2]"));
  EXPECT_LT(outcome.error("P",
                          [](Wide t, Wide x) {
                            return -std::log(t) / 2 + 0.1L * bessel_j(0, 64 * t) * std::cos(64 * x);
                          }),
            1e-10);
}

}  // namespace
}  // namespace fuchsian
