#include "bvp/far_end.hpp"

#include <fmt/core.h>

#include <numbers>

#include "bvp/extrapolation.hpp"
#include "bvp/outlook.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The shares of the tolerance for the distance from the limit, and for a change that counts as
/// none.
constexpr double kLimitShare = 0.1;
constexpr double kNoiseShare = 0.02;
constexpr int kMostLevels = 200;
/// The search gives up after this many doublings that bring no gain.
constexpr int kMostIdleLevels = 6;

/// The value of a field at the far end, from those at the horizon and halfway to it. The first may
/// lie in a layer that only the imposed condition makes, so both must have one limit.
class FieldLimit {
 public:
  void add(Quad at_horizon, Quad halfway, double tolerance) {
    if (value) return;
    terms_.push_back({at_horizon, halfway});
    const double unit = std::max(1.0, std::abs(static_cast<double>(at_horizon)));
    const Limit limit = limit_of(terms_, {unit, unit}, kNoiseShare * tolerance);
    is_promising = limit.uncertainty < best_ || terms_.size() < 4;
    best_ = std::min(best_, limit.uncertainty);
    if (!(limit.uncertainty <= kLimitShare * tolerance)) return;
    is_promising = false;
    if (math::abs(limit.values[0] - limit.values[1]) <= tolerance / 2 * unit)
      value = limit.values[0];
  }

  std::optional<Quad> value;
  bool is_promising = true;

 private:
  Columns<Quad> terms_;
  double best_ = INFINITY;
};

class FarEnd {
 public:
  FarEnd(Newton& newton, const Wishes& wishes)
      : newton_(newton),
        goal_(newton.goal),
        wishes_(wishes),
        fields_(formulas_of(wishes), goal_.equations),
        limits_(wishes.fields.size()),
        residuals_(goal_.size()) {}

  std::optional<Finding> follow(Settled first) {
    Finding finding{std::move(first), {}, {}, INFINITY};
    const double first_depth = goal_.depth_of(finding.last.trial.horizon());
    levels_.push_back(finding.last.trial);
    bool is_open = false;         // to a change beyond the horizon
    std::optional<Finding> best;  // before round-off has spoilt it
    for (int level = 1, idle = 0; level <= kMostLevels && idle <= kMostIdleLevels; ++level) {
      const Quad horizon = goal_.tau_at_depth(first_depth + level * std::numbers::ln2);
      newton_.record.set_activity(
          fmt::format("{} out to {} = {:.6g}", goal_.quest.describe(levels_.back().constants),
                      goal_.variable.name, static_cast<double>(goal_.variable.value_at(horizon))));
      std::optional<Settled> next = newton_.reach(levels_.back(), horizon);
      if (!next && newton_.found_unwanted()) return std::nullopt;
      if (!next) break;
      finding.last = std::move(*next);
      levels_.push_back(finding.last.trial);
      const bool nears = watch_conditions(finding.last);
      if (is_unmet_) return std::nullopt;
      watch_fields();
      const double before = finding.uncertainty;
      const bool covers = !is_done(finding) && estimate(finding);
      idle = (covers ? finding.uncertainty < before / 2 || std::isinf(before) : nears) &&
                     !is_done(finding)
                 ? 0
                 : idle + 1;
      if (!is_done(finding)) {
        if (is_met_ && !is_open && finding.uncertainty < before) best = finding;
        continue;
      }
      best.reset();
      const Outlook outlook =
          look_beyond(finding.last.trial, goal_, static_cast<double>(halfway().tau));
      if (outlook.is_resonance) {
        note_resonance();
        return std::nullopt;
      }
      is_open = outlook.changes;
      if (is_open) finding.uncertainty = INFINITY, idle = 0;
      if (!is_open && is_met_ && !waits_for_fields(idle)) break;
    }
    if (best) finding = std::move(*best);
    if (!is_open && !is_done(finding))
      is_open = look_beyond(finding.last.trial, goal_,
                            static_cast<double>(finding.last.trial.horizon() - std::numbers::ln2))
                    .changes;
    if (is_open || !(is_met_ || best) || !(finding.uncertainty < 1e-3)) {
      newton_.record.note(
          fmt::format("With {}, the answer did not settle as the far end moved out to {}.",
                      goal_.quest.describe(levels_.back().constants),
                      goal_.variable.describe(static_cast<double>(levels_.back().horizon()))));
      return std::nullopt;
    }
    for (std::size_t i = 0; i < limits_.size(); ++i)
      finding.limits.push_back(limit_of_field(i, finding.trial));
    return finding;
  }

 private:
  static std::vector<Expr> formulas_of(const Wishes& wishes) {
    std::vector<Expr> formulas;
    for (const auto& field : wishes.fields) formulas.push_back(field.second);
    return formulas;
  }

  [[nodiscard]] bool is_done(const Finding& finding) const {
    return finding.uncertainty <= kLimitShare * wishes_.tolerance;
  }

