// The length of each lane's step, from its last Taylor terms.
#pragma once

#include "shooting/lane_step.hpp"

namespace fuchsian {

class LanePacing {
 public:
  /// `shares` are the tolerances of one step, against the sizes of the unknowns.
  LanePacing(std::size_t count, const LaneNumbers& shares) : count_(count), shares_(shares) {}

  /// Before the columns of each unknown: bounds on the size against which its errors count.
  void begin_unknown(const double* floors, const double* ceilings);
  /// With a column's terms of order 0, 1 and 2, and then its last two.
  void add_column(const std::array<const double*, 5>& terms);

  /// At most `longest`, and NaN where a series is not finite. `units` are those of the series.
  /// Lengths have three binary digits, so that solutions which differ only by a nudge take the same
  /// steps, and their difference holds no truncation error.
  [[nodiscard]] LaneNumbers lengths(int order, const double* units,
                                    const LaneNumbers& longest) const;

 private:
  std::size_t count_;
  const LaneNumbers& shares_;
  LaneNumbers scales_{};
  /// The largest of those terms, over their tolerances.
  LaneNumbers last_{}, second_last_{};
  LaneNumbers poison_{};  ///< NaN, or else zero
};

}  // namespace fuchsian
