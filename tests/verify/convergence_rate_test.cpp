#include "verify/convergence_rate.hpp"

#include <gtest/gtest.h>

namespace fuchsian {
namespace {

TEST(ConvergenceRate, IsFoundFromUnevenlySpacedRuns) {
  const std::vector<double> s = {-1, -1.5, -4, -5};
  std::vector<double> differences;
  for (std::size_t i = 1; i < s.size(); ++i)
    differences.push_back(3 * (std::exp(1.7 * s[i - 1]) - std::exp(1.7 * s[i])));
  EXPECT_NEAR(fit_rate(s, differences).value_or(0), 1.7, 1e-9);
  EXPECT_FALSE(fit_rate(s, {1e-3, 0, 1e-5}));
}

}  // namespace
}  // namespace fuchsian
