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
                                   Rounding rounding, const std::string& stop)
    : rounding_(rounding), bounds_(model, stage, tape), switches_(model, stage, rounding, bounds_) {
  if (!stop.empty()) zeros_.emplace(model, stage, stop, bounds_);
}

template <class Real>
void EventDetector<Real>::set_parameters(const std::vector<Real>& values) {
  bounds_.enclosures().set_parameters(converted<double>(values));
  switches_.set_parameters(values);
  if (zeros_) zeros_->set_parameters(values);
}

template <class Real>
void EventDetector<Real>::begin(const Step<Real>& step) {
  bounds_.begin(
      [&series = step.series](std::size_t c, Columns<double>& to) { series.coefficients(c, to); },
      step.start.space, step.start.state[0].size(), static_cast<double>(step.start.tau),
      static_cast<double>(step.unit));
  switches_.begin(step.start);
}

template <class Real>
double EventDetector<Real>::clear_stretch(const Step<Real>& step, double stretch,
                                          const Negligible& allowed, bool stops) {
  constexpr double kShrinking = 0.6;
  constexpr int kMostTries = 10;

  const auto unit = static_cast<double>(step.unit);
  // A branch may be singular at its own end, as exp(−1/t) is. Within this much of τ, bounds in
  // double cannot tell the two sides apart.
  const double blur = 1024 * kEpsilon<double> * (1 + std::abs(static_cast<double>(step.start.tau)));
  for (int tries = 0; tries < kMostTries; ++tries, stretch *= kShrinking) {
    const double length = std::abs(step.tape.tau_change_of(stretch * unit));
    const auto& unseen = length < kCrossingLength ? allowed.against_scale : allowed.against_state;
    if (bounds_.series_show_all(stretch, most_e_folds(step.series.order(), rounding_),
                                over_length(unseen, length))) {
      return stretch;
    }
    // The series of a root would pass through the zero that is sought, and come back.
    const bool may_cross = length < blur && !(stops && zeros_->is_near(step.start, blur));
    if (may_cross && switches_.is_near(step, blur / std::abs(unit))) return stretch;
  }
  return 0;
}

template <class Real>
std::optional<typename EventDetector<Real>::Event> EventDetector<Real>::first_event(
    const Step<Real>& step, Quad end, EventHistory& history, std::optional<double> tolerance) {
  const std::optional<Quad> change =
      switches_.first_change(step, step.s_at(end), history.switches % 2 == 1);
  if (tolerance) {
    const double accuracy = std::max(*tolerance, 8 * step.epsilon);
    const auto zero =
        zeros_->within(step, step.s_at(change.value_or(end)), accuracy, history.approach);
    if (zero) return Event{*zero, step.s_at(*zero), true};
  }
  if (!change) return std::nullopt;
  // A switch is passed by a few roundings of τ. At a branch point the steps are no longer than
  // that, and their series diverge beyond their end.
  return Event{*change, std::min<Real>(step.s_at(*change), 1.01 * step.s_at(end)), false};
}

template <class Real>
bool EventDetector<Real>::grid_sees_all(const Step<Real>& step, Quad end,
                                        const Negligible& allowed) {
  const auto length = static_cast<double>(math::abs(end - step.start.tau));
  return bounds_.points_show_all(static_cast<double>(step.s_at(end)),
                                 over_length(allowed.against_scale, length));
}

template class EventDetector<double>;
template class EventDetector<Quad>;

}  // namespace fuchsian
