#include "integrate/start_time.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "model/behaviour.hpp"

namespace fuchsian {
namespace {

constexpr double kEarliestStart = -1e6;

StartExpansion start_from(Expansion& expansion, const Model& model) {
  StartExpansion start;
  const std::vector<Expr> remainders = expansion.remainders();
  for (const Unknown u : state_columns(model.stages[kEarly].equations)) {
    start.entry.push_back(substitute(unknown(u.field, u.d_tau), remainders));
  }
  for (std::size_t i = 0; i < remainders.size(); ++i) {
    start.residuals.push_back(expansion.clean_residual(i));
    start.decay = std::min(start.decay, expansion.error_order(i));
  }
  return start;
}

std::optional<StartExpansion> expansion_for_stop(const Model& model, const std::string& stop,
                                                 bool quad) {
  // An unknown is its leading term plus less, or else all remainder, with the sign of its source.
  if (stop.empty() || !model.may_hide_features || contains(model.unknowns, stop))
    return std::nullopt;
  std::optional<Expansion> expansion;
  if (!settle_largest_term(model, stop, quad, expansion) || !expansion) return std::nullopt;
  try {
    StartExpansion start = start_from(*expansion, model);
    start.remainders_of_stop = expansion->remainders();
    return start;
  } catch (const NoExpansion&) {
    return std::nullopt;
  }
}

StartExpansion fastest_expansion(const Model& model, double tolerance, bool quad) {
  // An order of the expansion costs about as much as this stretch of τ, more for each later one.
  constexpr double kWorthwhileStretch = 150;
  constexpr int kHighestOrder = 4;
  constexpr long kBudget = 3000;
  StartExpansion start = zero_expansion(model);
  const auto stretch = [&] { return -std::log(tolerance) / start.decay; };
  if (!(model.decay > 0) || stretch() < 2 * kWorthwhileStretch) return start;
  try {
    Expansion expansion(model, quad, kBudget);
    for (int order = 2; order <= kHighestOrder; ++order) {
      if (stretch() < kWorthwhileStretch * order * (order - 1)) break;
      expansion.advance();
      start = start_from(expansion, model);
    }
  } catch (const NoExpansion&) {
    // The last expansion that was found will do.
  }
  return start;
}

std::vector<Expr> all_with_parameters(std::vector<Expr> formulas, const std::vector<Quad>& values) {
  for (Expr& formula : formulas) formula = with_parameters(formula, values);
  return formulas;
}

}  // namespace

StartExpansion zero_expansion(const Model& model) {
  StartExpansion start{{}, {}, model.decay};
  for (const Equation& equation : model.stages[kEarly].equations) {
    start.residuals.push_back(with_unknowns_zero(equation.right_side));
  }
  return start;
}

StartExpansion best_expansion(const Model& model, const Settings& settings) {
  if (auto start = expansion_for_stop(model, settings.stop_at_zero, settings.quad))
    return std::move(*start);
  if (settings.scheme != Scheme::taylor && !settings.estimate_error) return {};
  return fastest_expansion(model, settings.tolerance, settings.quad);
}

double rounding_of_start(const Model& model, std::size_t i, double epsilon) {
  // Where a typed offset has lost digits, a leading term is known only to this share.
  constexpr double kLostShare = 1e-30;
  return std::max(epsilon / 4, model.lost_digits ? kLostShare : 0) *
         model.stages[kEarly].scales[i].rounded_size;
}

StartResidual::StartResidual(const Model& model, const StartExpansion& start,
                             const std::vector<Quad>& values)
    : model_(model),
      decay_(start.decay),
      sources_(all_with_parameters(
          start.entry.empty() ? right_sides_of(model.stages[kEarly].equations) : start.residuals,
          values)),
      residuals_(all_with_parameters(start.residuals, values)) {
  residuals_.set_points(model.profile.x);
  for (const ErrorScale& scale : model.stages[kEarly].scales) {
    scales_.push_back(static_cast<double>(scale.least->value));
  }
  for (const Expr& node : nodes_of(start.residuals)) {
    const bool wave = node->op == Op::function && !is_exp(node) && node.depends_on(kOnTau);
    oscillates_ = oscillates_ || wave || node->op == Op::mode;
  }
}

double StartResidual::size(double tau) {
  double largest = 0;
  for (const double lag : {0.0, 0.37, 1.13, 2.9}) {
    const Columns<double>& values = residuals_(tau - lag);
    for (std::size_t i = 0; i < values.size(); ++i) {
      const double size = sup_norm(values[i]) / scales_[i];
      largest = std::max(largest, std::isnan(size) ? INFINITY : size);
    }
    if (!oscillates_) break;
  }
  return largest;
}

double StartResidual::early_output_factor(double tau) {
  if (tau > -1) return 1;
  const double expected = size(tau);
  return expected > 0 ? std::clamp(1e3 * expected, 1e-100, 1.0) : 1;
}

/// A source S e^(ετ) leaves out S/ε of Dw. That is an error S/ε² in w, and may go on adding to it
/// until t is near 1.
StartResidual::Cost StartResidual::cost_of_start(double tau) {
  const double now = size(tau);
  if (now == 0) return {0, 1};
  const double lag = 1 + std::abs(tau) / 8;
  const double measured = std::log(now / size(tau - lag)) / lag;
  const double rate = measured > 0 ? std::min(measured, 8.0) : 1 / (1 + std::abs(tau));
  return {now / rate * (1 / rate + std::abs(tau)), rate};
}

void StartResidual::refuse_start() const {
  fail(
      Failure::unsolved,
      "The tolerance was not reached: the source decays so slowly, or overflows so early, that the "
      "run would have to start before tau = {:g}. {}Move the data away from the edge of what is "
      "admissible, or loosen the tolerance.",
      kEarliestStart,
      model_.slowest_term.empty() ? "" : "The slowest term is " + model_.slowest_term + ". ");
}

BoundedStart StartResidual::start_time(double allowed, double latest) {
  // A bound is wider than what it bounds. This much still leaves the start its share.
  constexpr double kSlack = 4;
  const double measured = measured_start(allowed, latest);
  if (!model_.may_hide_features) return {measured, 0};
  const BoundedStart start = bounded_start(model_, sources_, kSlack * allowed, measured);
  if (start.tau < kEarliestStart) refuse_start();
  return {std::floor(8 * start.tau) / 8, start.error / kSlack};
}

/// From the source's size at a few times, as if it were a power of t.
double StartResidual::measured_start(double allowed, double latest) {
  double tau = std::min(latest, std::log(allowed) / std::max(decay_, 0.01));
  Cost cost = cost_of_start(tau);
  while (!(cost.error <= allowed)) {
    const double needed = std::log(2 * cost.error / allowed) / cost.rate;
    tau -= std::isfinite(needed) ? std::min(needed, 4 + 3 * std::abs(tau)) : 4 + std::abs(tau);
    if (tau < kEarliestStart) refuse_start();
    cost = cost_of_start(tau);
  }
  if (cost.error > 0) {
    const double later = std::min(latest, tau + 0.9 * std::log(allowed / cost.error) / cost.rate);
    if (later > tau + 1 && cost_of_start(later).error <= allowed) tau = later;
  }
  return std::floor(8 * tau) / 8;
}

Start StartResidual::start(double tolerance, double latest, Rounding rounding, double epsilon) {
  const auto [tau, error] = start_time(kStartShare * tolerance, latest);
  Start start{tau};
  if (!model_.may_hide_features || rounding == Rounding::nearest) return start;
  for (std::size_t i = 0; const std::vector<double>& residual : residuals_(tau)) {
    const double size = error * scales_[i] + rounding_of_start(model_, i, epsilon);
    start.perturbation.push_back(residual[0] < 0 ? -size : size);
    ++i;
  }
  return start;
}

}  // namespace fuchsian