  [[nodiscard]] const ShootingNode& halfway() const {
    const Trial& now = levels_.back();
    return now.stations[now.station_at(levels_[levels_.size() - 2].horizon())];
  }

  /// A layer at the horizon can meet any condition, so its value halfway must tend to zero too.
  /// True if those values are falling.
  bool watch_conditions(const Settled& settled) {
    constexpr double kNearEnough = 1e-2;
    const std::vector<Quad>& constants = settled.trial.constants;
    bool falls = true;
    is_met_ = true;
    for (std::size_t i = 0; i < goal_.size(); ++i) {
      if (goal_.kind(i) != Goal::Kind::far) continue;
      const double peak = sup_norm(goal_.along(settled.gaps.path, constants)[i]);
      Columns<Quad>& terms = residuals_[i];
      terms.push_back(goal_.misses(i, false, {halfway()}, {constants}));
      const double noise = std::max(wishes_.tolerance, 10 * settled.noise);
      if (math::abs(terms.back()[0]) <= noise * peak) continue;
      falls = falls &&
              (terms.size() < 2 || math::abs(terms.back()[0] / terms[terms.size() - 2][0]) < 0.97);
      const Limit limit = limit_of(terms, {peak}, noise);
      const double left =
          limit.values.empty() ? 0 : std::abs(static_cast<double>(limit.values[0])) / peak;
      is_met_ = is_met_ && limit.uncertainty < kNearEnough && left <= limit.uncertainty + noise;
      if (!(left > 30 * limit.uncertainty + noise) || terms.size() < 4) continue;
      is_unmet_ = true;
      newton_.record.note(
          fmt::format("With {} the solution seems to settle, but leaves {:.3g} in {}: the "
                      "equations may not allow this limit, or the tail oscillates.",
                      goal_.quest.describe(constants), static_cast<double>(limit.values[0]),
                      goal_.quest.conditions[i].text));
    }
    return falls;
  }

  void watch_fields() {
    const Trial& now = levels_.back();
    const Columns<Quad>& values =
        fields_.at({now.stations.back(), halfway()}, {now.constants, now.constants});
    for (std::size_t i = 0; i < limits_.size(); ++i)
      limits_[i].add(values[i][0], values[i][1], wishes_.tolerance);
  }

  /// The limit that a condition such as f = 1 gives a field.
  [[nodiscard]] std::optional<Quad> imposed_on(const Expr& field,
                                               const std::vector<Quad>& constants) const {
    for (std::size_t i = 0; i < goal_.size(); ++i) {
      if (goal_.kind(i) != Goal::Kind::far) continue;
      for (const int sign : {1, -1}) {
        const Expr rest =
            with_parameters(field - sign * goal_.quest.conditions[i].formula, constants);
        if (rest.is_constant()) return rest->value;
      }
    }
    return std::nullopt;
  }

  /// At infinity, the rates of an unknown that has a limit can only tend to zero.
  [[nodiscard]] std::optional<Quad> limit_of_field(std::size_t i, const Trial& trial) const {
    const Expr& field = wishes_.fields[i].second;
    if (const std::optional<Quad> imposed = imposed_on(field, trial.constants)) return imposed;
    for (std::size_t k = 0; k < limits_.size() && !goal_.singular_end(); ++k) {
      const Expr& other = wishes_.fields[k].second;
      if (other->op != Op::unknown || other->unknown.d_tau > 0) continue;
      const bool is_rate = field == goal_.variable.scaled_derivative(other) ||
                           field == goal_.variable.derivative(other);
      if (is_rate && (limits_[k].value || imposed_on(other, trial.constants))) return 0;
    }
    return limits_[i].value;
  }

  /// A doubling is cheap while it adds only a few stations.
  [[nodiscard]] bool waits_for_fields(int& idle) const {
    constexpr std::size_t kFewStations = 8;
    const Trial& now = levels_.back();
    for (std::size_t i = 0; i < limits_.size(); ++i) {
      if (!limits_[i].is_promising || limit_of_field(i, now)) continue;
      if (now.stations.size() < levels_[levels_.size() - 2].stations.size() + kFewStations)
        idle = 0;
      return 3 * now.stations.size() < kMostStations;
    }
    return false;
  }

  /// Where the unknowns that fade have fallen so far that they count as zero from there on, as
  /// long as the far conditions hold only those.
  [[nodiscard]] Quad vanishing_point(const Sizes& sizes) const {
    constexpr double kNothing = 1e-150;
    for (std::size_t i = 0; i < goal_.size(); ++i) {
      for (const Unknown u : unknowns_in({goal_.quest.conditions[i].formula})) {
        if (goal_.kind(i) == Goal::Kind::far && !sizes.clean[u.field]) return INFINITY;
      }
    }
    Quad gone = INFINITY;
    for (std::size_t k = sizes.values.size(); k-- > 0; gone = levels_.back().stations[k].tau) {
      for (std::size_t i = 0; i < sizes.clean.size(); ++i) {
        if (sizes.clean[i] && sizes.values[k][i] > kNothing * std::min(1.0, sizes.peaks[i]))
          return gone;
      }
    }
    return INFINITY;
  }

