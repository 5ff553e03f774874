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

}  // namespace

StepMonitor::StepMonitor(const Model& model, StageIndex stage, const Tape& tape, Origin origin)
    : model_(model),
      stage_(model.stages[stage]),
      origin_(origin),
      rates_(rate_formulas(stage_, speeds_)),
      exponents_(tape.time_exponents) {
  exponents_.set_points(model.profile.x);
  for (const std::vector<double>& exponent : exponents_()) {
    largest_exponent_ = std::max(largest_exponent_, sup_norm(exponent));
  }
}

void StepMonitor::use_grid(std::size_t points) {
  if (rates_.points().size() == points) return;
  rates_.set_points(even_grid<double>(model_.period, points, origin_));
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

template StepLimits StepMonitor::limits(const Jet<double>&, std::size_t, double, double);
template StepLimits StepMonitor::limits(const Jet<Quad>&, std::size_t, double, double);

}  // namespace fuchsian
