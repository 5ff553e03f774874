#include "mesh/error_scales.hpp"

#include <algorithm>

namespace fuchsian {

template <class Real>
ErrorScales<Real>::ErrorScales(const Model& model, StageIndex stage, double entry_tau)
    : stage_(model.stages[stage]), follows_growth_(model.may_hide_features) {
  // Leaves room above the least double for a tolerance.
  constexpr double kLeastScale = 1e-280;
  for (const ErrorScale& scale : stage_.scales) {
    Evaluator<double> least({scale.least});
    least.set_points(scale.least.depends_on(kOnX) ? model.profile.x : std::vector{0.0});
    const std::vector<double>& values = least(entry_tau)[0];
    least_.push_back(std::max(kLeastScale, *std::min_element(values.begin(), values.end())));
    greatest_.push_back(scale.greatest);
  }
  if (stage != kEarly || model.cauchy_tau) return;
  test_.emplace(model);
  if (!test_->formulas().empty()) measures_.emplace(test_->formulas(), model, stage);
}

template <class Real>
bool ErrorScales<Real>::observe(const Snapshot<Real>& now) {
  if (!measures_) return false;
  const Columns<Real>& values = (*measures_)(now);
  return test_->is_over([&](std::size_t k) { return sup_norm(values[k]); },
                        [&](std::size_t i, double ceiling) { greatest_[i] = ceiling; });
}

template <class Real>
Allowances ErrorScales<Real>::allowances(const std::vector<double>& sizes,
                                         const StepContext& context) const {
  const double per_step =
      tolerance_after(kStepShare * context.tolerance, static_cast<double>(context.steps));
  const double epsilon = context.epsilon;
  Allowances result;
  result.step.epsilon = epsilon;
  result.step.may_grow = follows_growth_;
  result.step.tolerances.reserve(sizes.size());
  result.modes.reserve(sizes.size());
  const auto add = [&](double scale, double mode_scale, double size, double mode_size) {
    result.step.tolerances.push_back(std::max(per_step * scale, epsilon / 16 * size));
    result.modes.push_back(
        std::max(kModeShare * context.tolerance * mode_scale, epsilon * mode_size));
    result.noise = std::max(result.noise, epsilon * mode_size / result.modes.back());
  };
  std::size_t column = 0;
  for (std::size_t i = 0; i < stage_.equations.size(); ++i) {
    const int order = stage_.equations[i].order;
    const double size = sizes[column++];
    const double rate = order > 1 ? sizes[column] : 0;
    const Floor floor = context.floors.empty() ? Floor() : context.floors[i];
    const double reach = size + rate * std::min(1.0, context.step / 2);
    const double scale = std::min(std::max({reach, least_[i], floor.scale}), greatest_[i]) *
                         std::exp(stage_.scales[i].growth * std::min(context.tau, 0.0));
    add(scale, scale, size, size);
    result.modes.back() = std::max(result.modes.back(), epsilon * floor.rounded_size);
    result.negligible.add(std::max(per_step, epsilon / 16) / (1 + context.drift_time), scale,
                          reach);
    for (int d = 1; d < order; ++d) {
      const double own = sizes[column++];
      const double own_scale = std::max(scale / math::integer_power(1 + context.drift_time, d),
                                        own * (size > scale ? scale / size : 1));
      // In a mode that oscillates, an error in Dw makes one smaller by the frequency in w. A step
      // errs most in modes somewhat below the top.
      const auto at_frequency = [&](double frequency) {
        return std::max(own_scale, scale * std::min(frequency, 30.0));
      };
      add(at_frequency(context.frequency / 4), at_frequency(context.frequency), own,
          std::max(own, size * math::integer_power(context.frequency, d)));
    }
  }
  return result;
}

template class ErrorScales<double>;
template class ErrorScales<Quad>;

}  // namespace fuchsian
