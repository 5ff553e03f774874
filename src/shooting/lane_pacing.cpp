#include "shooting/lane_pacing.hpp"

#include <bit>

#include "taylor/step_size.hpp"

namespace fuchsian {
namespace {

constexpr double kMostStretch = 4;
/// A column keeps this share of its own size however far below its tolerance it is: it may grow.
constexpr double kOwnShare = 1e-4;
/// A double of this size has its whole part in its lowest bits.
constexpr double kWholeBits = 0x1p52;

inline double larger(double a, double b) { return a > b ? a : b; }
inline double smaller(double a, double b) { return a < b ? a : b; }

/// Linear between powers of two.
inline double rough_log2(double value) {
  const std::uint64_t bits = std::bit_cast<std::uint64_t>(value) >> 12U;
  return (std::bit_cast<double>(bits | std::bit_cast<std::uint64_t>(kWholeBits)) - kWholeBits) *
             0x1p-40 -
         1023;
}

/// Its inverse, rounded down to eighths.
inline double rough_exp2(double log2) {
  const double eighths = 8 * (smaller(larger(log2, -1000), 10) + 1023) - 0.5;
  return std::bit_cast<double>(std::bit_cast<std::uint64_t>(eighths + kWholeBits) << 49U);
}

}  // namespace

FUCHSIAN_LANE_LOOPS void LanePacing::begin_unknown(const double* floors, const double* ceilings) {
  for (std::size_t j = 0, count = count_; j < count; ++j)
    scales_[j] = smaller(floors[j], ceilings[j]);
}

FUCHSIAN_LANE_LOOPS void LanePacing::add_column(const std::array<const double*, 5>& terms) {
  const auto [value, slope, bend, second_last, last] = terms;
  const double* shares = shares_.data();
  const std::size_t count = count_;
#ifndef __clang__
#pragma GCC ivdep
#endif
  for (std::size_t j = 0; j < count; ++j) {
    const double own = larger(larger(std::abs(value[j]), std::abs(slope[j])), std::abs(bend[j]));
    scales_[j] = larger(scales_[j], own);
    const double followed = larger(kOwnShare * own, kLeastSeed) + (own > 0 ? 0 : INFINITY);
    const double inverse = 1 / smaller(shares[j] * scales_[j], followed);
    last_[j] = larger(std::abs(last[j]) * inverse, last_[j]);
    second_last_[j] = larger(std::abs(second_last[j]) * inverse, second_last_[j]);
    poison_[j] += (last[j] + second_last[j]) * 0;
  }
}

FUCHSIAN_LANE_LOOPS LaneNumbers LanePacing::lengths(int order, const double* units,
                                                    const LaneNumbers& longest) const {
  LaneNumbers found;
  const double root = 1.0 / order;
  const double second_root = 1.0 / (order - 1);
  for (std::size_t j = 0; j < count_; ++j) {
    const double excess =
        larger(rough_log2(last_[j]) * root, rough_log2(second_last_[j]) * second_root);
    const double accurate = rough_exp2(rough_log2(units[j]) - excess);
    found[j] = smaller(accurate, smaller(longest[j], kMostStretch * units[j])) + poison_[j];
  }
  return found;
}

}  // namespace fuchsian
