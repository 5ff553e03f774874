#include "events/lane_events.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {

template <class Lane>
LaneEvents<Lane>::LaneEvents(const Model& model, StageIndex stage, std::string stop,
                             Rounding rounding, Batch<Real>& lanes)
    : model_(model), stage_(stage), stop_(std::move(stop)), rounding_(rounding), lanes_(lanes) {
  std::vector<Expr> formulas = right_sides_of(model.stages[stage].equations);
  for (const Expr& comparison : comparisons_in(formulas, false))
    watched_.push_back(comparison->args[0]);
  comparisons_ = watched_.size();
  if (!stop_.empty()) {
    has_root_ = has_root_of_unknown(formulas);
    const Expr field = stop_formula(model, stage, stop_);
    stop_may_cancel_ = field->op != Op::unknown;
    in_stop_ = unknowns_in({field});
    watched_.push_back(formulas.emplace_back(field));
    // A jump in the stop's own formula is not in its series.
    stop_switches_ = !comparisons_in({field}, true).empty();
  }
  operations_ = nonlinearities_in(formulas);
  for (const Nonlinearity& operation : operations_) {
    for (const Nonlinearity::Argument& argument : operation.arguments)
      watched_.push_back(argument.formula);
  }
  if (!model.stages[stage].branches.watch_nothing())
    branches_.emplace(model, stage, !stop_.empty());
}

template <class Lane>
void LaneEvents<Lane>::shorten(std::size_t lane, Real s, LaneSteps<Real>& steps) const {
  // The end is a Real, so that τ gathers no rounding error.
  steps.next_tau[lane] = lanes_.tau[lane] + s * lanes_.unit[lane];
  steps.s[lane] = (steps.next_tau[lane] - lanes_.tau[lane]) / lanes_.unit[lane];
  steps.event[lane] = Event::none;
}

template <class Lane>
void LaneEvents<Lane>::cut_steps(const LaneJet<Lane>& jet, bool stops, LaneSteps<Real>& steps) {
  if (watched_.empty()) return;
  const std::size_t count = jet.lanes();
  const Series* watched = jet.tape().watched.data();
  LaneNumbers s{};
  std::copy_n(steps.s.begin(), count, s.begin());
  LaneNumbers tame = s;
  shorten_until_tame(jet, operations_, watched + comparisons_ + (stop_.empty() ? 0 : 1),
                     most_e_folds(jet.order(), rounding_), tame);
  std::array<bool, kMostLanes> is_undecided{};
  for (std::size_t j = 0; j < count; ++j) {
    // Majorants cannot tell that an operation is negligible. They may cut a step that accuracy
    // has set, but must not keep the steps from growing, or from crossing a branch point.
    const bool is_cut = tame[j] < s[j];
    const bool is_held_back = is_cut && (tame[j] == 0 || s[j] > 0.99 * kMostStretch ||
                                         s[j] * math::abs(lanes_.unit[j]) < kCrossingLength);
    if (is_cut && !is_held_back) shorten(j, tame[j], steps);
    is_undecided[j] = is_held_back || (s[j] > 0 && stops && stop_switches_);
  }

  for (std::size_t k = 0; k < comparisons_ + (stops ? 1 : 0); ++k) {
    const LaneNumbers travel = majorant(jet, watched[k], tame);
    LaneNumbers first;
    std::copy_n(jet.row(watched[k].row), count, first.begin());
    for (std::size_t j = 0; j < count; ++j) {
      if (is_undecided[j] || !(tame[j] > 0)) continue;
      int& side = lanes_.events[j].approach.side;
      if (k == comparisons_) {
        if (side == 0) side = first[j] > 0 ? 1 : first[j] < 0 ? -1 : 0;
        is_undecided[j] = !(side * first[j] > 0);
      }
      // The margin is for the terms beyond the last.
      if (is_undecided[j] || std::abs(first[j]) > 1.25 * travel[j]) continue;
      const std::optional<FirstRoot<Real>> root = root_of(jet, watched[k], j, steps);
      is_undecided[j] = !root || (root->exists && k < comparisons_);
      if (is_undecided[j] || !root->exists) continue;
      shorten(j, root->s, steps);
      steps.s[j] = root->s;
      steps.event[j] = Event::zero;
    }
  }
  for (std::size_t j = 0; j < count; ++j) {
    if (is_undecided[j]) detect(jet, j, tame[j], stops, steps);
  }
}

/// Nothing if the series cannot tell.
template <class Lane>
auto LaneEvents<Lane>::root_of(const LaneJet<Lane>& jet, Series series, std::size_t lane,
                               const LaneSteps<Real>& steps) -> std::optional<FirstRoot<Real>> {
  // So near zero, the sign of c₀ may be rounding.
  constexpr double kRounding = 1e-9;
  const int degree = std::min(series.degree, jet.order() - 1);
  const Real sign = jet.at(series.row, lane) > 0 ? 1 : -1;
  polynomial_.resize(degree + 1);
  for (int n = 0; n <= degree; ++n) polynomial_[n] = sign * jet.at(series.row + n, lane);

  const auto s = static_cast<double>(steps.s[lane]);
  const auto term = [&](int n) {
    return n > degree ? 0
                      : std::abs(static_cast<double>(polynomial_[n])) * math::integer_power(s, n);
  };
  const double size = std::max({term(0), term(1), term(2)});
  if (!(term(0) > kRounding * size)) return std::nullopt;
  const std::optional<FirstRoot<Real>> root =
      first_root(polynomial_, steps.s[lane], kNearMiss * size);
  if (!root || series.degree == degree) return root;
  // The terms beyond the last must neither make a root, nor move one.
  const double reached = root->exists ? static_cast<double>(root->s) / s : 1;
  const double neglected =
      (term(degree - 1) + term(degree)) * math::integer_power(reached, degree - 1);
  const double allowed = root->s > 0 ? 64 * steps.tolerances[lane] : kNearMiss / 100;
  return neglected <= allowed * size ? root : std::nullopt;
}

