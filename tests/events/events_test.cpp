#include "support.hpp"

namespace fuchsian {
namespace {

double zero_error(const Strings& overrides, std::string_view right) {
  const Summary summary = solved(example_source("lane_emden", overrides)).summary;
  return static_cast<double>(math::abs(summary.stopped_at.value_or(0) - parse_decimal(right)));
}

// The zeros are those of J. P. Boyd (2011).
TEST(Events, LaneEmdenStopsAtItsSurface) {
  EXPECT_LT(zero_error({}, "6.896848619376960375454528"), 1e-12);
  EXPECT_LT(
      zero_error({"solver.precision=quad", "solver.tolerance=1e-26"}, "6.896848619376960375454528"),
      5e-25);
  EXPECT_LT(zero_error({"n=1"}, "3.14159265358979323846"), 1e-12);
}

TEST(Events, AZeroMayBeABranchPoint) {
  for (const char* tolerance : {"solver.tolerance=1e-10", "solver.tolerance=1e-13"}) {
    EXPECT_LT(zero_error({"n=1.5", tolerance}, "3.65375373621912608"), 1e-10);
  }
  EXPECT_THAT(
      refusal(
          "[fields.y]\nequation = 'dt(dt(y)) + 2/t*dt(y) + y^1.5'\nleading = 1\n[output]\nt = 5"),
      refused(3, {"t = 3.6537"}));
}

TEST(Events, AMissingZeroIsAWarning) {
  const Outcome outcome = solved(example_source("lane_emden", {"n=5", "output.t=[1, 30]"}));
  EXPECT_FALSE(outcome.summary.stopped_at);
  EXPECT_THAT(outcome.summary.warnings, testing::ElementsAre(HasSubstr("no zero")));
  EXPECT_LT(outcome.error("y", [](Wide t, Wide) { return 1 / std::sqrt(1 + t * t / 3); }), 1e-12);
}

TEST(Events, AConditionThatChangesIsFollowed) {
  const Outcome outcome = solved(source_of(
      "[fields.y]\nequation = 'dt(dt(y)) = -abs(y)'\ndata = [1, 0]\n[output]\nt = [1, 3]"));
  EXPECT_LT(outcome.error("y",
                          [](Wide t, Wide) {
                            return t < kWidePi / 2 ? std::cos(t) : -std::sinh(t - kWidePi / 2);
                          }),
            1e-10);
}

TEST(Events, AShortPulseIsNotSteppedOver) {
  const Outcome outcome = solved(source_of(
      "[fields.y]\nequation = 'dt(dt(y)) = exp(-1e4*(t - 5)^2)'\nleading = 0\n[output]\nt = 105"));
  EXPECT_LT(outcome.error("y", [](Wide, Wide) { return std::sqrt(kWidePi); }), 1e-10);
}

TEST(Events, ABlowUpKeepsTheEarlierOutput) {
  const Outcome outcome = attempt(source_of(
      "[fields.y]\nequation = 'dt(dt(y)) = 2*y^3'\ndata = [0.5, 0.25]\n[output]\nt = [1, 1.5, 3]"));
  EXPECT_THAT(outcome.summary.message, testing::AllOf(HasSubstr("blows up"), HasSubstr("t = 2 ")));
  EXPECT_EQ(outcome.output.rows.size(), 2);
  EXPECT_LT(outcome.error("y", [](Wide t, Wide) { return 1 / (2 - t); }), 1e-10);
  EXPECT_THAT(refusal("[fields.v]\nequation = 'dt(dt(v)) = dx(dx(v)) + v^3'\nleading = '2 + "
                      "cos(x)'\n[solver]\nmax_points = 512\n[output]\nt = 3"),
              refused(3, {"blows up", "x = "}));
}

}  // namespace
}  // namespace fuchsian