  /// Extrapolates the constants and the stations that are wanted. False while the horizon is not
  /// beyond those.
  bool estimate(Finding& finding) {
    // A slow tail is shown to this multiple of the core's size.
    constexpr double kLongestTail = 3.4;
    const Trial& now = levels_.back();
    const double core = end_of_change(finding.last, goal_, 0.3);
    const double tail = std::min(end_of_change(finding.last, goal_, 1e-3), core + kLongestTail);
    const Sizes sizes(now, goal_);
    const Quad gone = vanishing_point(sizes);
    const Quad end = wishes_.last_tau ? std::min(*wishes_.last_tau, gone) : Quad{tail};
    if (!(end <= halfway().tau)) return false;
    const Quad farthest =
        goal_.fixed_points().empty() ? end : std::max(end, goal_.fixed_points().back());
    const std::size_t count = now.station_at(farthest) + 1;
    std::vector<double> units;
    for (std::size_t j = 0; j < goal_.size(); ++j) units.push_back(unit_of_constant(now, goal_, j));
    for (std::size_t k = 0; k < count; ++k) {
      for (const Unknown u : goal_.columns)
        units.push_back(std::max(sizes.values[k][u.field], std::min(1.0, sizes.peaks[u.field])) *
                        sizes.rate(k, u));
    }
    const Limit limit = limit_of(wanted_parts(count), units, kNoiseShare * wishes_.tolerance);
    if (!(limit.uncertainty < finding.uncertainty)) return true;
    finding.trial = trial_of(limit.values, count);
    finding.previous = trial_of(limit.previous, count);
    for (std::size_t c = 0; farthest >= gone && c < goal_.columns.size(); ++c) {
      if (!sizes.clean[goal_.columns[c].field]) continue;
      finding.trial.stations.back().state[c] = finding.previous.stations.back().state[c] = 0;
    }
    finding.uncertainty = limit.uncertainty;
    finding.is_extrapolated = limit.is_extrapolated;
    finding.core_tau = core;
    finding.end_tau = farthest;
    return true;
  }

  /// The constants and the first `count` stations of the last level, in each level that has them.
  [[nodiscard]] Columns<Quad> wanted_parts(std::size_t count) const {
    Columns<Quad> terms;
    for (auto level = levels_.rbegin(); level != levels_.rend() && terms.size() < kMostTerms;
         ++level) {
      std::vector<Quad> term = level->constants;
      for (std::size_t k = 0; k < count; ++k) {
        const Quad tau = levels_.back().stations[k].tau;
        const ShootingNode& station = level->stations[level->station_at(tau)];
        if (station.tau != tau) return terms;
        term.insert(term.end(), station.state.begin(), station.state.end());
      }
      terms.insert(terms.begin(), std::move(term));
    }
    return terms;
  }

  [[nodiscard]] Trial trial_of(const std::vector<Quad>& term, std::size_t count) const {
    const auto width = std::ssize(goal_.columns);
    auto next = term.begin() + std::ssize(goal_.quest.names);
    Trial trial{{term.begin(), next}};
    for (std::size_t k = 0; k < count; ++k, next += width)
      trial.stations.push_back({levels_.back().stations[k].tau, {next, next + width}});
    return trial;
  }

  void note_resonance() {
    newton_.record.note(fmt::format(
        "With {} the solution decays through a barrier, but far beyond that all solutions "
        "oscillate: this is a resonance. For its position, put the condition inside the barrier, "
        "as at {}.",
        goal_.quest.describe(levels_.back().constants),
        goal_.variable.describe(static_cast<double>(halfway().tau))));
  }

  Newton& newton_;
  Goal& goal_;
  const Wishes& wishes_;
  Readings<Quad> fields_;
  std::vector<FieldLimit> limits_;
  std::vector<Columns<Quad>> residuals_;
  std::vector<Trial> levels_;
  bool is_met_ = false;
  bool is_unmet_ = false;
};

}  // namespace

std::optional<Finding> follow_to_far_end(Settled first, Newton& newton, const Wishes& wishes) {
  return FarEnd(newton, wishes).follow(std::move(first));
}

double end_of_change(const Settled& settled, Goal& goal, double share) {
  const Path& path = settled.gaps.path;
  const Columns<double>& values = goal.along(path, settled.trial.constants);
  double end = path.tau(0);
  for (std::size_t i = 0; i < goal.size(); ++i) {
    if (goal.kind(i) != Goal::Kind::far) continue;
    const double level = share * sup_norm(values[i]);
    std::size_t j = path.size();
    while (j > 0 && std::abs(values[i][j - 1]) <= level) --j;
    end = std::max(end, j < path.size() ? path.tau(j) : INFINITY);
  }
  return end;
}

}  // namespace fuchsian
