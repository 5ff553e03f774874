#include <fmt/core.h>

#include <boost/math/quadrature/exp_sinh.hpp>
#include <boost/math/quadrature/tanh_sinh.hpp>

#include "output/json.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

Json followed(ProblemSource source, const GeodesicOptions& options) {
  const Report report = geodesics(std::move(source), options, {});
  EXPECT_FALSE(report.failure) << report.message;
  return Json::parse(report.json)["geodesics"];
}

/// From t = 1 and `x` back to t = 0, with a velocity along each axis.
GeodesicOptions falling_from(const std::string& x) {
  return {"1", {x}, "0.2,0.3,0.6", false, false, ""};
}

/// The scaled error in x, y, z and the length.
double end_error(const Json& path, const std::array<double, 4>& right) {
  const std::array<double, 4> found = {path["end"]["x"], path["end"]["y"], path["end"]["z"],
                                       path["length"]};
  double worst = 0;
  for (std::size_t i = 0; i < right.size(); ++i)
    worst = std::max(worst, std::abs(found[i] - right[i]) / std::max(1.0, std::abs(right[i])));
  return worst;
}

/// The end of a particle that falls from t = 1 in Kasner's spacetime, by quadrature in d = −τ.
std::array<double, 4> kasner_end(Wide k, const std::array<Wide, 3>& velocity) {
  const Wide energy =
      1 / std::sqrt(1 - std::pow(std::hypot(velocity[0], velocity[1], velocity[2]), 2));
  const std::array<Wide, 4> momenta = {energy * velocity[0], energy * velocity[1],
                                       energy * velocity[2], 1};
  const std::array<Wide, 4> growths = {(k * k - 1) / 2, 1 - k, 1 + k, 0};  // of the inverse metric
  const Wide top = *std::max_element(growths.begin(), growths.end());
  std::array<double, 4> end{};
  for (std::size_t i = 0; i < end.size(); ++i) {
    const auto rate = [&](Wide d) {
      Wide squares = 0;
      for (std::size_t j = 0; j < end.size(); ++j)
        squares += momenta[j] * momenta[j] * std::exp((growths[j] - top) * d);
      return momenta[i] * std::exp((growths[i] - top / 2 - (k * k + 3) / 4) * d) /
             std::sqrt(squares);
    };
    end[i] = (i < 3 ? -1 : 1) * boost::math::quadrature::exp_sinh<Wide>().integrate(rate, 1e-15L);
  }
  return end;
}

constexpr std::string_view kBesselWave = "[gowdy.cauchy]\nt = 1\nP = 'cos(3*x)'\nDP = -0.5";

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
        const auto f = [&](Wide t) { return t < 1e-1000L ? 0 : std::pow(t, power) * rate(t); };
        return static_cast<double>(boost::math::quadrature::tanh_sinh<Wide>().integrate(
            f, future ? 1.0L : 0.0L, future ? 3.0L : 1.0L));
      };
      const Json path = followed(source_of("[gowdy]\nk = 0.5"),
                                 {"1", {"0"}, "0.2,0.3,0.6", null, future, future ? "3" : ""})[0];
      const double sign = future ? 1 : -1;
      EXPECT_NEAR(path["length"], integral(0), 1e-11);
      EXPECT_NEAR(path["end"]["x"], sign * p[0] * integral(0.375L), 1e-11);
      EXPECT_NEAR(path["end"]["y"], sign * p[1] * integral(-0.5L), 1e-11);
      EXPECT_NEAR(path["end"]["z"], sign * p[2] * integral(-1.5L), 1e-11);
    }
  }
}

TEST(Geodesics, ReachLimitsHoweverSlowly) {
  for (const double k : {0.0, 0.6, 0.99, -0.9, 1.1, 4.0}) {
    const Json path = followed(source_of(fmt::format("[gowdy]\nk = {}", k)), falling_from("0"))[0];
    EXPECT_LT(end_error(path, kasner_end(k, {0.2L, 0.3L, 0.6L})), 1e-11) << k;
    EXPECT_LT(path["error_estimate"], 1e-10) << k;
  }
}

