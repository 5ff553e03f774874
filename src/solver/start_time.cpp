#include "solver/start_time.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "system/expansion.hpp"

namespace fuchsian {
namespace {

constexpr double kEarliestStart = -1e6;

}  // namespace

Opening zero_opening(const Model& model) {
  Opening opening{{}, {}, model.decay};
  for (const Equation& equation : model.stages[kEarly].equations) {
    opening.residuals.push_back(with_unknowns_zero(equation.right_side));
  }
  return opening;
}

Opening fastest_opening(const Model& model, Opening zero, double tolerance, bool quad) {
  // An order of the expansion costs about as much as this stretch of τ, more for each later one.
  constexpr double kWorthwhileStretch = 150;
  constexpr int kHighestOrder = 4;
  constexpr long kBudget = 3000;
  Opening opening = std::move(zero);
  const auto stretch = [&] { return -std::log(tolerance) / opening.decay; };
  if (!(model.decay > 0) || stretch() < 2 * kWorthwhileStretch) return opening;
  try {
    Expansion expansion(model, quad, kBudget);
    for (int order = 2; order <= kHighestOrder; ++order) {
      if (stretch() < kWorthwhileStretch * order * (order - 1)) break;
      expansion.advance();
      Opening better;
      const std::vector<Expr> remainders = expansion.remainders();
      for (const Unknown u : state_columns(model.stages[kEarly].equations)) {
        better.entry.push_back(u.d_tau == 0 ? remainders[u.field] : d_tau(remainders[u.field]));
      }
      for (std::size_t i = 0; i < remainders.size(); ++i) {
        better.residuals.push_back(expansion.clean_residual(i));
        better.decay = std::min(better.decay, expansion.error_order(i));
      }
      opening = std::move(better);
    }
  } catch (const NoExpansion&) {
    // The last opening that was found will do.
  }
  return opening;
}

Source::Source(const Model& model, const Opening& opening)
    : model_(model), decay_(opening.decay), residuals_(opening.residuals) {
  residuals_.set_points(model.profile.x);
  for (const ErrorScale& scale : model.stages[kEarly].scales) {
    scales_.push_back(static_cast<double>(scale.least->value));
  }
  for (const Expr& node : nodes_of(opening.residuals)) {
    const bool wave = node->op == Op::function && !is_exp(node) && node.depends_on(kOnTau);
    oscillates_ = oscillates_ || wave || node->op == Op::mode;
  }
}

double Source::size(double tau) {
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

double Source::early_output_factor(double tau) {
  if (tau > -1) return 1;
  const double expected = size(tau);
  return expected > 0 ? std::clamp(1e3 * expected, 1e-100, 1.0) : 1;
}

/// A source S e^(ετ) leaves out S/ε of Dw. That is an error S/ε² in w, and may go on adding to it
/// until t is near 1.
Source::Cost Source::cost_of_start(double tau) {
  const double now = size(tau);
  if (now == 0) return {0, 1};
  const double lag = 1 + std::abs(tau) / 8;
  const double measured = std::log(now / size(tau - lag)) / lag;
  const double rate = measured > 0 ? std::min(measured, 8.0) : 1 / (1 + std::abs(tau));
  return {now / rate * (1 / rate + std::abs(tau)), rate};
}

double Source::start_time(double allowed, double latest) {
  double tau = std::min(latest, std::log(allowed) / std::max(decay_, 0.01));
  Cost cost = cost_of_start(tau);
  while (!(cost.error <= allowed)) {
    const double needed = std::log(2 * cost.error / allowed) / cost.rate;
    tau -= std::isfinite(needed) ? std::min(needed, 4 + 3 * std::abs(tau)) : 4 + std::abs(tau);
    if (tau < kEarliestStart) {
      fail(Failure::unsolved,
           "The tolerance was not reached: the source decays so slowly, or overflows so early, "
           "that the run would have to start before tau = {:g}. The slowest term is {}. Move the "
           "data away from the edge of what is admissible, or loosen the tolerance.",
           kEarliestStart, model_.slowest_term);
    }
    cost = cost_of_start(tau);
  }
  if (cost.error > 0) {
    const double later = std::min(latest, tau + 0.9 * std::log(allowed / cost.error) / cost.rate);
    if (later > tau + 1 && cost_of_start(later).error <= allowed) tau = later;
  }
  return std::floor(8 * tau) / 8;
}

}  // namespace fuchsian
