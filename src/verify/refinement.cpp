#include "verify/refinement.hpp"

#include <algorithm>
#include <utility>

#include "kernels/kernels.hpp"
#include "run/run.hpp"

namespace fuchsian {
namespace {

/// The time that work takes in an arithmetic, against double-double. Work in double is not limited.
double cost_of(double work, Arithmetic arithmetic) {
  if (arithmetic == Arithmetic::binary64) return 0;
  return arithmetic == Arithmetic::binary128 ? 100 * work : work;
}

/// The number of levels to go on by. With error ∝ tolerance, that is log_ρ(error/goal).
int stride_for(const Shortfall& shortfall, const RefinementLevel& level,
               const RefinementRules& rules) {
  constexpr int kLongestStride = 6;
  const auto levels_in = [&](double factor) {
    return static_cast<int>(
        std::ceil(std::log(std::max(factor, rules.ratio)) / std::log(rules.ratio)));
  };
  if (std::isfinite(shortfall.needed_tolerance))
    return levels_in(level.tolerance / shortfall.needed_tolerance);
  if (!shortfall.is_magnified) return 1;
  if (!std::isfinite(shortfall.error)) return kLongestStride / 2;
  return std::min(kLongestStride, levels_in(std::min(shortfall.error, 1.0) / rules.goal));
}

class LevelControl {
 public:
  explicit LevelControl(const RefinementRules& rules) : rules_(rules) {}

  std::optional<RefinementLevel> after(const RefinementLevel& level, const Shortfall& shortfall) {
    const double error = shortfall.error;
    const bool has_stalled =
        error > std::exchange(last_error_, error) / rules_.least_gain && std::isfinite(error);
    if (shortfall.is_magnified) spent_ += cost_of(shortfall.work, level.arithmetic);
    is_out_of_work = spent_ > rules_.work_limit;
    if (is_out_of_work || level.tolerance <= rules_.tightest) return std::nullopt;
    if (!shortfall.is_magnified && !std::isfinite(error)) return std::nullopt;

    const auto holds = [&](Arithmetic arithmetic, int index) {
      return arithmetic == Arithmetic::binary128 ||
             rules_.tolerance_at(index) > shortfall.round_off * epsilon_of(arithmetic);
    };
    int index = level.index + stride_for(shortfall, level, rules_);
    // A stall is put down to round-off in double, and else only near the arithmetic's limit.
    const bool blames_round_off = has_stalled && (level.arithmetic == Arithmetic::binary64 ||
                                                  !holds(level.arithmetic, level.index + 1));
    if (has_stalled && !blames_round_off && !shortfall.is_magnified) return std::nullopt;
    Arithmetic arithmetic = blames_round_off ? wider_than(level.arithmetic) : level.arithmetic;
    while (!holds(arithmetic, index)) arithmetic = wider_than(arithmetic);
    if (arithmetic == level.arithmetic || may_widen_to(arithmetic, shortfall))
      return RefinementLevel{arithmetic, rules_.tolerance_at(index), index};

    // Without more digits, the tightest level that the present ones hold may still gain.
    while (index > level.index && !holds(level.arithmetic, index)) --index;
    if (has_stalled || index == level.index) return std::nullopt;
    return RefinementLevel{level.arithmetic, rules_.tolerance_at(index), index};
  }

  /// Whether the last level was refused for the time that it would take.
  bool is_out_of_work = false;

 private:
  bool may_widen_to(Arithmetic arithmetic, const Shortfall& shortfall) {
    const bool is_worth_it = shortfall.is_magnified || shortfall.error > rules_.goal / 2;
    if (arithmetic > rules_.widest || !is_worth_it) return false;
    is_out_of_work = cost_of(shortfall.work, arithmetic) > kMuchWork;
    return !is_out_of_work;
  }

  const RefinementRules& rules_;
  double last_error_ = INFINITY;
  double spent_ = 0;
};

}  // namespace

double epsilon_of(Arithmetic arithmetic) {
  return arithmetic == Arithmetic::binary64        ? kEpsilon<double>
         : arithmetic == Arithmetic::double_double ? kDoubleDoubleEpsilon
                                                   : kEpsilon<Quad>;
}

Arithmetic wider_than(Arithmetic arithmetic) {
  return arithmetic == Arithmetic::binary64 && has_double_double() ? Arithmetic::double_double
                                                                   : Arithmetic::binary128;
}

Arithmetic first_arithmetic(const Settings& settings) {
  constexpr double kTightestInDoubleDouble = 1e-28;
  if (!settings.quad) return Arithmetic::binary64;
  return settings.tolerance >= kTightestInDoubleDouble ? wider_than(Arithmetic::binary64)
                                                       : Arithmetic::binary128;
}

Arithmetic arithmetic_of_check(const RefinementLevel& level, const Settings& settings) {
  // Above this, a double-double's round-off counts only if it is magnified ten billion times.
  constexpr double kNearRoundOff = 1e-22;
  if (settings.quad && level.tolerance < kNearRoundOff) return Arithmetic::binary128;
  const bool widens = level.arithmetic == Arithmetic::binary64 && has_double_double();
  return widens ? Arithmetic::double_double : level.arithmetic;
}

RefinementEnd refine(const RefinementRules& rules, const Attempt& attempt) {
  LevelControl control(rules);
  for (std::optional<RefinementLevel> level = rules.first; level;) {
    const std::optional<Shortfall> shortfall = attempt(*level);
    if (!shortfall) return RefinementEnd::by_attempt;
    level = control.after(*level, *shortfall);
  }
  return control.is_out_of_work ? RefinementEnd::out_of_work : RefinementEnd::no_gain;
}

}  // namespace fuchsian
