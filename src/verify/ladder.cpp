#include "verify/ladder.hpp"

#include <algorithm>

#include "kernels/kernels.hpp"
#include "run/run.hpp"

namespace fuchsian {
namespace {

constexpr double kTightening = 30;
constexpr double kDoubleDoubleFrom = 1e-28;
/// An ODE's remainder may be far below its error scale, so runs gain even beyond 1e-34.
constexpr double kTightestRun = 1e-48;
/// The most levels at once, when the runs have no digit in common.
constexpr int kLongestStride = 6;
/// An error above this has stopped growing, and need not fall when its cause does.
constexpr double kSaturated = 0.01;
/// Σ points over the steps of a run that is still worth repeating in double-double, or in
/// binary128.
constexpr double kMostWork[] = {3e6, 3e4};

double epsilon_of(Arithmetic arithmetic) {
  return arithmetic == Arithmetic::binary64        ? kEpsilon<double>
         : arithmetic == Arithmetic::double_double ? kDoubleDoubleEpsilon
                                                   : kEpsilon<Quad>;
}

}  // namespace

double Ladder::tolerance_at(int level) const {
  return settings_.tolerance / std::pow(kTightening, level);
}

RunKind Ladder::run_on(Rung rung) const {
  return {rung.arithmetic, tolerance_at(rung.level), has_x_ ? rung.level : 2 * rung.level};
}

/// An ODE's result is a few numbers, on which two runs with like errors could agree by chance. So
/// its check is far tighter, and has more digits.
RunKind Ladder::check_on(Rung rung) const {
  if (has_x_) return run_on({rung.arithmetic, rung.level + 1});
  // Above this, a double-double's round-off counts only if it is magnified ten billion times.
  constexpr double kNearRoundOff = 1e-22;
  Arithmetic wide = rung.arithmetic;
  if (wide == Arithmetic::binary64 && has_double_double()) wide = Arithmetic::double_double;
  if (settings_.quad && tolerance_at(rung.level) < kNearRoundOff) wide = Arithmetic::binary128;
  return {wide, tolerance_at(rung.level + 2), 2 * rung.level + 1};
}

int Ladder::level_for(double tolerance) const {
  return static_cast<int>(
      std::ceil(std::log(settings_.tolerance / tolerance) / std::log(kTightening)));
}

Rung Ladder::first() const {
  if (!settings_.quad) return {Arithmetic::binary64, 0};
  const bool fast = has_double_double() && settings_.tolerance >= kDoubleDoubleFrom;
  return {fast ? Arithmetic::double_double : Arithmetic::binary128, 0};
}

std::optional<Rung> Ladder::with_more_digits(Rung rung, double work) {
  if (rung.arithmetic == Arithmetic::binary128) return std::nullopt;
  const bool fast = rung.arithmetic == Arithmetic::binary64 && has_double_double();
  out_of_work_ = work > kMostWork[fast ? 0 : 1];
  if (out_of_work_) return std::nullopt;
  last_error_ = INFINITY;
  return Rung{fast ? Arithmetic::double_double : Arithmetic::binary128, rung.level};
}

/// A tighter run needs more points too, so a wave goes on level by level, and only while it gains.
std::optional<Rung> Ladder::for_a_wave(Rung rung, const Shortfall& shortfall, bool stalled) {
  if (!std::isfinite(shortfall.error)) return std::nullopt;
  const bool at_round_off = tolerance_at(rung.level + 1) < 16 * epsilon_of(rung.arithmetic);
  if (stalled && shortfall.error > kSaturated && shortfall.work < kMostWork[0] / 10)
    stalled = false;
  if (!stalled && !at_round_off) return Rung{rung.arithmetic, rung.level + 1};
  const bool digits_help = at_round_off || rung.arithmetic == Arithmetic::binary64;
  if (shortfall.error <= settings_.tolerance / 2 || !digits_help) return std::nullopt;
  return with_more_digits(rung, shortfall.work);
}

/// Each bounce magnifies errors, by a factor that only runs with enough digits show.
std::optional<Rung> Ladder::for_spikes(Rung rung, const Shortfall& shortfall, bool stalled) {
  // Derivatives on a patch lose about this factor to round-off.
  constexpr double kPatchRounding = 50;
  constexpr int kBlindStride = 3;
  int stride = kBlindStride;
  if (shortfall.error < kSaturated)
    stride = std::clamp(level_for(settings_.tolerance * settings_.tolerance / shortfall.error), 1,
                        kLongestStride);
  Rung next{rung.arithmetic, rung.level + stride};
  const bool at_round_off = tolerance_at(next.level) < kPatchRounding * epsilon_of(rung.arithmetic);
  if (rung.arithmetic == Arithmetic::binary64) {
    const bool gains = !stalled || shortfall.error > kSaturated;
    return gains && !at_round_off ? next : with_more_digits(next, shortfall.work);
  }
  // Who asks for quad is prepared to wait.
  const double patience = settings_.quad ? 4 : 1;
  spent_ += shortfall.work;
  out_of_work_ = spent_ > patience * kMostWork[rung.arithmetic == Arithmetic::binary128 ? 1 : 0];
  if (out_of_work_) return std::nullopt;
  if (!at_round_off) return next;
  next.level = level_for(kPatchRounding * epsilon_of(rung.arithmetic)) - 1;
  return next.level > rung.level ? next : with_more_digits(rung, shortfall.work);
}

std::optional<Rung> Ladder::after(Rung rung, const Shortfall& shortfall) {
  const bool stalled = shortfall.error > last_error_ / 3;
  last_error_ = shortfall.error;
  if (shortfall.spiky && shortfall.error > settings_.tolerance / 2)
    return for_spikes(rung, shortfall, stalled);
  if (has_x_) return for_a_wave(rung, shortfall, stalled);

  const double now = tolerance_at(rung.level);
  int level = rung.level + 1;
  if (shortfall.touch) {
    // A dip of depth d moves the zero by √d.
    const double wanted =
        std::clamp(1e-3 * settings_.tolerance * settings_.tolerance, 1e-33, 1e-28);
    if (now <= wanted) return std::nullopt;
    level = level_for(wanted);
  } else if (shortfall.error > settings_.tolerance) {
    const double aim = now * settings_.tolerance / std::min(shortfall.error, 1.0);
    const int stride = std::isfinite(shortfall.error) ? kLongestStride : kLongestStride / 2;
    level = std::clamp(level_for(aim), level, rung.level + stride);
  }
  if (now < kTightestRun) return std::nullopt;
  const auto holds = [&](Arithmetic arithmetic) {
    return arithmetic == Arithmetic::binary128 || tolerance_at(level) > 4 * epsilon_of(arithmetic);
  };
  std::optional<Rung> next = Rung{rung.arithmetic, level};
  while (next && !holds(next->arithmetic)) next = with_more_digits(*next, shortfall.work);
  // Without more digits, the levels that the present ones hold may still gain.
  level = rung.level + 1;
  if (!next && !stalled && holds(rung.arithmetic)) return Rung{rung.arithmetic, level};
  return next;
}

}  // namespace fuchsian
