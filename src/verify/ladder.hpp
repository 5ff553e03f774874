// Decides how much tighter, and in how many digits, the next pair of runs is made.
#pragma once

#include <optional>

#include "run/settings.hpp"

namespace fuchsian {

enum class Arithmetic { binary64, double_double, binary128 };

/// A pair of runs. Each level is 30 times tighter than the one before.
struct Rung {
  Arithmetic arithmetic;
  int level;
};

struct RunKind {
  Arithmetic arithmetic;
  double tolerance;
  int variant;  ///< see RunPlan
};

/// Why a pair of runs will not do.
struct Shortfall {
  double error = 0;    ///< their difference; infinite if they took different courses
  double work = 0;     ///< of the run
  bool touch = false;  ///< they agree, but on a touch of zero that may be a dip or a miss
  bool spiky = false;  ///< they have followed spikes, which magnify errors
};

class Ladder {
 public:
  Ladder(const Settings& settings, bool has_x) : settings_(settings), has_x_(has_x) {}

  [[nodiscard]] Rung first() const;
  [[nodiscard]] RunKind run_on(Rung rung) const;
  [[nodiscard]] RunKind check_on(Rung rung) const;

  /// Nothing if there is no more to gain, or it would take too long.
  std::optional<Rung> after(Rung rung, const Shortfall& shortfall);

  /// Whether the last refusal was for the time that it would take.
  [[nodiscard]] bool out_of_work() const { return out_of_work_; }

 private:
  [[nodiscard]] double tolerance_at(int level) const;
  [[nodiscard]] int level_for(double tolerance) const;
  std::optional<Rung> with_more_digits(Rung rung, double work);
  std::optional<Rung> for_spikes(Rung rung, const Shortfall& shortfall, bool stalled);
  std::optional<Rung> for_a_wave(Rung rung, const Shortfall& shortfall, bool stalled);

  const Settings& settings_;
  bool has_x_;
  double last_error_ = INFINITY;
  double spent_ = 0;  ///< the work of runs with spikes in more digits than a double's
  bool out_of_work_ = false;
};

}  // namespace fuchsian
