#include "bvp/far_end.hpp"

#include <fmt/core.h>

#include <numbers>

#include "bvp/extrapolation.hpp"
#include "bvp/tail_check.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The shares of the tolerance for the distance from the limit, and for a change that counts as
/// none.
constexpr double kLimitShare = 0.1;
constexpr double kNoiseShare = 0.02;
constexpr int kMostDoublings = 200;
/// The search gives up after this many doublings that bring no gain.
constexpr int kMostIdleDoublings = 6;

/// The limit of a field at the far end, from its values at R and at R/2. The first may lie in a
/// boundary layer that only the imposed condition makes, so both must have one limit.
class FieldLimit {
 public:
  void add(Quad at_truncation, Quad halfway, double tolerance) {
    if (value) return;
    terms_.push_back({at_truncation, halfway});
    const double unit = std::max(1.0, std::abs(static_cast<double>(at_truncation)));
    const Limit limit = limit_of(terms_, {unit, unit}, kNoiseShare * tolerance);
    is_converging = limit.uncertainty < best_ || terms_.size() < 4;
    best_ = std::min(best_, limit.uncertainty);
    if (!(limit.uncertainty <= kLimitShare * tolerance)) return;
    is_converging = false;
    if (math::abs(limit.values[0] - limit.values[1]) <= tolerance / 2 * unit)
      value = limit.values[0];
  }

  std::optional<Quad> value;
  bool is_converging = true;

 private:
  Columns<Quad> terms_;
  double best_ = INFINITY;
};

class FarEnd {
 public:
  FarEnd(Newton& newton, const OutputRequest& output)
      : newton_(newton),
        bvp_(newton.bvp),
        output_(output),
        fields_(output.formulas, bvp_.equations),
        limits_(output.names.size()),
        residuals_(bvp_.size()) {}

  /// Doubles R until the answer has a limit and the equations do not change beyond R, or until
  /// doublings gain nothing. There is no answer if a condition is not met, at a resonance, or if
  /// the uncertainty stays above 1e-3.
  std::optional<Answer> follow(Converged first) {
    Answer solution{.last = std::move(first), .uncertainty = INFINITY};
    const double first_xi = bvp_.xi_at(solution.last.trial.truncation());
    solutions_.push_back(solution.last.trial);
    bool changes_beyond = false;  // the equations change beyond R
    std::optional<Answer> best;   // the best so far, since round-off may spoil later ones
    for (int n = 1, idle = 0; n <= kMostDoublings && idle <= kMostIdleDoublings; ++n) {
      const Quad truncation = bvp_.tau_at_xi(first_xi + n * std::numbers::ln2);
      newton_.log.set_activity(
          fmt::format("{} out to {} = {:.6g}", bvp_.problem.describe(solutions_.back().constants),
                      bvp_.variable.name, static_cast<double>(bvp_.variable.value_at(truncation))));
      std::optional<Converged> next = newton_.continue_to(solutions_.back(), truncation);
      if (!next && newton_.found_unwanted()) return std::nullopt;
      if (!next) break;
      solution.last = std::move(*next);
      solutions_.push_back(solution.last.trial);
      const bool is_falling = test_conditions(solution.last);
      if (is_unmet_) return std::nullopt;
      extend_field_limits();
      const double before = solution.uncertainty;
      const bool covers = !is_done(solution) && estimate(solution);
      const bool has_gained =
          covers ? solution.uncertainty < before / 2 || std::isinf(before) : is_falling;
      idle = has_gained && !is_done(solution) ? 0 : idle + 1;
      if (!is_done(solution)) {
        if (is_met_ && !changes_beyond && solution.uncertainty < before) best = solution;
        continue;
      }
      best.reset();
      const TailCheck tail_check =
          check_tail(solution.last.trial, bvp_, static_cast<double>(halfway().tau));
      if (tail_check.is_resonance) {
        newton_.log.note(fmt::format(
            "With {} the solution decays through a barrier, but far beyond that all solutions "
            "oscillate: this is a resonance. For its position, put the condition inside the "
            "barrier, as at {}.",
            bvp_.problem.describe(solutions_.back().constants),
            bvp_.variable.describe(static_cast<double>(halfway().tau))));
        return std::nullopt;
      }
      changes_beyond = tail_check.changes;
      if (changes_beyond) solution.uncertainty = INFINITY, idle = 0;
      if (!changes_beyond && is_met_ && !continues_for_fields(idle)) break;
    }
    if (best) solution = std::move(*best);
    if (!changes_beyond && !is_done(solution))
      changes_beyond =
          check_tail(solution.last.trial, bvp_,
                     static_cast<double>(solution.last.trial.truncation() - std::numbers::ln2))
              .changes;
    if (changes_beyond || !(is_met_ || best) || !(solution.uncertainty < 1e-3)) {
      newton_.log.note(
          fmt::format("With {}, the answer did not settle as the far end moved out to {}.",
                      bvp_.problem.describe(solutions_.back().constants),
                      bvp_.variable.describe(static_cast<double>(solutions_.back().truncation()))));
      return std::nullopt;
    }
    for (std::size_t i = 0; i < limits_.size(); ++i) {
      if (const std::optional<Quad> limit = limit_of_field(i, solution.trial))
        solution.limits.emplace(output_.names[i], *limit);
    }
    return solution;
  }

