// The distance ∫ (fastest characteristic speed) dτ, by an upper Riemann sum.
#include "model/travel.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "model/model.hpp"

namespace fuchsian {

Travel::Travel(const Model& model, double first, double last) {
  constexpr double kShortestStep = 1.0 / 64;
  constexpr double kEarliest = -1e6;
  // A speed may rise within a step, and one that holds the unknowns may outgrow its data.
  double margin = 1.05;
  std::vector<Expr> data = model.known_parts();
  const Stage& stage = model.stages[kLate];
  for (std::size_t i = 0, column = 0; model.cauchy_tau && i < stage.equations.size();
       column += stage.equations[i++].order) {
    data.push_back(stage.entry[column]);
  }
  std::vector<SpeedMatrix> matrices = principal_part(stage.equations).matrices;
  for (SpeedMatrix& matrix : matrices) {
    for (Expr& entry : matrix) {
      if (entry.depends_on(kOnUnknown)) margin = 2;
      entry = substitute(entry, data);
    }
  }
  Characteristics characteristics(matrices);
  characteristics.set_points(merged_points(model.profile.x, {model.extent.end()}));
  times_ = {last};
  do {
    times_.push_back(std::max(first, times_.back() - kShortestStep * (1 + last - times_.back())));
  } while (times_.back() > std::max(first, kEarliest));
  std::ranges::reverse(times_);
  distances_ = {0};
  double before = characteristics(times_[0]).fastest;
  for (std::size_t i = 1; i < times_.size(); ++i) {
    const double now = characteristics(times_[i]).fastest;
    speeds_.push_back(margin * std::max(std::exchange(before, now), now));
    distances_.push_back(distances_.back() + speeds_.back() * (times_[i] - times_[i - 1]));
  }
}

std::size_t Travel::step_of(double tau) const {
  return std::upper_bound(times_.begin() + 1, times_.end() - 1, tau) - times_.begin() - 1;
}

double Travel::distance(double tau) const {
  if (times_.empty()) return std::exp(tau);
  const std::size_t i = step_of(tau);
  return distances_[i] + speeds_[i] * std::max(0.0, tau - times_[i]);
}

double Travel::speed(double tau) const {
  return times_.empty() ? std::exp(tau) : speeds_[step_of(tau)];
}

}  // namespace fuchsian