TEST(Geodesics, AwaitAMomentumThatTakesOverLate) {
  // z seems to have settled long before it starts to move, near tau = -90.
  const Json path =
      followed(source_of("[gowdy]\nk = 0.5"), {"1", {"0"}, "0.1,0.5,1e-20", false, false, ""})[0];
  EXPECT_LT(end_error(path, kasner_end(0.5L, {0.1L, 0.5L, 1e-20L})), 1e-11);
}

TEST(Geodesics, HaveNoLimitOnlyWhereTheyDiverge) {
  // For k = 1, z goes like ln t, and y like -q z.
  const auto limits = [](std::string_view text) {
    const Json end = followed(source_of(text), falling_from("0"))[0]["end"];
    std::string names;
    for (const char* name : {"x", "y", "z"}) names += end[name].is_null() ? "" : name;
    return names;
  };
  EXPECT_EQ(limits("[gowdy]\nk = 1\npsi = 1"), "xy");
  EXPECT_EQ(limits("[gowdy]\nk = 1\nq = 2"), "x");
  EXPECT_EQ(limits("[gowdy]\nk = -1"), "xz");
  EXPECT_EQ(limits("[gowdy.cauchy]\nt = 1\nDP = -1"), "xy");
  const Json path = followed(source_of("[gowdy]\nk = '1 - 1e-20'"), falling_from("0"))[0];
  EXPECT_NEAR(path["end"]["z"], -4e40, 4e30);
}

// The numbers in the next three tests are from SciPy's DOP853 on Hamilton's equations, in the
// closed forms with Bessel functions, and from mpmath's quadrature beyond tau = -60 or -140.
TEST(Geodesics, StartAtTheTimeOfCauchyData) {
  const Json path = followed(source_of(kBesselWave), {"", {"0.5"}, "", false, false, "0.1"})[0];
  EXPECT_LT(end_error(path, {0.3550684526176, 0, 0, 0.841781232132}), 1e-11);
  EXPECT_LT(path["norm_drift"], 1e-11);
}

TEST(Geodesics, GoFromCauchyDataToTheSingularity) {
  const Json path = followed(source_of(kBesselWave), falling_from("0.5"))[0];
  EXPECT_EQ(path["end"]["t"], 0);
  EXPECT_LT(end_error(path, {0.2561825063712, -3.125633631721, -1.0930508723633, 0.5013817727459}),
            1e-11);
  const Json rotated = followed(source_of(R"toml([gowdy.cauchy]
    t = 1
    P = "ln(cosh(0.2*cos(x)))"
    Q = "tanh(0.2*cos(x))"
    DP = "-0.5*tanh(0.2*cos(x))"
    DQ = "-0.5/cosh(0.2*cos(x))^2")toml"),
                                {"1", {"1"}, "0.2,0.3,0.6", false, false, "0"})[0];
  EXPECT_LT(end_error(rotated, {0.839048329849, 8.03219241964, -9.494738298077, 0.6940656033944}),
            1e-11);
}

TEST(Geodesics, EstimateTheirErrorWhereQVaries) {
  for (const double tolerance : {1e-4, 1e-10}) {
    const Report report = geodesics(
        source_of("[gowdy]\nk = '0.7 - 0.1*cos(x)'\nphi = 'ln(2)'\nq = '0.3*x + 0.1*sin(x)'",
                  {fmt::format("solver.tolerance={}", tolerance)}),
        falling_from("1"), {});
    const Json summary = Json::parse(report.json);
    const Json& path = summary["geodesics"][0];
    EXPECT_LT(
        end_error(path, {0.90235782793669, 14.690435889543, -42.774634328945, 0.63963610068472}),
        path["error_estimate"]);
    EXPECT_EQ(summary["error_estimate"], path["error_estimate"]);
    EXPECT_LT(summary["error_estimate"], tolerance);
    EXPECT_EQ(summary["tolerance"], tolerance);
  }
}

