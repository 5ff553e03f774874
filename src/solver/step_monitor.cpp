#include "solver/step_monitor.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "solver/run.hpp"
#include "spectral/fourier.hpp"

namespace fuchsian {
namespace {

std::vector<Expr> distinct_slopes(const Stage& stage, int d_tau, int d_x) {
  std::vector<Expr> slopes;
  for (int i = 0; const Equation& equation : stage.equations) {
    const Expr slope = partial(equation.right_side, {i++, d_tau, d_x});
    if (!slope.is(0) && std::find(slopes.begin(), slopes.end(), slope) == slopes.end()) {
      slopes.push_back(slope);
    }
  }
  return slopes;
}

std::vector<Expr> rate_formulas(const Stage& stage, std::size_t& speeds) {
  std::vector<Expr> formulas;
  for (const Expr& speed : distinct_slopes(stage, 0, 2)) {
    formulas.insert(formulas.end(), {speed, partial_tau(speed)});
  }
  speeds = formulas.size() / 2;
  for (const Expr& damping : distinct_slopes(stage, 1, 0)) formulas.push_back(damping);
  return formulas;
}

/// The arguments of the given functions of time that can be flat and then steep.
std::vector<Expr> pulse_arguments(const Stage& stage) {
  using enum Function;
  std::vector<Expr> arguments;
  for (const Expr& node : nodes_of(right_sides_of(stage.equations))) {
    if (node->op != Op::function || node.is_static() || node.depends_on(kOnUnknown)) continue;
    const Function f = node->function;
    if (f == exp || f == exp_tail || f == tanh || f == erf || f == erfc || f == cosh) {
      arguments.push_back(node->args[0]);
    }
  }
  return arguments;
}

}  // namespace

StepMonitor::StepMonitor(const Model& model, StageIndex stage, const Tape& tape, Origin origin)
    : model_(model),
      stage_(model.stages[stage]),
      origin_(origin),
      rates_(rate_formulas(stage_, speeds_)),
      exponents_(tape.time_exponents),
      pulse_arguments_(pulse_arguments(stage_)),
      pulses_(pulse_arguments_) {
  exponents_.set_points(model.profile.x);
  for (const std::vector<double>& exponent : exponents_()) {
    largest_exponent_ = std::max(largest_exponent_, sup_norm(exponent));
  }
}

void StepMonitor::use_grid(std::size_t points) {
  if (rates_.points().size() == points) return;
  rates_.set_points(even_grid<double>(model_.period, points, origin_));
  pulses_.set_points(rates_.points());
}

template <class Real>
StepLimits StepMonitor::limits(const Jet<Real>& jet, std::size_t points, double tau,
                               double direction) {
  use_grid(points);
  inputs_.resize(rates_.unknowns().size());
  std::size_t next = 0;
  const Columns<double>& values = rates_(tau, [&](Unknown u) {
    jet.initial_values(u, inputs_[next]);
    return inputs_[next++].data();
  });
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
           describe_time(tau), rates_.points()[least - squared.begin()]);
    }
    if (!(*most > 0)) continue;
    const auto [slowest, fastest] =
        std::minmax_element(values[2 * i + 1].begin(), values[2 * i + 1].end());
    const double growth = (direction > 0 ? *fastest : -*slowest) / (2 * *most);
    limits.frequency = std::max(limits.frequency, std::sqrt(*most) * top_wavenumber);
    limits.frequency_growth = std::max(limits.frequency_growth, growth);
  }
  limits.damping = stage_.stiffness;
  for (std::size_t i = 2 * speeds_; i < values.size(); ++i) {
    limits.damping = std::max(limits.damping, sup_norm(values[i]));
  }
  return limits;
}

double StepMonitor::clear_of_pulses(double tau, double step) {
  constexpr int kLooks = 8;
  constexpr double kFlatFrom = 20;  // below this size, the series shows what is coming
  if (pulse_arguments_.empty()) return step;
  const Columns<double> start = pulses_(tau);
  const auto is_clear = [&](double until) {
    const Columns<double>& later = pulses_(tau + until);
    for (std::size_t i = 0; i < start.size(); ++i) {
      for (std::size_t j = 0; j < start[i].size(); ++j) {
        if (std::abs(start[i][j]) > kFlatFrom && later[i][j] / start[i][j] < 0.5) return false;
        if (std::abs(later[i][j] - start[i][j]) > 4 * (kFlatFrom + std::abs(start[i][j])))
          return false;
      }
    }
    return true;
  };
  for (int look = 1; look <= kLooks; ++look) {
    if (is_clear(step * look / kLooks)) continue;
    if (look > 1) return step * (look - 1) / kLooks;
    return std::abs(step) < 1e-12 ? step : clear_of_pulses(tau, step / kLooks);
  }
  return step;
}

template StepLimits StepMonitor::limits(const Jet<double>&, std::size_t, double, double);
template StepLimits StepMonitor::limits(const Jet<Quad>&, std::size_t, double, double);

}  // namespace fuchsian
