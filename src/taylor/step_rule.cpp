#include "taylor/step_rule.hpp"

#include <algorithm>
#include <bit>

namespace fuchsian {
namespace {

/// Adding this to a small number leaves its nearest integer in the lowest bits.
constexpr double kRounder = 0x1.8p52;

inline double larger(double a, double b) { return a > b ? a : b; }

/// To 0.008, in operations that vectorise: the exponent, and a parabola in the mantissa.
inline double quick_log2(double value) {
  const auto bits = std::bit_cast<std::uint64_t>(value);
  const double exponent =
      std::bit_cast<double>(bits >> 52U | std::bit_cast<std::uint64_t>(kRounder)) - kRounder;
  const double f =
      std::bit_cast<double>(bits << 12U >> 12U | std::bit_cast<std::uint64_t>(1.0)) - 1;
  return exponent - 1023 + f + 0.3466 * f * (1 - f);
}

/// To 0.1%, for |x| < 1000.
inline double quick_exp2(double x) {
  const double shifted = x + (kRounder + 1023);
  const double f = x - (shifted - (kRounder + 1023));
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(shifted) << 52U) *
         (1 + f * (0.6931 + f * (0.2426 + f * 0.0555)));
}

}  // namespace

StepRule::StepRule(std::size_t count, int order) : count_(count), order_(order) {
  for (LaneNumbers* numbers : {&second_last_, &last_, &invalid_})
    std::fill_n(numbers->begin(), count, 0);
}

FUCHSIAN_LANE_LOOPS void StepRule::add_column(const double* second_last, const double* last,
                                              const double* tolerances) {
  const std::size_t count = count_;
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (std::size_t j = 0; j < count; ++j) {
    const double inverse = 1 / tolerances[j];
    last_[j] = larger(std::abs(last[j]) * inverse, last_[j]);
    second_last_[j] = larger(std::abs(second_last[j]) * inverse, second_last_[j]);
    invalid_[j] += (last[j] + second_last[j]) * 0;
  }
}

FUCHSIAN_LANE_LOOPS void StepRule::find(double* stretches) const {
  const double root = 1.0 / order_;
  const double second_root = 1.0 / (order_ - 1);
  for (std::size_t j = 0, count = count_; j < count; ++j) {
    const double excess =
        larger(quick_log2(last_[j]) * root, quick_log2(second_last_[j]) * second_root);
    stretches[j] = quick_exp2(-excess) + invalid_[j];
  }
}

}  // namespace fuchsian