 private:
  [[nodiscard]] bool is_done(const Answer& solution) const {
    return solution.uncertainty <= kLimitShare * output_.tolerance;
  }

  [[nodiscard]] const ShootingNode& halfway() const {
    const Trial& now = solutions_.back();
    return now.nodes[now.node_at(solutions_[solutions_.size() - 2].truncation())];
  }

  /// Tests whether g(R/2) tends to zero. True if it is falling.
  bool test_conditions(const Converged& converged) {
    constexpr double kNearEnough = 1e-2;
    const std::vector<Quad>& constants = converged.trial.constants;
    bool falls = true;
    is_met_ = true;
    for (const std::size_t i : bvp_.far_conditions()) {
      const double peak = sup_norm(bvp_.along(converged.residuals.path, constants)[i]);
      Columns<Quad>& terms = residuals_[i];
      terms.push_back({bvp_.condition_at(i, false, halfway(), constants)});
      const double noise = std::max(output_.tolerance, 10 * converged.noise);
      if (math::abs(terms.back()[0]) <= noise * peak) continue;
      falls = falls &&
              (terms.size() < 2 || math::abs(terms.back()[0] / terms[terms.size() - 2][0]) < 0.97);
      const Limit limit = limit_of(terms, {peak}, noise);
      const double left =
          limit.values.empty() ? 0 : std::abs(static_cast<double>(limit.values[0])) / peak;
      is_met_ = is_met_ && limit.uncertainty < kNearEnough && left <= limit.uncertainty + noise;
      if (!(left > 30 * limit.uncertainty + noise) || terms.size() < 4) continue;
      is_unmet_ = true;
      newton_.log.note(
          fmt::format("With {} the solution seems to settle, but leaves {:.3g} in {}: the "
                      "equations may not allow this limit, or the tail oscillates.",
                      bvp_.problem.describe(constants), static_cast<double>(limit.values[0]),
                      bvp_.problem.conditions[i].text));
    }
    return falls;
  }

  void extend_field_limits() {
    const Trial& now = solutions_.back();
    const std::vector<Quad> outer = fields_.at(now.nodes.back(), now.constants);
    const std::vector<Quad> inner = fields_.at(halfway(), now.constants);
    for (std::size_t i = 0; i < limits_.size(); ++i)
      limits_[i].add(outer[i], inner[i], output_.tolerance);
  }

  /// The limit that a condition such as f = 1 gives a field.
  [[nodiscard]] std::optional<Quad> imposed_on(const Expr& field,
                                               const std::vector<Quad>& constants) const {
    for (const std::size_t i : bvp_.far_conditions()) {
      for (const int sign : {1, -1}) {
        const Expr rest =
            with_parameters(field - sign * bvp_.problem.conditions[i].formula, constants);
        if (rest.is_constant()) return rest->value;
      }
    }
    return std::nullopt;
  }

  /// At infinity, the rates of an unknown that has a limit can only tend to zero.
  [[nodiscard]] std::optional<Quad> limit_of_field(std::size_t i, const Trial& trial) const {
    const Expr& field = output_.formulas[i];
    if (const std::optional<Quad> imposed = imposed_on(field, trial.constants)) return imposed;
    for (std::size_t k = 0; k < limits_.size() && !bvp_.singular_end(); ++k) {
      const Expr& other = output_.formulas[k];
      if (other->op != Op::unknown || other->unknown.d_tau > 0) continue;
      const bool is_rate = field == bvp_.variable.scaled_derivative(other) ||
                           field == bvp_.variable.derivative(other);
      if (is_rate && (limits_[k].value || imposed_on(other, trial.constants))) return 0;
    }
    return limits_[i].value;
  }

  /// Whether to go on for a field that has no limit yet. Doublings that add only a few nodes are
  /// cheap, and do not count as idle.
  [[nodiscard]] bool continues_for_fields(int& idle) const {
    constexpr std::size_t kFewNodes = 8;
    const Trial& now = solutions_.back();
    for (std::size_t i = 0; i < limits_.size(); ++i) {
      if (!limits_[i].is_converging || limit_of_field(i, now)) continue;
      if (now.nodes.size() < solutions_[solutions_.size() - 2].nodes.size() + kFewNodes) idle = 0;
      return 3 * now.nodes.size() < kMostNodes;
    }
    return false;
  }

