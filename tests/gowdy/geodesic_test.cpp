#include <boost/math/quadrature/tanh_sinh.hpp>
#include "io/json.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

Json followed(ProblemSource source, const GeodesicOptions& options) {
  return Json::parse(geodesics(std::move(source), options, {}).json)["geodesics"];
}

TEST(Geodesics, MatchKasnersQuadratures) {
  // For k = 1/2 the squared scale factors are t^(-3/8), t^(1/2) and t^(3/2), and all are 1 at t
  // = 1.
  for (const bool null : {false, true}) {
    const Wide energy = null ? 1 / 0.7L : 1 / std::sqrt(1 - 0.49L);
    const Wide p[] = {0.2L * energy, 0.3L * energy, 0.6L * energy};
    const auto rate = [&](Wide t) {  // of the affine parameter with t
      return std::pow(t, -3.0L / 16) /
             std::sqrt((null ? 0 : 1) + p[0] * p[0] * std::pow(t, 0.375L) +
                       p[1] * p[1] / std::sqrt(t) + p[2] * p[2] * std::pow(t, -1.5L));
    };
    for (const bool future : {false, true}) {
      const auto integral = [&](Wide power) {
        const auto f = [&](Wide t) { return t < 1e-200L ? 0 : std::pow(t, power) * rate(t); };
        return static_cast<double>(boost::math::quadrature::tanh_sinh<Wide>().integrate(
            f, future ? 1.0L : 0.0L, future ? 3.0L : 1.0L));
      };
      const Json path = followed(source_of("[gowdy]\nk = 0.5"),
                                 {"1", {"0"}, "0.2,0.3,0.6", null, future, future ? "3" : ""})[0];
      const double sign = future ? 1 : -1;
      EXPECT_NEAR(path["length"], integral(0), 1e-11);
      EXPECT_NEAR(path["end"]["x"], sign * p[0] * integral(0.375L), 1e-11);
      EXPECT_NEAR(path["end"]["y"], sign * p[1] * integral(-0.5L), 1e-11);
      if (future) {
        EXPECT_NEAR(path["end"]["z"], p[2] * integral(-1.5L), 1e-11);
      }
    }
  }
}

TEST(Geodesics, KeepTheirNormInAGenericSpacetime) {
  for (const bool null : {false, true}) {
    for (const Json& path : followed(reference_source("generic_a02"),
                                     {"1", {"0.1", "4"}, "0.5,-0.4,0.3", null, false, ""})) {
      EXPECT_LT(path["norm_drift"], 1e-10);
    }
  }
  EXPECT_LT(followed(reference_source("generic_a02"),
                     {"0.01", {"6"}, "0.5,-0.4,0.3", false, true, ""})[0]["norm_drift"],
            1e-10);
}

TEST(Geodesics, CrossTheFlatSideOfTheHorizonInAKnownTime) {
  const Json path = followed(example_source("cauchy_horizon", {"solver.tolerance=1e-7"}),
                             {"0.5", {"4.1"}, "", false, false, ""})[0];
  EXPECT_NEAR(path["length"], 0.5 * std::exp(0.5), 1e-8);
}

TEST(Geodesics, RefuseWrongDirections) {
  EXPECT_THAT(refusal_of([] {
                followed(example_source("gowdy"), {"1", {}, "1,0,0", false, false, ""});
              }),
              refused(2, {"--null"}));
  EXPECT_THAT(refusal_of([] {
                followed(example_source("gowdy"), {"1", {}, "", false, false, "2"});
              }),
              refused(2, {"--future"}));
}

}  // namespace
}  // namespace fuchsian
