#include "events/event_detector.hpp"

namespace fuchsian {
namespace {

/// The size that a source may have, if it acts for this length of τ.
std::vector<double> over_length(std::vector<double> allowed, double length) {
  for (double& size : allowed) size /= length * std::max(1.0, length);
  return allowed;
}

}  // namespace

template <class Real>
EventDetector<Real>::EventDetector(const Model& model, StageIndex stage, const Tape& tape,
                                   const RunPlan& plan)
    : tolerance_(plan.settings.tolerance),
      // Where bounds set the steps, a run and its check must still differ in them.
      folds_per_order_(kFoldsPerOrder * (plan.variant % 2 == 0 ? 1 : 0.7)),
      bounds_(model, stage, tape),
      switches_(model, stage, plan.rounding(), bounds_) {
  const std::string& stop = plan.settings.stop_at_zero;
  if (!stop.empty()) zeros_.emplace(model, stage, stop, bounds_);
}

template <class Real>
double EventDetector<Real>::clear_stretch(const Step<Real>& step, double stretch,
                                          const Allowances& allowed) {
  constexpr double kShrinking = 0.6;
  constexpr int kMostTries = 10;
  // A kink must be crossed even by a state that is still zero.
  constexpr double kCrossingLength = 1e-9;
  const auto unit = static_cast<double>(step.unit);
  bounds_.begin([&jet = step.jet](std::size_t c, Columns<double>& to) { jet.coefficients(c, to); },
                step.start.space, step.start.state[0].size(), static_cast<double>(step.start.tau),
                unit);
  switches_.begin(step.start);
  // A branch may be singular at its own end, as exp(−1/t) is. Within this much of τ, bounds in
  // double cannot tell the two sides apart.
  const double blur = 1024 * kEpsilon<double> * (1 + std::abs(static_cast<double>(step.start.tau)));
  for (int tries = 0; tries < kMostTries; ++tries, stretch *= kShrinking) {
    const double length = std::abs(step.tape.tau_change_of(stretch * unit));
    const auto& unseen = length < kCrossingLength ? allowed.unseen : allowed.unseen_against_state;
    if (bounds_.series_show_all(stretch, folds_per_order_ * step.jet.order(),
                                over_length(unseen, length))) {
      return stretch;
    }
    // The series of a root would pass through the zero that is sought, and come back.
    const bool may_cross = length < blur && !is_at_zero(step.start, blur);
    if (may_cross && switches_.is_near(step, blur / std::abs(unit))) return stretch;
  }
  return 0;
}

template <class Real>
std::optional<typename EventDetector<Real>::Event> EventDetector<Real>::first_event(
    const Step<Real>& step, Quad end, long switches, Approach& approach) {
  const std::optional<Quad> change =
      switches_.first_change(step, step.s_at(end), switches % 2 == 1);
  if (zeros_) {
    const double accuracy = std::max(tolerance_, 8 * step.epsilon);
    const auto zero = zeros_->within(step, step.s_at(change.value_or(end)), accuracy, approach);
    if (zero) return Event{*zero, true};
  }
  return change ? std::optional(Event{*change, false}) : std::nullopt;
}

template <class Real>
bool EventDetector<Real>::grid_sees_all(const Step<Real>& step, Quad end,
                                        const Allowances& allowed) {
  const auto length = static_cast<double>(math::abs(end - step.start.tau));
  return bounds_.points_show_all(static_cast<double>(step.s_at(end)),
                                 over_length(allowed.unseen, length));
}

template class EventDetector<double>;
template class EventDetector<Quad>;

}  // namespace fuchsian
