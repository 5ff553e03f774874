#include "matching/newton.hpp"

namespace fuchsian {
namespace {

/// About the root of a double's epsilon.
constexpr double kIncrement = 0x1p-24;
/// Below this size a correction is in the linear range, and needs no damping.
constexpr double kLinearRange = 1e-6;
/// The Jacobian is kept while each correction is at most this share of the one before.
constexpr double kFastContraction = 0.02;

/// Whether the correction shrinks a state a hundredfold, as in a tail that was guessed too large.
/// Such a state has no correct digit yet, however small the correction is.
bool shrinks_a_state(const Trial& trial, const Correction& change, const BoundarySystem& bvp) {
  constexpr double kLeastKept = 1e-200;
  const Sizes before(trial, bvp);
  const Sizes after(corrected(trial, change), bvp);
  for (std::size_t k = 0; k < trial.nodes.size(); ++k) {
    for (std::size_t i = 0; i < before.peaks.size(); ++i) {
      if (after.values[k][i] < 1e-2 * before.values[k][i] && after.values[k][i] > kLeastKept)
        return true;
    }
  }
  return false;
}

/// Into how many parts each segment is cut: those in which errors grow too much, a shot fails, or
/// a shot strays out of the linear range.
std::vector<int> pieces_for(const Jacobian& jacobian, const Trial& trial,
                            const BoundarySystem& bvp) {
  constexpr double kMostLogGrowth = 1.7 * kLogGrowthPerSegment;
  constexpr double kLeastLogGrowthToSplit = 2;
  constexpr double kLargestDefect = 0.15;
  const Sizes sizes(trial, bvp);
  std::vector<int> pieces(trial.nodes.size(), 1);
  for (std::size_t k = 1; k < pieces.size(); ++k) {
    const double log_growth = jacobian.log_growth[k];
    if (log_growth > kMostLogGrowth)
      pieces[k] = std::isinf(log_growth)
                      ? 3
                      : static_cast<int>(std::ceil(log_growth / kLogGrowthPerSegment));
    if (!jacobian.residuals || log_growth < kLeastLogGrowthToSplit || bvp.is_linear()) continue;
    for (std::size_t n = k * bvp.columns.size(); const Unknown u : bvp.columns) {
      const double defect = jacobian.residuals->values[n++];
      if (std::abs(defect) > kLargestDefect * sizes.peaks[u.field] * sizes.rate(k, u))
        pieces[k] = std::max(pieces[k], 2);
    }
  }
  return pieces;
}

}  // namespace

std::optional<Jacobian> Newton::linearise(Trial& trial) {
  constexpr int kMostRounds = 5;
  auto failed_before = static_cast<std::ptrdiff_t>(kMostNodes);
  for (int round = 0; trial.nodes.size() <= kMostNodes; ++round) {
    Jacobian jacobian(trial, bvp, shooter_, options_.jacobian, kIncrement);
    const std::vector<int> pieces = pieces_for(jacobian, trial, bvp);
    const auto cuts = std::ranges::count_if(pieces, [](int count) { return count > 1; });
    const auto failed = std::ranges::count(jacobian.log_growth, INFINITY);
    const bool splitting_fails = failed > 0 && (std::isinf(jacobian.log_growth[0]) ||
                                                (round > 1 && failed >= failed_before));
    failed_before = failed > 0 ? failed : failed_before;
    if (cuts > 0 && round < kMostRounds && !splitting_fails) {
      split(trial, pieces);
      continue;
    }
    if (!jacobian.residuals) break;
    if (const std::size_t count = pieces.size(); count > 1) {
      trial.growth_rate = jacobian.log_growth.back() /
                          static_cast<double>(trial.truncation() - trial.nodes[count - 2].tau);
    }
    return jacobian;
  }
  return std::nullopt;
}

std::optional<Newton::Iterate> Newton::iterate_at(Trial trial, const Jacobian& jacobian,
                                                  std::optional<Residuals> residuals) {
  if (!residuals) residuals = residuals_of(trial, bvp, shooter_, {options_.residuals});
  std::optional<Correction> next = residuals ? jacobian.correction(*residuals) : std::nullopt;
  if (!next) return std::nullopt;
  const Sizes sizes(trial, bvp);
  std::vector<double> peaks = sizes.peaks;
  // A solution that shrinks to nothing must converge too.
  for (std::size_t i = 0; i < peaks.size(); ++i)
    peaks[i] = std::max(std::min(peaks[i], 1.0), 1e-3 * std::min(first_peaks_[i], 1.0));
  const double size = size_of(*next, units_of(trial, bvp, sizes, peaks));
  return Iterate{std::move(trial), std::move(*residuals), std::move(*next), size};
}

/// Takes the largest damping that passes the monotonicity test, from three times the last one.
std::optional<Newton::Iterate> Newton::damped_step(const Iterate& from, const Jacobian& jacobian,
                                                   double& damping) {
  constexpr double kLeastDamping = 2e-3;
  const Sizes sizes(from.trial, bvp);
  const std::vector<double> units = units_of(from.trial, bvp, sizes, sizes.peaks);
  const double before = size_of(from.next, units);
  for (damping = std::min(1.0, 3 * damping); damping > kLeastDamping; damping /= 3) {
    std::optional<Iterate> to = iterate_at(corrected(from.trial, from.next, damping), jacobian);
    if (to && (before < kLinearRange || size_of(to->next, units) <= (1 - damping / 4) * before))
      return to;
  }
  return std::nullopt;
}

std::optional<Converged> Newton::solve(Trial trial) {
  constexpr int kMostIterations = 40;
  constexpr int kMostTailIterations = 24;
  unwanted_ = false;
  first_peaks_ = Sizes(trial, bvp).peaks;
  double damping = 1;
  int tail_iterations = 0;
  int stalls = 0;
  double least = INFINITY;
  for (int n = 0; n < kMostIterations; ++n) {
    std::optional<Jacobian> jacobian = linearise(trial);
    if (!jacobian) return std::nullopt;
    const bool reuses = options_.residuals == options_.jacobian.accuracy;
    const std::optional<Iterate> from =
        iterate_at(trial, *jacobian, reuses ? jacobian->residuals : std::nullopt);
    if (!from && !jacobian->correction(*jacobian->residuals)) log.note_singular();
    std::optional<Iterate> now = from ? damped_step(*from, *jacobian, damping) : std::nullopt;
    if (!now) return std::nullopt;
    double before = from->size;
    const auto has_inaccurate_tail = [&] {
      return tail_iterations++ < kMostTailIterations && shrinks_a_state(now->trial, now->next, bvp);
    };
    while (damping == 1 && (now->size > options_.goal ? now->size < kFastContraction * before
                                                      : has_inaccurate_tail())) {
      before = now->size;
      now = iterate_at(corrected(now->trial, now->next), *jacobian);
      if (!now) return std::nullopt;
    }
    // With a new Jacobian, only round-off keeps a small correction from shrinking.
    least = std::min(least, before);
    stalls = now->size < kLinearRange && from->size < kLinearRange && now->size > least / 2
                 ? stalls + 1
                 : 0;
    least = std::min(least, now->size);
    const bool is_noise = stalls > (now->size < 100 * options_.goal ? 0 : 1);
    if (now->size > options_.goal && !is_noise) {
      trial = std::move(now->trial);
      continue;
    }
    Converged converged{corrected(now->trial, now->next), std::move(*jacobian),
                        std::move(now->residuals), now->size};
    unwanted_ = !is_wanted(converged);
    return unwanted_ ? std::nullopt : std::optional(std::move(converged));
  }
  return std::nullopt;
}

bool Newton::is_wanted(const Converged& converged) {
  // An unknown that varies by less than this share of its size counts as constant.
  constexpr double kConstant = 1e-10;
  const Trial& trial = converged.trial;
  const Path& path = converged.residuals.path;
  const auto is_constant = [&](int field) {
    const std::vector<double>& values =
        path.state[std::ranges::find(bvp.columns, field, &Unknown::field) - bvp.columns.begin()];
    double size = std::max(trial.nodes.empty() ? 1 : first_peaks_[field], sup_norm(values));
    const auto [least, greatest] = std::ranges::minmax(values);
    const double change = std::max(greatest - values[0], values[0] - least);
    // An unknown that has shrunk to nothing along with a constant is measured by that one's guess.
    for (std::size_t j = 0; j < bvp.size(); ++j) {
      const auto constant = static_cast<double>(math::abs(trial.constants[j]));
      if (constant < kConstant * bvp.typical(j) && change * kConstant <= constant)
        size = std::max(size, bvp.typical(j));
    }
    return change <= kConstant * size;
  };
  for (std::size_t i = 0; i < bvp.size(); ++i) {
    if (bvp.trivial_unknowns(i).empty() ||
        !std::ranges::all_of(bvp.trivial_unknowns(i), is_constant))
      continue;
    log.note_trivial(trial.constants, bvp.unknowns[bvp.trivial_unknowns(i)[0]]);
    return false;
  }
  // A zero at the last condition itself does not count.
  const double noise = std::max(100 * converged.noise, trial.is_robin ? 1e-12 : 1e-9);
  const Columns<double>& values = bvp.along(path, trial.constants);
  for (std::size_t z = 0; z < bvp.problem.zeros.size(); ++z) {
    // A tail that keeps its digits has its zeros however small it is, as in a second well.
    const Expr& formula = bvp.problem.zeros[z].formula;
    const bool is_exact = trial.is_robin && !bvp.singular_end() && bvp.has_far_end() &&
                          formula->op == Op::unknown &&
                          Sizes(trial, bvp).keeps_digits[formula->unknown.field];
    const auto count = static_cast<int>(
        sign_changes(values[bvp.size() + z], path, is_exact ? 1e-150 : noise).size());
    if (count == bvp.problem.zeros[z].count) continue;
    log.note_zeros(z, count);
    return false;
  }
  return true;
}

std::optional<Converged> Newton::continue_to(Trial trial, Quad truncation) {
  constexpr int kMostFailures = 6;
  const double target = bvp.xi_at(truncation);
  double stride = target - bvp.xi_at(trial.truncation());
  for (int failures = 0; failures <= kMostFailures;) {
    const double xi = bvp.xi_at(trial.truncation()) + stride;
    const bool is_last = xi > target - stride / 8;
    std::optional<Converged> converged =
        solve(extended(trial, bvp, is_last ? truncation : bvp.tau_at_xi(xi)));
    if (converged && is_last) return converged;
    if (converged) {
      trial = std::move(converged->trial);
      stride *= 1.3;
    } else {
      stride = (std::min(xi, target) - bvp.xi_at(trial.truncation())) / 2;
      failures += unwanted_ ? 2 : 1;
    }
  }
  return std::nullopt;
}

bool Newton::is_degenerate(const Converged& converged) {
  // The inverse of a singular Jacobian is set by the error of its difference quotients, and so it
  // changes with the increment.
  constexpr double kSuspect = 1e3;
  const std::vector<double> first = converged.jacobian.sensitivities();
  if (sup_norm(first) < kSuspect && !converged.trial.nodes.empty()) return false;
  const ShotOptions wide{.accuracy = options_.wide, .records_paths = false};
  std::vector<double> change =
      Jacobian(converged.trial, bvp, shooter_, wide, kIncrement / 1024).sensitivities();
  for (std::size_t j = 0; j < change.size(); ++j) change[j] -= first[j];
  return !(sup_norm(change) < 0.3 * sup_norm(first));
}

}  // namespace fuchsian
