#include "bvp/newton.hpp"

namespace fuchsian {
namespace {

/// About the root of a double's epsilon.
constexpr double kNudge = 0x1p-24;
/// Below this size a correction is in the linear range, and needs no damping.
constexpr double kLinearRange = 1e-6;
/// An iteration that gains this much keeps its derivatives.
constexpr double kGoodGain = 0.02;

/// With `peaks`, each unknown counts against at least that size.
double largest_change(const Correction& change, const Trial& trial, const Goal& goal,
                      const Sizes& sizes, const std::vector<double>& peaks) {
  double largest = 0;
  for (std::size_t j = 0; j < goal.size(); ++j)
    largest = std::max(largest, std::abs(change.constants[j]) / unit_of_constant(trial, goal, j));
  for (std::size_t k = 0; k < change.stations.size(); ++k) {
    for (std::size_t c = 0; const Unknown u : goal.columns) {
      const double unit = std::max(sizes.values[k][u.field], peaks[u.field]) * sizes.rate(k, u);
      largest = std::max(largest, std::abs(change.stations[k][c++]) / unit);
    }
  }
  return largest;
}

/// Whether a station is still far too large, as in a tail that was guessed.
bool sheds_digits(const Trial& trial, const Correction& change, const Goal& goal) {
  constexpr double kLeastKept = 1e-200;
  const Sizes before(trial, goal);
  const Sizes after(corrected(trial, change), goal);
  for (std::size_t k = 0; k < trial.stations.size(); ++k) {
    for (std::size_t i = 0; i < before.peaks.size(); ++i) {
      if (after.values[k][i] < 1e-2 * before.values[k][i] && after.values[k][i] > kLeastKept)
        return true;
    }
  }
  return false;
}

/// Into how many parts each segment is cut: those in which errors grow too much, a shot is lost, or
/// a shot strays out of the linear range.
std::vector<int> pieces_for(const Slopes& slopes, const Trial& trial, const Goal& goal) {
  constexpr double kMostFolds = 1.7 * kFoldsPerSegment;
  constexpr double kLeastFoldsToStray = 2;
  constexpr double kStraying = 0.15;
  const Sizes sizes(trial, goal);
  std::vector<int> pieces(trial.stations.size(), 1);
  for (std::size_t k = 1; k < pieces.size(); ++k) {
    const double folds = slopes.folds()[k];
    if (folds > kMostFolds)
      pieces[k] = std::isinf(folds) ? 3 : static_cast<int>(std::ceil(folds / kFoldsPerSegment));
    if (!slopes.gaps() || folds < kLeastFoldsToStray || goal.is_linear()) continue;
    for (std::size_t c = 0; const Unknown u : goal.columns) {
      const auto gap = static_cast<double>(slopes.gaps()->joints[k][c++]);
      if (std::abs(gap) > kStraying * sizes.peaks[u.field] * sizes.rate(k, u))
        pieces[k] = std::max(pieces[k], 2);
    }
  }
  return pieces;
}

}  // namespace

double unit_of_constant(const Trial& trial, const Goal& goal, std::size_t j) {
  return std::max(std::abs(static_cast<double>(trial.constants[j])),
                  std::min(1.0, goal.typical(j)));
}

double size_of(const Correction& change, const Trial& trial, const Goal& goal) {
  const Sizes sizes(trial, goal);
  std::vector<double> peaks = sizes.peaks;
  for (double& peak : peaks) peak = std::min(peak, 1.0);
  return largest_change(change, trial, goal, sizes, peaks);
}

std::optional<Slopes> Newton::linearise(Trial& trial) {
  constexpr int kMostRounds = 5;
  auto lost_before = static_cast<std::ptrdiff_t>(kMostStations);
  for (int round = 0; trial.stations.size() <= kMostStations; ++round) {
    Slopes slopes(trial, goal, means.slopes, means.slopes_from_data, kNudge);
    const std::vector<int> pieces = pieces_for(slopes, trial, goal);
    const auto cuts = std::ranges::count_if(pieces, [](int count) { return count > 1; });
    const auto lost = std::ranges::count(slopes.folds(), INFINITY);
    const bool is_hopeless =
        lost > 0 && (std::isinf(slopes.folds()[0]) || (round > 1 && lost >= lost_before));
    lost_before = lost > 0 ? lost : lost_before;
    if (cuts > 0 && round < kMostRounds && !is_hopeless) {
      split(trial, pieces);
      continue;
    }
    if (!slopes.gaps()) break;
    if (const std::size_t count = pieces.size(); count > 1) {
      trial.pace = slopes.folds().back() /
                   static_cast<double>(trial.horizon() - trial.stations[count - 2].tau);
    }
    return slopes;
  }
  return std::nullopt;
}

std::optional<Newton::Iterate> Newton::iterate_at(Trial trial, const Slopes& slopes,
                                                  std::optional<Gaps> gaps) {
  if (!gaps) gaps = gaps_of(trial, goal, means.values, true);
  std::optional<Correction> next = gaps ? slopes.correction(*gaps) : std::nullopt;
  if (!next) return std::nullopt;
  const Sizes sizes(trial, goal);
  std::vector<double> peaks = sizes.peaks;
  // A solution that shrinks to nothing must converge too.
  for (std::size_t i = 0; i < peaks.size(); ++i)
    peaks[i] = std::max(std::min(peaks[i], 1.0), 1e-3 * std::min(first_peaks_[i], 1.0));
  const double size = largest_change(*next, trial, goal, sizes, peaks);
  return Iterate{std::move(trial), std::move(*gaps), std::move(*next), size};
}

/// Deuflhard's test: the next correction, by the same derivatives, must be the smaller.
std::optional<Newton::Iterate> Newton::damped_step(const Iterate& from, const Slopes& slopes,
                                                   double& share) {
  constexpr double kLeastShare = 2e-3;
  const Sizes sizes(from.trial, goal);
  const auto length = [&](const Correction& change) {
    return largest_change(change, from.trial, goal, sizes, sizes.peaks);
  };
  const double before = length(from.next);
  for (share = std::min(1.0, 3 * share); share > kLeastShare; share /= 3) {
    std::optional<Iterate> to = iterate_at(corrected(from.trial, from.next, share), slopes);
    if (to && (before < kLinearRange || length(to->next) <= (1 - share / 4) * before)) return to;
  }
  return std::nullopt;
}

std::optional<Settled> Newton::settle(Trial trial) {
  constexpr int kMostIterations = 40;
  constexpr int kMostTailRounds = 24;
  unwanted_ = false;
  first_peaks_ = Sizes(trial, goal).peaks;
  double share = 1;
  int tail_rounds = 0;
  int stalls = 0;
  double least = INFINITY;
  for (int n = 0; n < kMostIterations; ++n) {
    std::optional<Slopes> slopes = linearise(trial);
    if (!slopes) return std::nullopt;
    const bool reuses = &means.values == &means.slopes;
    const std::optional<Iterate> from =
        iterate_at(trial, *slopes, reuses ? slopes->gaps() : std::nullopt);
    if (!from && !slopes->correction(*slopes->gaps())) record.note_singular();
    std::optional<Iterate> now = from ? damped_step(*from, *slopes, share) : std::nullopt;
    if (!now) return std::nullopt;
    double before = from->size;
    const auto has_rough_tail = [&] {
      return tail_rounds++ < kMostTailRounds && sheds_digits(now->trial, now->next, goal);
    };
    while (share == 1 &&
           (now->size > means.accuracy ? now->size < kGoodGain * before : has_rough_tail())) {
      before = now->size;
      now = iterate_at(corrected(now->trial, now->next), *slopes);
      if (!now) return std::nullopt;
    }
    // With fresh derivatives, only round-off keeps a small correction from shrinking.
    least = std::min(least, before);
    stalls = now->size < kLinearRange && from->size < kLinearRange && now->size > least / 2
                 ? stalls + 1
                 : 0;
    least = std::min(least, now->size);
    const bool is_noise = stalls > (now->size < 100 * means.accuracy ? 0 : 1);
    if (now->size > means.accuracy && !is_noise) {
      trial = std::move(now->trial);
      continue;
    }
    Settled settled{corrected(now->trial, now->next), std::move(*slopes), std::move(now->gaps),
                    now->size};
    unwanted_ = !is_wanted(settled);
    return unwanted_ ? std::nullopt : std::optional(std::move(settled));
  }
  return std::nullopt;
}

bool Newton::is_wanted(const Settled& settled) {
  // The share of its size by which an unknown at rest still varies.
  constexpr double kRest = 1e-10;
  const Trial& trial = settled.trial;
  const Path& path = settled.gaps.path;
  const auto rests = [&](int field) {
    const auto column =
        std::ranges::find(goal.columns, field, &Unknown::field) - goal.columns.begin();
    double size = trial.stations.empty() ? 1 : first_peaks_[field];
    double change = 0;
    for (std::size_t j = 0; j < path.size(); ++j) {
      size = std::max(size, std::abs(path.at(j, column)));
      change = std::max(change, std::abs(path.at(j, column) - path.at(0, column)));
    }
    // An unknown that has shrunk to nothing along with a constant is measured by that one's guess.
    for (std::size_t j = 0; j < goal.size(); ++j) {
      const auto constant = static_cast<double>(math::abs(trial.constants[j]));
      if (constant < kRest * goal.typical(j) && change * kRest <= constant)
        size = std::max(size, goal.typical(j));
    }
    return change <= kRest * size;
  };
  for (std::size_t i = 0; i < goal.size(); ++i) {
    if (goal.may_rest(i).empty() || !std::ranges::all_of(goal.may_rest(i), rests)) continue;
    record.note_trivial(trial.constants, goal.unknowns[goal.may_rest(i)[0]]);
    return false;
  }
  // A zero at the last condition itself does not count.
  const double noise = std::max(100 * settled.noise, trial.eased ? 1e-12 : 1e-9);
  const Columns<double>& values = goal.along(path, trial.constants);
  for (std::size_t z = 0; z < goal.quest.zeros.size(); ++z) {
    // A tail that keeps its digits has its zeros however small it is, as in a second well.
    const Expr& formula = goal.quest.zeros[z].formula;
    const bool is_exact = trial.eased && !goal.singular_end() && goal.has(Goal::Kind::far) &&
                          formula->op == Op::unknown &&
                          Sizes(trial, goal).clean[formula->unknown.field];
    const auto count = static_cast<int>(
        sign_changes(values[goal.size() + z], path, is_exact ? 1e-150 : noise).size());
    if (count == goal.quest.zeros[z].count) continue;
    record.note_zeros(z, count);
    return false;
  }
  return true;
}

std::optional<Settled> Newton::reach(Trial trial, Quad horizon) {
  constexpr int kMostFailures = 6;
  const double target = goal.depth_of(horizon);
  double stride = target - goal.depth_of(trial.horizon());
  for (int failures = 0; failures <= kMostFailures;) {
    const double depth = goal.depth_of(trial.horizon()) + stride;
    const bool is_last = depth > target - stride / 8;
    std::optional<Settled> settled =
        settle(extended(trial, goal, is_last ? horizon : goal.tau_at_depth(depth)));
    if (settled && is_last) return settled;
    if (settled) {
      trial = std::move(settled->trial);
      stride *= 1.3;
    } else {
      stride = (std::min(depth, target) - goal.depth_of(trial.horizon())) / 2;
      failures += unwanted_ ? 2 : 1;
    }
  }
  return std::nullopt;
}

bool Newton::is_loose(const Settled& settled) {
  // Singular derivatives hold only the error of their differences, which changes with the nudge.
  constexpr double kSuspect = 1e3;
  const std::vector<double> first = settled.slopes.sensitivities();
  if (sup_norm(first) < kSuspect && !settled.trial.stations.empty()) return false;
  std::vector<double> change =
      Slopes(settled.trial, goal, means.wide, means.wide, kNudge / 1024).sensitivities();
  for (std::size_t j = 0; j < change.size(); ++j) change[j] -= first[j];
  return !(sup_norm(change) < 0.3 * sup_norm(first));
}

}  // namespace fuchsian
