#include "verify/refinement.hpp"

#include <gtest/gtest.h>

namespace fuchsian {
namespace {

struct Refined {
  std::vector<RefinementLevel> levels;
  RefinementEnd end{};
};

/// Refines to 1e-10 a computation whose error at each level is given by a formula.
Refined refined(const std::function<double(const RefinementLevel&)>& error_at, Shortfall shortfall,
                double work_limit = INFINITY) {
  const RefinementRules rules{
      .goal = 1e-10, .first = {Arithmetic::binary64, 1e-10}, .work_limit = work_limit};
  Refined result;
  result.end = refine(rules, [&](const RefinementLevel& level) {
    result.levels.push_back(level);
    shortfall.error = error_at(level);
    return shortfall.error > rules.goal ? std::optional(shortfall) : std::nullopt;
  });
  return result;
}

TEST(Refinement, PredictsTheLevelOfAMagnifiedError) {
  const Refined result = refined([](const RefinementLevel& level) { return 1e7 * level.tolerance; },
                                 {.is_magnified = true});
  EXPECT_EQ(result.end, RefinementEnd::by_attempt);
  ASSERT_EQ(result.levels.size(), 2U);
  EXPECT_GT(result.levels[1].tolerance, 1e-17 / 30);
  EXPECT_NE(result.levels[1].arithmetic, Arithmetic::binary64);
}

TEST(Refinement, TakesMoreDigitsWhenRoundOffStallsIt) {
  const Refined result = refined(
      [](const RefinementLevel& level) {
        return level.tolerance + 1e8 * epsilon_of(level.arithmetic);
      },
      {});
  EXPECT_EQ(result.end, RefinementEnd::by_attempt);
  EXPECT_EQ(result.levels.size(), 3U);
}

TEST(Refinement, EndsWhenNothingGains) {
  const auto constant = [](const RefinementLevel&) { return 1e-6; };
  const Refined stalled = refined(constant, {});
  EXPECT_EQ(stalled.end, RefinementEnd::no_gain);
  EXPECT_EQ(stalled.levels.size(), 3U);
  const Refined magnified = refined(constant, {.is_magnified = true});
  EXPECT_EQ(magnified.end, RefinementEnd::no_gain);
  EXPECT_LE(magnified.levels.back().tolerance, RefinementRules().tightest);
}

TEST(Refinement, KeepsToItsWork) {
  const auto magnified = [](const RefinementLevel& level) { return 1e7 * level.tolerance; };
  const Refined costly = refined(magnified, {.work = 2 * kMuchWork, .is_magnified = true});
  EXPECT_EQ(costly.end, RefinementEnd::out_of_work);
  for (const RefinementLevel& level : costly.levels)
    EXPECT_EQ(level.arithmetic, Arithmetic::binary64);
  const Refined limited =
      refined([](const RefinementLevel&) { return 1.0; }, {.work = 100, .is_magnified = true}, 50);
  EXPECT_EQ(limited.end, RefinementEnd::out_of_work);
  EXPECT_EQ(limited.levels.size(), 2U);
}

}  // namespace
}  // namespace fuchsian