template <class Lane>
Snapshot<RealOf<Lane>> LaneEvents<Lane>::snapshot(std::size_t lane) const {
  return {stage_, lanes_.tau[lane], state_of(lanes_.state, lane)};
}

template <class Lane>
auto LaneEvents<Lane>::detector_for(const LaneJet<Lane>& jet, std::size_t lane)
    -> EventDetector<Real>& {
  if (!detector_) detector_.emplace(model_, stage_, jet.tape(), rounding_, stop_);
  detector_->set_parameters(row_of(lanes_.parameters, lane));
  return *detector_;
}

template <class Lane>
Negligible LaneEvents<Lane>::negligible(const LaneJet<Lane>& jet, std::size_t lane,
                                        double tolerance, bool stops) const {
  const double length = std::abs(static_cast<double>(lanes_.unit[lane]));
  // An error δ in Dw at τ < 0 can add |τ| δ to w by t = 1.
  const double share = std::max(tolerance, kLaneEpsilon<Lane> / 16) /
                       (1 + std::max(0.0, -static_cast<double>(lanes_.tau[lane])));
  const auto size_of = [&](std::size_t c) {
    return std::abs(jet.row(jet.tape().state[c].series.row)[lane]);
  };
  Negligible allowed;
  for (std::size_t i = 0, c = 0; const Equation& equation : model_.stages[stage_].equations) {
    const double size =
        size_of(c) + (equation.order > 1 ? size_of(c + 1) * std::min(1.0, length / 2) : 0);
    // The root that ends the solution is not negligible until the state has lost all trace of it.
    const bool ends = stops && has_root_ && equation.order == 1 &&
                      std::ranges::count(in_stop_, static_cast<int>(i), &Unknown::field) > 0;
    allowed.add(ends ? kLaneEpsilon<Lane> : share, std::max(size, lanes_.floors[i++][lane]), size);
    c += equation.order;
  }
  return allowed;
}

template <class Lane>
void LaneEvents<Lane>::detect(const LaneJet<Lane>& jet, std::size_t lane, double tame, bool stops,
                              LaneSteps<Real>& steps) {
  EventDetector<Real>& detector = detector_for(jet, lane);
  LanePolynomials<Lane> polynomials(jet, lane);
  const Snapshot<Real> start = snapshot(lane);
  const Step<Real> step{polynomials, jet.tape(), start, lanes_.unit[lane], kLaneEpsilon<Lane>};
  detector.begin(step);
  if (const auto s = static_cast<double>(steps.s[lane]); tame < 0.99 * s) {
    const Negligible allowed = negligible(jet, lane, steps.tolerances[lane], stops);
    const double clear = std::max(tame, detector.clear_stretch(step, s, allowed, stops));
    if (clear < s) shorten(lane, clear, steps);
    if (clear < s && !(steps.s[lane] >= kLeastStretch)) return;
  }
  const auto event = detector.first_event(
      step, steps.next_tau[lane], lanes_.events[lane],
      stops ? std::optional(steps.tolerances[lane] / kStepShare) : std::nullopt);
  if (!event) return;
  steps.s[lane] = event->s;
  steps.next_tau[lane] = static_cast<Real>(event->tau);
  steps.event[lane] = event->is_zero ? Event::zero : Event::switched;
}

template <class Lane>
bool LaneEvents<Lane>::branches_meet(std::size_t lane) {
  branches_->set_parameters(converted<Quad>(row_of(lanes_.parameters, lane)));
  return branches_->branches_meet(snapshot(lane), lanes_.unit[lane] > 0 ? 1 : -1,
                                  lanes_.events[lane]);
}

template <class Lane>
bool LaneEvents<Lane>::is_at_zero(const LaneJet<Lane>& jet, std::size_t lane, double grain) {
  return detector_for(jet, lane).zeros().is_near(snapshot(lane), grain);
}

template <class Lane>
bool LaneEvents<Lane>::extrapolate_to_zero(const LaneJet<Lane>& jet, std::size_t lane,
                                           double tolerance) {
  constexpr double kClosingStep = 1e-3;
  const double length = std::abs(static_cast<double>(lanes_.unit[lane]));
  Approach& approach = lanes_.events[lane].approach;
  if (length > kClosingStep || approach.side == 0) return false;
  const double reach = ZeroSearch<Real>::reach_of_tangent(tolerance);
  if (!stop_may_cancel_ && length > reach) return false;
  Snapshot<Real> now = snapshot(lane);
  const std::optional<double> error =
      detector_for(jet, lane).zeros().extrapolate(now, kLaneEpsilon<Lane>, reach);
  if (!error) return false;
  approach.blur = *error;
  lanes_.tau[lane] = static_cast<Real>(now.tau);
  for (std::size_t c = 0; c < now.state.size(); ++c) lanes_.state[c][lane] = now.state[c][0];
  return true;
}

template class LaneEvents<double>;
template class LaneEvents<DoubleDouble>;
template class LaneEvents<Quad>;

}  // namespace fuchsian