TEST(Geodesics, KeepTheirNormOnALongDescent) {
  const Json path =
      followed(source_of("[gowdy]\nk = 0.97\nq = '0.1*sin(x)'"), falling_from("0"))[0];
  EXPECT_LT(path["norm_drift"], 1e-10);
}

TEST(Geodesics, AdmitThatTheyAreInDoublePrecision) {
  const std::string text = "[gowdy]\nk = 0.6\n[solver]\nprecision = 'quad'\ntolerance = 1e-20";
  const Report report = geodesics(source_of(text), falling_from("0"), {});
  EXPECT_EQ(report.failure, Failure::unsolved);
  EXPECT_THAT(report.message, HasSubstr("double precision"));
  const Json path = Json::parse(report.json)["geodesics"][0];
  EXPECT_LT(end_error(path, kasner_end(0.6L, {0.2L, 0.3L, 0.6L})), path["error_estimate"]);

  const Report unchecked =
      geodesics(source_of(text, {"solver.estimate_error=false"}), falling_from("0"), {});
  EXPECT_FALSE(unchecked.failure);
  EXPECT_TRUE(Json::parse(unchecked.json)["error_estimate"].is_null());
  EXPECT_THAT(unchecked.warnings, testing::ElementsAre(HasSubstr("double precision")));
}

TEST(Geodesics, AdmitThatAComputedKIsTooNearOne) {
  const Report report =
      geodesics(source_of("[gowdy.cauchy]\nt = 1\nDP = '-1 + 1e-9*cos(x)'"), falling_from("0"), {});
  EXPECT_EQ(report.failure, Failure::unsolved);
  EXPECT_THAT(report.message, HasSubstr("near 1"));
}

TEST(Geodesics, KeepTheirRowsUpToWhereTheSpacetimeEnds) {
  const Report report = geodesics(example_source("gowdy_spikes", {"solver.max_steps=2500"}),
                                  {"1", {"1"}, "", false, false, ""}, {});
  EXPECT_EQ(report.failure, Failure::unsolved);
  EXPECT_THAT(report.message, testing::AllOf(HasSubstr("too rough"), HasSubstr("--until")));
  const std::vector<Quad>& t = report.table.columns.at(1);
  ASSERT_GT(t.size(), 5);
  EXPECT_EQ(Json::parse(report.json)["geodesics"][0]["end"]["t"], static_cast<double>(t.back()));
}

TEST(Geodesics, AwaitABounceThatIsStillFaint) {
  // k = 1.2 seems settled until Q' turns it round near tau = -140, and that moves the limit of z.
  const Report report = geodesics(
      source_of("[gowdy.cauchy]\nt = 1\nDP = -1.2\nQ = '1e-12*cos(x)'", {"solver.max_points=64"}),
      falling_from("1"), {});
  EXPECT_EQ(report.failure, Failure::unsolved);
}

TEST(Asymptotics, SeesKPassOneBetweenThePoints) {
  // k = 0.9 + 0.132 J₀(1) cos(x − π/16) reaches 1.001, so a bounce is still to come there.
  const Report report = asymptotics(
      source_of("[gowdy.cauchy]\nt = 1\nDP = '-0.9 - 0.132*cos(x - pi/16)'\nQ = '1e-12*sin(x)'",
                {"solver.tolerance=1e-6", "solver.max_points=64"}),
      {});
  EXPECT_EQ(report.failure, Failure::unsolved);
}

TEST(Asymptotics, AllowsForADriftThatIsTooSlowToSee) {
  // φ tends to −(DQ/2DP)² = −2.5e-9, but only around tau = −1e5.
  const Report report = asymptotics(source_of("[gowdy.cauchy]\nt = 1\nDP = -1e-5\nDQ = 1e-9"), {});
  const auto phi = static_cast<double>(report.table.columns.at(2).at(0));
  EXPECT_TRUE(report.failure || std::abs(phi + 2.5e-9) < 1e-10) << phi;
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
