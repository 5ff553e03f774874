// The refinement loop: a computation is repeated at tighter tolerances, and in more digits, until
// its error estimate meets the goal.
//
// Level n has the tolerance ε₀/ρⁿ. The caller gives an attempt, which computes at a level,
// estimates its error and keeps its own result. The loop chooses the levels, and when to give up.
#pragma once

#include <cmath>
#include <functional>
#include <optional>

#include "run/settings.hpp"

namespace fuchsian {

enum class Arithmetic { binary64, double_double, binary128 };

double epsilon_of(Arithmetic arithmetic);
/// The next with more digits. Double-double is left out where the processor lacks it.
Arithmetic wider_than(Arithmetic arithmetic);
/// The one in which a solve with these settings begins.
Arithmetic first_arithmetic(const Settings& settings);

struct RefinementLevel {
  Arithmetic arithmetic = Arithmetic::binary64;
  double tolerance = 0;
  int index = 0;  ///< n
};

/// An ODE's result is a few numbers, on which two runs with like round-off could agree by chance.
/// So its check has more digits than the run at this level, where round-off can matter.
Arithmetic arithmetic_of_check(const RefinementLevel& level, const Settings& settings);

/// Work is counted as Σ points over the steps, in double-double. This much takes some seconds.
constexpr double kMuchWork = 3e6;

struct RefinementRules {
  double goal = 0;  ///< for the error
  RefinementLevel first{};
  double ratio = 30;  ///< ρ
  /// An attempt has stalled if its error is not this many times smaller than the last one's.
  double least_gain = 3;
  /// No level follows one with this tolerance. An unknown may be far below its error scale, so
  /// tolerances below the epsilon of binary128 can still gain.
  double tightest = 1e-48;
  Arithmetic widest = Arithmetic::binary128;
  /// For all attempts with magnified errors in more digits than a double's.
  double work_limit = INFINITY;

  [[nodiscard]] double tolerance_at(int index) const {
    return first.tolerance / std::pow(ratio, index);
  }
};

/// Why an attempt is not good enough. One that solves many problems reports the worst.
struct Shortfall {
  double error = 0;  ///< infinite if it has no estimate
  double work = 0;   ///< Σ points over the steps; 0 if the caller limits the work itself
  /// Errors grow along the solution. The estimate may then stay the same over many levels, so
  /// levels are skipped, and only the work limit ends the loop. Otherwise a stall ends it.
  bool is_magnified = false;
  /// An arithmetic serves for tolerances down to this many times its epsilon.
  double round_off = 4;
  /// The next tolerance must be at most this, whatever the error is.
  double needed_tolerance = INFINITY;
};

/// Returns nothing if its result is good enough, or if no other level would mend it.
using Attempt = std::function<std::optional<Shortfall>(const RefinementLevel&)>;

enum class RefinementEnd { by_attempt, no_gain, out_of_work };

RefinementEnd refine(const RefinementRules& rules, const Attempt& attempt);

}  // namespace fuchsian