  /// The τ from which the decaying unknowns are below 1e-150 of their peaks, and count as zero.
  /// Infinite unless the far conditions hold only unknowns that keep their digits.
  [[nodiscard]] Quad vanishing_point(const Sizes& sizes) const {
    constexpr double kNegligible = 1e-150;
    for (const std::size_t i : bvp_.far_conditions()) {
      for (const Unknown u : unknowns_in({bvp_.problem.conditions[i].formula})) {
        if (!sizes.keeps_digits[u.field]) return INFINITY;
      }
    }
    Quad vanished = INFINITY;
    for (std::size_t k = sizes.values.size(); k-- > 0; vanished = solutions_.back().nodes[k].tau) {
      for (std::size_t i = 0; i < sizes.keeps_digits.size(); ++i) {
        if (sizes.keeps_digits[i] &&
            sizes.values[k][i] > kNegligible * std::min(1.0, sizes.peaks[i]))
          return vanished;
      }
    }
    return INFINITY;
  }

  /// Extrapolates the constants and the wanted nodes to R = ∞. False while R/2 is not beyond those.
  bool estimate(Answer& solution) {
    // A slow tail is put out up to this far in τ beyond the core: 30 times its size.
    constexpr double kLongestTail = 3.4;
    const Trial& now = solutions_.back();
    const double core = decay_point(solution.last, bvp_, 0.3);
    const double tail = std::min(decay_point(solution.last, bvp_, 1e-3), core + kLongestTail);
    const Sizes sizes(now, bvp_);
    const Quad vanished = vanishing_point(sizes);
    const Quad end = output_.last_tau ? std::min(*output_.last_tau, vanished) : Quad{tail};
    if (!(end <= halfway().tau)) return false;
    const Quad farthest =
        bvp_.condition_taus().empty() ? end : std::max(end, bvp_.condition_taus().back());
    Trial wanted = now;
    wanted.nodes.resize(now.node_at(farthest) + 1);
    std::vector<double> units = units_of(now, bvp_);
    units.erase(units.begin() + std::ssize(wanted.nodes) * std::ssize(bvp_.columns),
                units.end() - std::ssize(now.constants));
    const Limit limit = limit_of(sequence_for(wanted), units, kNoiseShare * output_.tolerance);
    if (!(limit.uncertainty < solution.uncertainty)) return true;
    const auto trial_of = [&](const std::vector<Quad>& x) {
      wanted.for_each_entry([next = x.begin()](Quad& entry) mutable { entry = *next++; });
      return wanted;
    };
    solution.trial = trial_of(limit.values);
    solution.perturbed = trial_of(limit.previous);
    for (std::size_t c = 0; farthest >= vanished && c < bvp_.columns.size(); ++c) {
      if (!sizes.keeps_digits[bvp_.columns[c].field]) continue;
      solution.trial.nodes.back().state[c] = solution.perturbed.nodes.back().state[c] = 0;
    }
    solution.uncertainty = limit.uncertainty;
    solution.is_extrapolated = limit.is_extrapolated;
    solution.core_tau = core;
    solution.end_tau = farthest;
    return true;
  }

  /// The x of each of the last solutions that has these nodes, without its other nodes.
  [[nodiscard]] Columns<Quad> sequence_for(const Trial& wanted) const {
    Columns<Quad> terms;
    for (auto trial = solutions_.rbegin(); trial != solutions_.rend() && terms.size() < kMostTerms;
         ++trial) {
      std::vector<Quad> x;
      for (const ShootingNode& place : wanted.nodes) {
        const ShootingNode& node = trial->nodes[trial->node_at(place.tau)];
        if (node.tau != place.tau) return terms;
        x.insert(x.end(), node.state.begin(), node.state.end());
      }
      x.insert(x.end(), trial->constants.begin(), trial->constants.end());
      terms.insert(terms.begin(), std::move(x));
    }
    return terms;
  }

  Newton& newton_;
  BoundarySystem& bvp_;
  const OutputRequest& output_;
  StateFormulas<Quad> fields_;
  std::vector<FieldLimit> limits_;
  std::vector<Columns<Quad>> residuals_;
  std::vector<Trial> solutions_;
  bool is_met_ = false;
  bool is_unmet_ = false;
};

}  // namespace

std::optional<Answer> follow_to_far_end(Converged first, Newton& newton,
                                        const OutputRequest& output) {
  return FarEnd(newton, output).follow(std::move(first));
}

double decay_point(const Converged& converged, BoundarySystem& bvp, double share) {
  const Path& path = converged.residuals.path;
  const Columns<double>& values = bvp.along(path, converged.trial.constants);
  double end = path.tau[0];
  for (const std::size_t i : bvp.far_conditions()) {
    const double level = share * sup_norm(values[i]);
    std::size_t j = path.size();
    while (j > 0 && std::abs(values[i][j - 1]) <= level) --j;
    end = std::max(end, j < path.size() ? path.tau[j] : INFINITY);
  }
  return end;
}

}  // namespace fuchsian
