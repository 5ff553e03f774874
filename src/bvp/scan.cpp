#include "bvp/scan.hpp"

#include <fmt/core.h>

namespace fuchsian {
namespace {

/// The values to try, in units of the guess: offsets from it, and values near zero, with both
/// signs.
struct Window {
  std::vector<double> offsets;
  std::vector<double> small;
};
const std::array<Window, 3> kWindows = {
    Window{{0.02, 0.08, 0.16, 0.27, 0.4, 0.56, 0.8}, {}},
    Window{{1.25, 1.5, 2, 2.7, 3.5, 5, 7}, {0.1, 0.04, 0.01, 1e-3, 1e-5}},
    Window{{10, 15, 25, 40, 100, 300, 1e3, 1e4, 1e6, 1e9}, {1e-7, 1e-9, 1e-12, 1e-16}}};

/// The order in which brackets are tried.
enum Rank : int {
  kLikely = 0,          ///< the shots at its ends differ in their numbers of zeros of g
  kHoldsSeveral = 1,    ///< the number of zeros that is wanted lies between those of its ends
  kDeferred = 2,        ///< they differ only in the sign of g, or the bracket has been tried before
  kOtherTurns = 3,      ///< one shot turns back before the zero, though it crosses later
  kOtherBehaviour = 4,  ///< its ends only behave differently, as on either side of a rest point
  kOtherZeros = 5       ///< its solution would not have the zeros that are wanted
};

/// Relative widths at which double, and twice as many digits, cannot narrow a bracket any more.
constexpr double kRoughWidth = 1e-13;
constexpr double kFineWidth = 1e-29;
/// The share of its peak to which g must have fallen at the truncation point, in each attempt.
constexpr std::array<double, 3> kDecays = {5e-2, 1e-3, 3e-5};

/// A constant below this share of 1 or of its guess gets a size of its own.
constexpr double kOffsetBelow = 1e-3;

/// The shots that narrow a bracket at once.
constexpr int kCuts = 8;

int sign_of(double value) { return value > 0 ? 1 : value < 0 ? -1 : 0; }

}  // namespace

Scan::Probes Scan::shoot(const std::vector<Quad>& values, Accuracy accuracy) {
  context_.log.set_activity(
      fmt::format("shots from {} = {:.6g} to {:.6g}", bvp_.problem.names[constant_],
                  static_cast<double>(values[0]), static_cast<double>(values.back())));
  std::vector<Shot> shots;
  for (const Quad value : values) {
    std::vector<Quad> constants = bvp_.problem.guesses;
    constants[constant_] = value;
    shots.push_back({constants, bvp_.end_of(condition_, constants), bvp_.is_at_stop(condition_)});
  }
  context_.shooter.shoot(shots, {.accuracy = accuracy, .most_steps = most_steps_});
  Probes probes;
  for (Shot& shot : shots) {
    if (auto probe = probe_of(std::move(shot))) probes.push_back(std::move(probe));
  }
  return probes;
}

/// Null if the shot takes no step, or g is zero all along it.
std::shared_ptr<const Scan::Probe> Scan::probe_of(Shot shot) {
  cut_off_ = cut_off_ || shot.status == Status::out_of_steps;
  if (shot.path.size() < 2) return nullptr;
  context_.log.note_shot(shot);
  auto probe = std::make_shared<Probe>();
  static_cast<Shot&>(*probe) = std::move(shot);
  probe->value = probe->constants[constant_];
  const Path& path = probe->path;
  const Columns<double>& values = bvp_.along(path, probe->constants);
  const std::vector<double>& g = probe->g = values[condition_];
  for (const double value : g) {
    if (probe->first_sign == 0) probe->first_sign = sign_of(value);
    // A change in the last digits may be round-off.
    if (probe->first_slope == 0 && std::abs(value - g[0]) > 1e-6 * std::abs(g[0]))
      probe->first_slope = sign_of(value - g[0]);
  }
  if (probe->first_sign == 0) return nullptr;
  probe->crossings = sign_changes(g, path, 0);
  std::vector<double> rises(g.size() - 1);
  for (std::size_t j = 0; j < rises.size(); ++j)
    rises[j] = std::abs(g[j + 1] - g[j]) > 1e-6 * std::abs(g[j]) ? g[j + 1] - g[j] : 0;
  probe->turns = static_cast<int>(sign_changes(rises, path, 0).size());
  probe->oscillates = probe->status == Status::out_of_steps && probe->crossings.size() > 2 &&
                      probe->crossings.back() > path.tau[path.size() * 3 / 4];
  for (std::size_t z = bvp_.size(); z < values.size(); ++z)
    probe->zeros.push_back(static_cast<int>(sign_changes(values[z], path, 0).size()));
  return probe;
}

void Scan::widen_grid() {
  const Window& window = kWindows.at(widenings_);
  const Quad unit = guess_ == 0 ? 1 : math::abs(guess_);
  std::vector<Quad> values;
  if (widenings_++ == 0) values.push_back(guess_);
  for (const double offset : window.offsets)
    values.insert(values.end(), {guess_ - offset * unit, guess_ + offset * unit});
  for (const double size : window.small) values.insert(values.end(), {-size * unit, size * unit});
  std::ranges::sort(values);
  const auto known = grid_;
  for (const auto& probe : shoot(values, kRoughShots)) grid_.emplace(probe->value, probe);
  std::shared_ptr<const Probe> low;
  for (const auto& [value, high] : grid_) {
    if (low && !(known.contains(low->value) && known.contains(value))) consider({low, high});
    low = high;
  }
}

/// Nothing if there is no sign of a solution between the two.
std::optional<int> Scan::rank_of(const Probe& low, const Probe& high) const {
  if (is_far_ && low.oscillates && high.oscillates) return std::nullopt;
  double common_end = INFINITY;
  for (const Probe* probe : {&low, &high}) {
    if (probe->status == Status::out_of_steps)
      common_end = std::min(common_end, probe->path.tau.back());
  }
  const auto count = [&](const Probe& probe) {
    return std::ranges::upper_bound(probe.crossings, common_end) - probe.crossings.begin();
  };
  // A zero may also enter at the data.
  const bool signs_differ = low.first_sign != high.first_sign;
  const auto gained = std::abs(count(low) - count(high));
  if (gained <= (signs_differ ? 1 : 0)) {
    const bool ends_differ = signs_differ && gained == 0;
    // Where the count of zeros jumps, solutions with more of them may pile up in between.
    const bool jumps = !std::ranges::equal(low.zeros, high.zeros,
                                           [](int a, int b) { return std::abs(a - b) < 2; });
    const bool behaves_otherwise =
        !signs_differ &&
        (low.first_slope * high.first_slope < 0 || jumps ||
         (low.status == Status::broke_down) != (high.status == Status::broke_down));
    if (ends_differ) return kDeferred;
    const bool turns_back = is_far_ && !signs_differ && count(low) > 0 && low.turns != high.turns &&
                            low.first_slope == high.first_slope && !low.oscillates &&
                            !high.oscillates;
    return turns_back          ? kOtherTurns
           : behaves_otherwise ? std::optional(kOtherBehaviour)
                               : std::nullopt;
  }
  // Zeros that appear in pairs leave the sign of g at a finite end as it was.
  int rank = !is_far_ && (gained % 2 == 1) == signs_differ ? kHoldsSeveral : kLikely;
  for (std::size_t z = 0; z < low.zeros.size(); ++z) {
    const auto [fewest, most] = std::minmax(low.zeros[z], high.zeros[z]);
    const int wanted = bvp_.problem.zeros[z].count;
    const bool is_below = wanted == most && most == fewest + 1;
    rank = std::max<int>(rank, wanted == fewest                               ? kLikely
                               : wanted < fewest || wanted > most || is_below ? kOtherZeros
                                                                              : kHoldsSeveral);
  }
  return rank;
}

void Scan::consider(const Bracket& bracket) {
  // A root at which all of g changes sign is the trivial solution. Others may lie near it, so its
  // bracket is narrowed this often.
  constexpr int kMostRoundsAtTrivial = 3;
  // Brackets of rank kOtherBehaviour are narrowed this often, unless a rest point lies in them.
  constexpr int kMostRoundsWithoutZero = 12;
  const std::optional<int> rank = rank_of(*bracket.low, *bracket.high);
  if (!rank) return;
  const bool at_rest_point = bracket.low->first_slope * bracket.high->first_slope < 0;
  if (*rank == kOtherBehaviour && !at_rest_point && bracket.rounds > kMostRoundsWithoutZero) return;
  if (*rank == kOtherTurns && bracket.rounds > kMostRoundsWithoutZero / 2) return;
  if (*rank == kDeferred && is_far_ && bracket.rounds > kMostRoundsAtTrivial) return;
  brackets_.push_back(bracket);
  brackets_.back().rank = *rank;
  brackets_.back().near_rest = at_rest_point || bracket.near_rest;
}

double Scan::width_of(const Bracket& bracket) const {
  // Near zero, a bracket is narrowed to this share of the guess.
  constexpr double kLeastSize = 1e-12;
  const Quad size = std::max<Quad>({math::abs(bracket.low->value), math::abs(bracket.high->value),
                                    kLeastSize * bvp_.typical(constant_)});
  return static_cast<double>((bracket.high->value - bracket.low->value) / size);
}

void Scan::narrow(const Bracket& bracket) {
  const Quad low = bracket.low->value;
  const Quad high = bracket.high->value;
  const auto ratio = static_cast<double>(high / low);
  const bool by_ratio = std::isfinite(ratio) && (ratio > 4 || (ratio > 0 && ratio < 0.25));
  const double width = width_of(bracket);
  const bool is_fine = width < kRoughWidth;
  // On the change to more digits the ends are shot again, farther apart, since the root may move.
  const int margin = is_fine && width * (kCuts + 2) >= kRoughWidth ? 1 : 0;
  std::vector<Quad> values;
  for (int n = 1; n <= kCuts; ++n) {
    const double share = n / (kCuts + 1.0);
    values.push_back(by_ratio ? low * std::pow(ratio, share) : low + (high - low) * share);
  }
  if (margin > 0) {
    values.insert(values.begin(), low - (high - low));
    values.push_back(high + (high - low));
  }
  Probes probes =
      shoot(values, is_fine ? Accuracy{wider_than(Arithmetic::binary64), kFineWidth} : kRoughShots);
  if (probes.empty()) return;
  if (margin == 0) {
    probes.insert(probes.begin(), bracket.low);
    probes.push_back(bracket.high);
  }
  for (std::size_t n = 1; n < probes.size(); ++n)
    consider(
        {probes[n - 1], probes[n], 0, bracket.attempts, bracket.rounds + 1, bracket.near_rest});
}

/// The last point up to which the two shots agree, if that is at their end or deep in the tail.
std::optional<std::size_t> Scan::truncation_on(const Bracket& bracket, bool at_any_decay) const {
  const Probe& a = *bracket.low;
  const Probe& b = *bracket.high;
  const double decay = kDecays.at(bracket.attempts);
  // For each point up to where the shots separate: g against its peak so far, or infinity if the
  // shots differ by as much as g.
  std::vector<double> levels;
  double peak = 0;
  bool have_separated = false;
  for (std::size_t j = 0; j < a.g.size(); ++j) {
    peak = std::max(peak, std::abs(a.g[j]));
    if (j == 0 || a.path.tau[j] <= b.path.tau[0]) {
      levels.push_back(INFINITY);
      continue;
    }
    const std::optional<double> other = interpolated(b.g, b.path, a.path.tau[j]);
    have_separated = other && !(std::abs(*other - a.g[j]) <= decay * peak);
    if (!other || have_separated) break;
    const bool agree = std::abs(*other - a.g[j]) <= std::abs(a.g[j]) / 2;
    levels.push_back(agree ? std::max(std::abs(a.g[j]), std::abs(a.g[j - 1]) / 4) / peak
                           : INFINITY);
  }
  const auto crossed = [&](const Probe& probe) {
    return std::ranges::upper_bound(probe.crossings, a.path.tau[levels.size() - 1]) -
           probe.crossings.begin();
  };
  const auto shared = bracket.rank == kOtherTurns
                          ? std::min(crossed(a), crossed(b))
                          : std::min(std::ssize(a.crossings), std::ssize(b.crossings));
  std::optional<std::size_t> best;
  double least = at_any_decay ? 0.5 : decay;
  // Take the point of least |g| after the shared zeros. Stop once |g| is below decay/10 of its
  // peak: without a growing mode the shots never separate, and the point would lie needlessly far
  // out.
  for (std::size_t j = 0; j < levels.size() && !(best && least < decay / 10); ++j) {
    if (levels[j] < least && (shared == 0 || a.path.tau[j] > a.crossings[shared - 1]))
      best = j, least = levels[j];
  }
  if (have_separated) return best;
  const bool ends_agree =
      a.has_arrived() && b.has_arrived() && std::abs(a.g.back() - b.g.back()) <= decay * peak;
  return !is_far_ && ends_agree ? a.g.size() - 1 : best;
}

std::optional<Candidate> Scan::next(bool only_likely) {
  const auto order = [&](const Bracket& bracket) {
    const Quad distance =
        std::max<Quad>({bracket.low->value - guess_, guess_ - bracket.high->value, 0});
    const int rank = bracket.attempts > 0 ? std::max<int>(bracket.rank, kDeferred) : bracket.rank;
    // Without `zeros`, one that holds several solutions may hold the nearest.
    return std::pair(rank == kHoldsSeveral && bvp_.problem.zeros.empty() ? kLikely : rank,
                     distance);
  };
  for (;;) {
    const auto best = std::ranges::min_element(brackets_, {}, order);
    const int rank = best == brackets_.end() ? kOtherZeros + 1 : order(*best).first;
    if (rank >= kDeferred && widenings_ < static_cast<int>(kWindows.size())) {
      widen_grid();
      continue;
    }
    if (rank > (only_likely ? kOtherTurns : kOtherZeros)) return std::nullopt;
    last_ = *best;
    brackets_.erase(best);
    const Probe& low = *last_.low;
    const double width = width_of(last_);
    const bool is_single =
        std::abs(std::ssize(low.crossings) - std::ssize(last_.high->crossings)) <= 1;
    const bool is_isolated = last_.rank != kOtherBehaviour && (is_single || last_.rounds > 1);
    const bool is_narrowest = width < (last_.near_rest ? kFineWidth : kRoughWidth);
    const std::optional<std::size_t> truncation =
        is_isolated ? truncation_on(last_, is_narrowest) : std::nullopt;
    if (truncation) {
      Trial trial = trial_on(bvp_, low.constants, low.path, *truncation);
      trial.is_robin = true;
      const auto ratio = static_cast<double>(last_.high->value / low.value);
      if (math::abs(low.value) < kOffsetBelow * std::max(1.0, bvp_.typical(constant_)) &&
          ratio > 0.5 && ratio < 2) {
        treat_as_offset(trial, constant_, bvp_);
        return Candidate{std::move(trial)};
      }
      return Candidate{std::move(trial), last_.near_rest && width < 1e3 * kRoughWidth};
    }
    if (!is_narrowest) narrow(last_);
    if (is_narrowest && last_.near_rest && math::abs(low.value) > 1e-3 * bvp_.typical(constant_))
      context_.log.note_rest(constant_, low.value);
  }
}

void Scan::retry_last() {
  if (++last_.attempts < static_cast<int>(kDecays.size())) brackets_.push_back(last_);
}

}  // namespace fuchsian
