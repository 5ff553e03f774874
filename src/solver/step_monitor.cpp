#include "solver/step_monitor.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "solver/run.hpp"
#include "spectral/fourier.hpp"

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

StepMonitor::StepMonitor(const Model& model, StageIndex stage, const Tape& tape, Origin origin)
    : model_(model),
      stage_(model.stages[stage]),
      origin_(origin),
      rates_(rate_formulas(stage_, speeds_)),
      exponents_(tape.time_exponents) {
  if (!stage_.speeds.empty()) characteristics_.emplace(stage_.speeds);
  exponents_.set_points(model.profile.x);
  for (const std::vector<double>& exponent : exponents_()) {
    largest_exponent_ = std::max(largest_exponent_, sup_norm(exponent));
  }
}

void StepMonitor::use_grid(std::size_t points) {
  if (rates_.points().size() == points) return;
  rates_.set_points(even_grid<double>(model_.period, points, origin_));
  if (characteristics_) characteristics_->set_points(rates_.points());
}

template <class Real>
StepLimits StepMonitor::limits(const Jet<Real>& jet, std::size_t points, double tau,
                               double direction) {
  use_grid(points);
  std::size_t next = 0;
  const auto inputs = [&](Unknown u) {
    if (next == inputs_.size()) inputs_.emplace_back();
    jet.initial_values(u, inputs_[next]);
    return inputs_[next++].data();
  };
  const Columns<double>& values = rates_(tau, inputs);
  StepLimits limits;
  limits.exponent = largest_exponent_;
  const auto top_wavenumber =
      static_cast<double>(kPi<Quad> / model_.period) * static_cast<double>(points);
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
    constexpr double kNudge = 1e-3;
    const Speeds now = (*characteristics_)(tau, inputs);
    if (now.complex_at) {
      fail(Failure::unsolved,
           "The equations stop being hyperbolic at {}, x = {:.4g}: their characteristic speeds "
           "turn complex.",
           model_.variable.describe(tau), *now.complex_at);
    }
    const double later = (*characteristics_)(tau + direction * kNudge, inputs).fastest;
    limits.frequency = now.fastest * top_wavenumber;
    if (now.fastest > 0 && later > 0)
      limits.frequency_growth = std::log(later / now.fastest) / kNudge;
  }
  limits.damping = stage_.stiffness;
  for (std::size_t i = 2 * speeds_; i < values.size(); ++i) {
    limits.damping = std::max(limits.damping, sup_norm(values[i]));
  }
  return limits;
}

template StepLimits StepMonitor::limits(const Jet<double>&, std::size_t, double, double);
template StepLimits StepMonitor::limits(const Jet<Quad>&, std::size_t, double, double);

}  // namespace fuchsian
