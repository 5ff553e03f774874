#include "fuchsian/fuchsian.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

TEST(Library, EvaluatesAtAnyEvent) {
  const Solution solution = solve(Problem::from_text("[gowdy]\nk = 0.5\nphi = 'cos(3*x)'")
                                      .set("output.t", "4")
                                      .set("solver.tolerance", "1e-12"));
  for (const double t : {1e-100, 1e-5, 0.37, 1.0, 2.9, 4.0}) {
    EXPECT_NEAR(solution("P", t, 8.1),
                -std::log(t) / 2 + static_cast<double>(bessel_j(0, 3.0L * t)) * std::cos(24.3),
                1e-12)
        << t;
  }
  EXPECT_EQ(solution.t(), std::vector{4.0});
  EXPECT_NEAR(solution.values("P").at(1), solution("P", 4, solution.x().at(1)), 1e-14);
  EXPECT_LT(solution.error_estimate(), 1e-12);
  EXPECT_THAT(solution.summary(), HasSubstr("\"status\":\"ok\""));
  EXPECT_THAT(refusal_of([&] { (void)solution("P", 5); }), refused(2, {"outside"}));
  EXPECT_THAT(refusal_of([&] { (void)solution("p", 1); }), refused(2, {"'P'"}));
}

TEST(Library, EvaluatesOnBothSidesOfCauchyData) {
  // An output at the time of the data is a step of no length.
  for (const Wide start : {1, 2, 3}) {
    const std::string at = std::to_string(static_cast<int>(start));
    for (const std::string& times : {"[0.1, " + at + "]", "[0.1, " + at + ", 4]"}) {
      const Solution solution = solve(
          Problem::from_text("[gowdy.cauchy]\nP = 'cos(3*x)'\nt = " + at).set("output.t", times));
      for (const double share : {0.2, 0.8, 0.9, 0.99, 1.0}) {
        const Wide z = 3 * start;
        const Wide mode =
            kWidePi * z / 2 *
            (bessel_j(1, z) * bessel_y(0, z * share) - bessel_y(1, z) * bessel_j(0, z * share));
        EXPECT_NEAR(solution("P", start * share, 0.1), mode * std::cos(0.3), 1e-10)
            << times << " " << share;
      }
    }
  }
}

TEST(Library, ReturnsTheConstantsThatWereFound) {
  const Solution state = solve(Problem::from_text(std::string(example_text("hydrogen")))
                                   .set("find.zeros.u", "0")
                                   .set("output.r", "100"));
  EXPECT_NEAR(state.found("E"), -0.125, 1e-12);
  for (const double r : {0.01, 3.3, 77.0})
    EXPECT_NEAR(state("u", r) / (r * r * std::exp(-r / 2)), 1, 1e-9) << r;
  EXPECT_THAT(refusal_of([&] { (void)state.found("l"); }), refused(2, {"'l'"}));
}

TEST(Library, ThrowsWhenTheToleranceIsMissed) {
  EXPECT_THAT(
      refusal_of([] {
        solve(
            Problem::from_text(std::string(example_text("gowdy"))).set("solver.max_points", "16"));
      }),
      refused(3, {}));
}

}  // namespace
}  // namespace fuchsian
