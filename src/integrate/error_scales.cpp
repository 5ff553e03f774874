#include "integrate/error_scales.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The share of a run's tolerance that one of its first steps may have.
constexpr double kStepShare = 0.2;

/// Leaves room above the least double for a tolerance.
constexpr double kLeastScale = 1e-280;

}  // namespace

std::vector<Expr> leading_gauges(const Model& model) {
  const Stage& early = model.stages[kEarly];
  std::vector<Expr> formulas;
  for (std::size_t i = 0; i < model.forms.size(); ++i) {
    const Expr known = model.forms[i].known_part();
    const Expr& value = early.values[i];
    formulas.insert(formulas.end(),
                    {known, d_tau(known), value, on_solutions(d_tau(value), early.equations),
                     time_power(model.forms[i].scale)});
  }
  return formulas;
}

template <class Real>
ErrorScales<Real>::ErrorScales(const Model& model, StageIndex stage, double entry_tau,
                               const std::string& stop)
    : stage_(model.stages[stage]), follows_growth_(model.may_hide_features) {
  for (const ErrorScale& scale : stage_.scales) {
    Evaluator<double> least({scale.least});
    least.set_points(scale.least.depends_on(kOnX) ? model.profile.x : std::vector{0.0});
    const std::vector<double>& values = least(entry_tau)[0];
    least_.push_back(std::max(kLeastScale, *std::min_element(values.begin(), values.end())));
    greatest_.push_back(scale.greatest);
  }
  // Where a field falls like a power of the distance, as a star's pressure does, the place of its
  // zero hangs on its relative error.
  if (!stop.empty() && (stage == kLate || model.cauchy_tau) && model.may_hide_features) {
    for (const Unknown u : unknowns_in({model.field_formula(stop, stage)})) {
      if (stage_.equations[u.field].order != 1) continue;
      least_[u.field] = kLeastScale;
      if (has_root_of_unknown(right_sides_of(stage_.equations))) ending_.push_back(u.field);
    }
  }
  if (!stage_.departures.empty()) departures_.emplace(stage_.departures, model, stage);
  if (stage != kEarly || model.cauchy_tau || model.switch_tau) return;
  unknowns_.emplace(leading_gauges(model), model, stage);
}

template <class Real>
bool ErrorScales<Real>::observe(const Snapshot<Real>& now) {
  if (departures_) {
    for (const std::vector<Real>& departure : (*departures_)(now)) {
      if (sup_norm(departure) > 1) return true;
    }
  }
  if (!unknowns_) return false;
  const Columns<Real>& columns = (*unknowns_)(now);
  bool dwarfed = false;
  for (std::size_t i = 0; i < least_.size(); ++i) {
    const LeadingSizes sizes(
        [&](std::size_t k) { return sup_norm(columns[kLeadingGauges * i + k]); });
    dwarfed = dwarfed || sizes.dwarfed;
    greatest_[i] = sizes.ceiling;
  }
  return dwarfed;
}

template <class Real>
void ErrorScales<Real>::follow_down_to(const std::vector<Quad>& state) {
  // A decaying unknown falls by about this much before the next restart.
  constexpr double kFall = 1e-2;
  for (std::size_t i = 0, column = 0; i < least_.size(); column += stage_.equations[i++].order) {
    const double size = kFall * std::abs(static_cast<double>(state[column]));
    if (size > 0) least_[i] = std::clamp(size, kLeastScale, least_[i]);
  }
}

template <class Real>
Allowances ErrorScales<Real>::allowances(const std::vector<double>& sizes,
                                         const StepContext& context) const {
  const double per_step =
      kStepShare * context.tolerance / (1 + static_cast<double>(context.steps) / 32);
  const double epsilon = context.epsilon;
  Allowances result;
  result.step.epsilon = epsilon;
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
    if (follows_growth_) result.step.followed.push_back(result.step.tolerances.size() - 1);
    const double share = std::max(per_step, epsilon / 16) / (1 + context.horizon);
    result.unseen.push_back(share * scale);
    // A root that ends the run must not pass for negligible before the state has lost its trace.
    const double own_share = std::count(ending_.begin(), ending_.end(), i) > 0 ? epsilon : share;
    result.unseen_against_state.push_back(std::max(kLeastSeed, own_share * std::min(scale, reach)));
    if (own_share != share) result.unseen.back() = std::max(kLeastSeed, own_share * scale);
    for (int d = 1; d < order; ++d) {
      const double own = sizes[column++];
      const double own_scale = std::max(scale / math::integer_power(1 + context.horizon, d),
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
