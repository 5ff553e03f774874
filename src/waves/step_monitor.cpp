#include "waves/step_monitor.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "run/run.hpp"

namespace fuchsian {
namespace {

/// By an unknown's second x-derivative, or else by its highest rate in the state.
std::vector<Expr> distinct_slopes(const Stage& stage, bool spatial) {
  std::vector<Expr> slopes;
  for (int i = 0; const Equation& equation : stage.equations) {
    const Unknown by = spatial ? Unknown{i, 0, 2} : Unknown{i, equation.order - 1, 0};
    const Expr slope = partial(equation.right_side, by);
    ++i;
    if (!slope.is(0) && std::find(slopes.begin(), slopes.end(), slope) == slopes.end()) {
      slopes.push_back(slope);
    }
  }
  return slopes;
}

std::vector<Expr> rate_formulas(const Stage& stage, std::size_t& speeds) {
  std::vector<Expr> formulas;
  for (const Expr& speed :
       stage.speeds.empty() ? distinct_slopes(stage, true) : std::vector<Expr>()) {
    formulas.insert(formulas.end(), {speed, partial_tau(speed)});
  }
  speeds = formulas.size() / 2;
  for (const Expr& damping : distinct_slopes(stage, false)) formulas.push_back(damping);
  return formulas;
}

}  // namespace

StepMonitor::StepMonitor(const Model& model, StageIndex stage, const Tape& tape,
                         bool measures_drift)
    : model_(model),
      stage_(model.stages[stage]),
      rates_(rate_formulas(stage_, speeds_)),
      exponents_(tape.time_exponents) {
  if (!stage_.speeds.empty()) characteristics_.emplace(stage_.speeds);
  if (!stage_.growth_rates.empty()) {
    std::vector<Expr> measures;
    for (const ErrorScale& scale : stage_.scales)
      measures.insert(measures.end(), {scale.floor, scale.noise});
    measures.insert(measures.end(), stage_.growth_rates.begin(), stage_.growth_rates.end());
    measures.push_back(measures_drift ? stage_.drift : INFINITY);
    measures_.emplace(measures);
    return;
  }
  exponents_.set_points(model.profile.x);
  for (const std::vector<double>& exponent : exponents_()) {
    largest_exponent_ = std::max(largest_exponent_, sup_norm(exponent));
  }
}

void StepMonitor::use_points(std::size_t points, const Space& space) {
  if (rates_.points().size() == points && space == space_) return;
  space_ = space;
  rates_.set_points(space.points<double>(points));
  if (measures_) measures_->set_points(rates_.points());
  if (characteristics_) characteristics_->set_points(rates_.points());
}

template <class Real>
StepLimits StepMonitor::limits(const Jet<Real>& jet, const Snapshot<Real>& now, double direction) {
  const auto tau = static_cast<double>(now.tau);
  const std::size_t points = now.state[0].size();
  use_points(points, now.space);
  std::size_t next = 0;
  const auto inputs = [&](Unknown u) {
    if (next == inputs_.size()) inputs_.emplace_back();
    jet.initial_values(u, inputs_[next]);
    return inputs_[next++].data();
  };
  const Columns<double>& values = rates_(tau, inputs);
  StepLimits limits;
  limits.exponent = largest_exponent_;
  const double top_wavenumber = now.space.top_wavenumber(points);
  for (std::size_t i = 0; i < speeds_; ++i) {
    const std::vector<double>& squared = values[2 * i];
    const auto [least, most] = std::minmax_element(squared.begin(), squared.end());
    if (*least < -1e-9 * std::abs(*most) - 1e-300) {
      fail(Failure::unsolved,
           "The equations stop being hyperbolic at {}, x = {:.4g}: the squared speed turns "
           "negative.",
           model_.variable.describe(tau), rates_.points()[least - squared.begin()]);
    }
    if (!(*most > 0)) continue;
    const auto [slowest, fastest] =
        std::minmax_element(values[2 * i + 1].begin(), values[2 * i + 1].end());
    const double growth = (direction > 0 ? *fastest : -*slowest) / (2 * *most);
    limits.frequency = std::max(limits.frequency, std::sqrt(*most) * top_wavenumber);
    limits.frequency_growth = std::max(limits.frequency_growth, growth);
  }
  if (characteristics_) {
    constexpr double kIncrement = 1e-3;
    const Speeds speeds = (*characteristics_)(tau, inputs);
    if (speeds.complex_at) {
      fail(Failure::unsolved,
           "The equations stop being hyperbolic at {}, x = {:.4g}: their characteristic speeds "
           "turn complex.",
           model_.variable.describe(tau), *speeds.complex_at);
    }
    const double later = (*characteristics_)(tau + direction * kIncrement, inputs).fastest;
    limits.frequency = speeds.fastest * top_wavenumber;
    if (speeds.fastest > 0 && later > 0)
      limits.frequency_growth = std::log(later / speeds.fastest) / kIncrement;
  }
  // The square of a smaller speed has lost digits to underflow.
  constexpr double kLeastSpeed = 1e-150;
  const double bound = model_.travel.speed(tau) * (1 + 1e-9) + kLeastSpeed;
  if (model_.is_on_line() && limits.frequency > bound * top_wavenumber) {
    fail(Failure::unsolved,
         "At {} the speeds have outgrown those of the data, so the interval depends on more of the "
         "line than was taken. Ask for earlier times, or give a period.",
         model_.variable.describe(tau));
  }
  limits.damping = stage_.stiffness;
  if (measures_) {
    const Columns<double>& measures = (*measures_)(tau, inputs);
    // Measured: the top modes of a derivative hold this share of n²/radius times the round-off.
    constexpr double kNoiseShare = 0.1;
    const double gain = kNoiseShare * static_cast<double>(points * points / now.space.radius);
    floors_.clear();
    for (std::size_t i = 0; i < stage_.scales.size(); ++i) {
      floors_.push_back({sup_norm(measures[2 * i]), gain * sup_norm(measures[2 * i + 1])});
    }
    growth_ = {};
    for (int term = 0; term < static_cast<int>(stage_.growth_rates.size()); ++term) {
      const double rate = std::ranges::max(measures[2 * floors_.size() + term]);
      if (rate > growth_.rate) growth_ = {term, rate};
    }
    limits.damping = std::max(limits.damping, growth_.rate);
    drift_ = sup_norm(measures.back());
  }
  for (std::size_t i = 2 * speeds_; i < values.size(); ++i) {
    limits.damping = std::max(limits.damping, sup_norm(values[i]));
  }
  return limits;
}

template StepLimits StepMonitor::limits(const Jet<double>&, const Snapshot<double>&, double);
template StepLimits StepMonitor::limits(const Jet<Quad>&, const Snapshot<Quad>&, double);

}  // namespace fuchsian
