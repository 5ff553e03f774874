#include "shooting/flight.hpp"

#include <algorithm>
#include <array>

#include "formula/calculus.hpp"
#include "integrate/error_scales.hpp"
#include "shooting/early_limits.hpp"
#include "shooting/lane_pacing.hpp"
#include "taylor/step_size.hpp"

namespace fuchsian {
namespace {

constexpr double kLongestStep = 4;
/// The cheapest order for a tolerance (Jorba and Zou, 2005), and two more for the fixed cost of a
/// step.
int order_for(double tolerance) { return 2 * static_cast<int>(2.7 - std::log(tolerance) / 4); }

std::vector<Expr> with_sides(std::vector<Expr> formulas, const Stage& stage) {
  for (const Equation& equation : stage.equations) formulas.push_back(equation.right_side);
  return formulas;
}

}  // namespace

template <class Lane>
Flight<Lane>::Flight(const Model& model, StageIndex stage, const FlightPlan& plan)
    : model_(model),
      is_early_(stage == kEarly),
      is_watchful_(plan.is_watchful),
      events_(model, stage, plan.stop),
      watched_(events_.formulas()),
      tameness_(is_watchful_ ? with_sides(watched_, model.stages[stage]) : std::vector<Expr>(),
                watched_),
      tape_(compile_tape(model.stages[stage].equations, kHighestOrder<Real>, false, watched_)),
      jet_(tape_, plan.rounding),
      exponents_(tape_.time_exponents),
      lanes_(0, 0, 0, 0) {
  for (std::size_t c = 0; !plan.stop.empty() && c < tape_.state.size(); ++c) {
    const Unknown u = tape_.state[c].unknown;
    if (events_.formulas().back() == unknown(u.field, u.d_tau)) stop_column_ = c;
  }
  if (!is_early_) return;
  rates_bound_the_past_ = is_watchful_ && approach_limits(watched_);
  std::vector<Expr> formulas = leading_gauges(model);
  for (const std::vector<Expr>* more :
       {&model.stages[kEarly].departures, &model.stages[kLate].entry})
    formulas.insert(formulas.end(), more->begin(), more->end());
  gauges_.emplace(formulas);
}

template <class Lane>
void Flight<Lane>::fly(Flock<Real>& flock, const FlightRules& rules) {
  const FlushSubnormals flush;
  const std::size_t most = jet_.most_lanes();
  if (lanes_.size() == 0) {
    lanes_ = Flock<Real>(most, flock.parameters.size(), flock.state.size(), flock.floors.size());
    trial_ = between_ = lanes_.state;
    s_between_.resize(most);
    ceilings_.assign(flock.floors.size(), std::vector<double>(most, INFINITY));
    s_.resize(most), next_tau_.resize(most), next_fate_.resize(most);
  }
  order_ = std::min(order_for(rules.tolerance), kHighestOrder<Real>);
  members_.clear();
  std::size_t next = 0;
  for (board(flock, next); !members_.empty(); board(flock, next)) {
    // Boarding costs about a step, so it waits for a pack of idle lanes.
    const std::size_t count = members_.size();
    const std::size_t boards_at = (count - 1) / kPackWidth * kPackWidth;
    double work = 0;
    observe(rules);
    while (std::count(lanes_.fate.begin(), lanes_.fate.begin() + count, Fate::flying) >
           static_cast<std::ptrdiff_t>(boards_at)) {
      step(flock, rules);
      observe(rules);
      work += microseconds();
    }
    if (rules.on_work) rules.on_work(work);
  }
}

template <class Lane>
double Flight<Lane>::microseconds() const {
  const double slowness = std::is_same_v<Lane, double> ? 1 : std::is_same_v<Lane, Quad> ? 300 : 10;
  const double operations = tape_.per_order * order_ + tape_.per_term * order_ * order_ / 2;
  return slowness * (2e-3 * operations + 0.3) * (0.5 + static_cast<double>(members_.size()) / 8);
}

/// Hands back the members that are done, closes the gaps, and fills the lanes.
template <class Lane>
void Flight<Lane>::board(Flock<Real>& flock, std::size_t& next) {
  std::size_t count = 0;
  for (std::size_t j = 0; j < members_.size(); ++j) {
    if (lanes_.fate[j] != Fate::flying) {
      move_member(lanes_, j, flock, members_[j]);
      continue;
    }
    move_member(lanes_, j, lanes_, count);
    poles_[count] = poles_[j];
    recorded_[count] = recorded_[j];
    members_[count++] = members_[j];
  }
  members_.resize(count), poles_.resize(count), recorded_.resize(count);
  for (; next < flock.size() && members_.size() < jet_.most_lanes(); ++next) {
    if (flock.fate[next] != Fate::flying) continue;
    move_member(flock, next, lanes_, members_.size());
    recorded_.push_back(flock.steps[next] == 0 ? -1 : flock.steps[next]);
    poles_.emplace_back();
    members_.push_back(next);
  }
  if (members_.empty()) return;
  jet_.set_lanes(members_.size(), lanes_.parameters);
  if (gauges_) gauges_->set_parameters(members_.size(), lanes_.parameters);
  exponents_.set_parameters(members_.size(), lanes_.parameters);
  longest_.fill(kLongestStep);
  for (const std::vector<Real>& exponents : exponents_()) {
    for (std::size_t j = 0; j < exponents.size(); ++j)
      longest_[j] = std::min(longest_[j],
                             kFoldsPerOrder * order_ / std::abs(static_cast<double>(exponents[j])));
  }
}

template <class Lane>
void Flight<Lane>::observe(const FlightRules& rules) {
  if (!gauges_) return record(rules, lanes_.state, 0);
  const Columns<Real>& gauges = gauges_->at_times(lanes_.tau.data(), [&](Unknown u) {
    const auto input = std::ranges::find(tape_.state, u, &Tape::Input::unknown);
    return lanes_.state[input - tape_.state.begin()].data();
  });
  const std::size_t departures = kLeadingGauges * ceilings_.size();
  const std::size_t entry = gauges.size() - lanes_.state.size();
  record(rules, gauges, entry);
  for (std::size_t j = 0; j < members_.size(); ++j) {
    const auto size = [&](std::size_t k) { return std::abs(static_cast<double>(gauges[k][j])); };
    bool outgrown = lanes_.tau[j] >= model_.switch_tau.value_or(INFINITY);
    for (std::size_t k = departures; k < entry; ++k) outgrown = outgrown || size(k) > 1;
    for (std::size_t i = 0; i < ceilings_.size(); ++i) {
      const LeadingSizes sizes([&](std::size_t k) { return size(kLeadingGauges * i + k); });
      outgrown = outgrown || sizes.dwarfed;
      ceilings_[i][j] = sizes.ceiling;
    }
    if (outgrown && lanes_.fate[j] == Fate::flying) lanes_.fate[j] = Fate::outgrown;
  }
}

template <class Lane>
void Flight<Lane>::record(const FlightRules& rules, const Columns<Real>& state,
                          std::size_t first_column) {
  for (std::size_t j = 0; rules.paths != nullptr && j < members_.size(); ++j) {
    if (std::exchange(recorded_[j], lanes_.steps[j]) == lanes_.steps[j]) continue;
    Path& path = (*rules.paths)[members_[j]];
    path.columns = lanes_.state.size();
    path.numbers.push_back(static_cast<double>(lanes_.tau[j]));
    for (std::size_t c = first_column; c < state.size(); ++c)
      path.numbers.push_back(static_cast<double>(state[c][j]));
    path.early_points += is_early_ ? 1 : 0;
  }
}

template <class Lane>
void Flight<Lane>::plan_steps(double tolerance) {
  const std::size_t count = members_.size();
  LaneNumbers shares;
  LaneNumbers units;
  for (std::size_t j = 0; j < count; ++j) {
    // The errors of a long run add up.
    const int doublings =
        is_watchful_ ? std::bit_width(static_cast<unsigned>(lanes_.steps[j]) / 32) : 0;
    shares[j] = tolerance * std::bit_cast<double>(std::uint64_t{1023U - doublings} << 52U);
    units[j] = static_cast<double>(lanes_.step[j]);
  }
  LanePacing pacing(count, shares);
  for (const Tape::Input& column : tape_.state) {
    if (const Unknown u = column.unknown; u.d_tau == 0)
      pacing.begin_unknown(lanes_.floors[u.field].data(), ceilings_[u.field].data());
    const auto term = [&](int n) { return jet_.row(column.series.row + n); };
    pacing.add_column({term(0), term(1), term(2), term(order_ - 1), term(order_)});
  }
  const LaneNumbers lengths = pacing.lengths(order_, units.data(), longest_);
  const Real* tau = lanes_.tau.data();
  const Real* end = lanes_.end.data();
  Real* next_tau = next_tau_.data();
  for (std::size_t j = 0; j < count; ++j) next_tau[j] = std::min<Real>(tau[j] + lengths[j], end[j]);
  for (std::size_t j = 0; j < count; ++j) s_[j] = (next_tau[j] - tau[j]) / lanes_.step[j];
  const Fate* fate = lanes_.fate.data();
  Fate* next_fate = next_fate_.data();
  Real* s = s_.data();
  for (std::size_t j = 0; j < count; ++j) {
    const bool moves = fate[j] == Fate::flying && s[j] >= 0;
    next_fate[j] = moves && next_tau[j] == end[j] ? Fate::arrived : Fate::flying;
    s[j] = moves ? s[j] : 0;
  }
}

template <class Lane>
void Flight<Lane>::step(Flock<Real>& flock, const FlightRules& rules) {
  jet_.expand(lanes_.state, lanes_.tau, lanes_.step, order_);
  plan_steps(rules.tolerance);
  const LaneStep<Lane> step{jet_,   tape_, order_,    members_.size(), rules,
                            lanes_, s_,    next_tau_, next_fate_};
  if (is_watchful_ && is_early_) doubt_starts(step);
  tameness_.cut_steps(step);
  events_.cut_steps(step);
  jet_.evaluate(s_, trial_);
  if (rules.stops && tameness_.is_needed()) leap_to_stops(step);
  if (!flock.sightings.empty()) pass_outputs(flock);
  finish_steps(flock, rules);
}

/// Nothing lies before a start at which all arguments have as good as reached their limits.
template <class Lane>
void Flight<Lane>::doubt_starts(const LaneStep<Lane>& step) {
  constexpr double kMostFolds = 0.05;
  std::optional<LaneNumbers> folds;
  for (std::size_t j = 0; j < step.count; ++j) {
    if (lanes_.steps[j] > 0 || lanes_.fate[j] != Fate::flying) continue;
    if (!folds) folds = tameness_.folds_at_start(step);
    if (!rates_bound_the_past_ || (*folds)[j] > kMostFolds || !events_.were_quiet(step, j))
      step.end_at(j, 0, Fate::unsure);
  }
}

template <class Lane>
void Flight<Lane>::leap_to_stops(const LaneStep<Lane>& step) {
  constexpr double kClosingStep = 1e-4;
  for (std::size_t j = 0; j < step.count; ++j) {
    if (lanes_.step[j] > kClosingStep || !(s_[j] > 0) || next_fate_[j] != Fate::flying) continue;
    const std::optional<Real> s = events_.leap(step, j);
    if (!s || lanes_.tau[j] + *s * lanes_.step[j] >= lanes_.end[j]) continue;
    step.end_at(j, *s, Fate::stopped);
    for (std::size_t c = 0; c < trial_.size(); ++c)
      trial_[c][j] = lanes_.state[c][j] + *s * jet_.at(tape_.state[c].series.row + 1, j);
  }
}

template <class Lane>
void Flight<Lane>::sight(Flock<Real>& flock, std::size_t output, const Columns<Real>& state,
                         std::size_t lane) {
  Sighting<Real>& sighting = flock.sightings[output];
  for (std::size_t c = 0; c < state.size(); ++c) sighting.state[c][members_[lane]] = state[c][lane];
  sighting.is_late[members_[lane]] = is_early_ ? 0 : 1;
}

template <class Lane>
void Flight<Lane>::pass_outputs(Flock<Real>& flock) {
  const std::vector<Real>& taus = flock.output_taus;
  // Most steps pass none.
  const auto lanes = static_cast<std::ptrdiff_t>(members_.size());
  const std::size_t first =
      *std::min_element(lanes_.outputs_passed.begin(), lanes_.outputs_passed.begin() + lanes);
  if (first == taus.size() || std::none_of(next_tau_.begin(), next_tau_.begin() + lanes,
                                           [&](Real tau) { return tau >= taus[first]; }))
    return;
  const auto is_due = [&](std::size_t j) {
    const auto next = static_cast<std::size_t>(lanes_.outputs_passed[j]);
    return s_[j] > 0 && next < taus.size() && taus[next] <= next_tau_[j];
  };
  for (bool any = true; std::exchange(any, false);) {
    bool is_within = false;
    for (std::size_t j = 0; j < members_.size(); ++j) {
      s_between_[j] = 0;
      if (!is_due(j)) continue;
      any = true;
      s_between_[j] = (taus[lanes_.outputs_passed[j]] - lanes_.tau[j]) / lanes_.step[j];
      is_within = is_within || s_between_[j] != s_[j];
    }
    if (is_within) jet_.evaluate(s_between_, between_);
    for (std::size_t j = 0; any && j < members_.size(); ++j) {
      if (is_due(j))
        sight(flock, lanes_.outputs_passed[j]++, s_between_[j] == s_[j] ? trial_ : between_, j);
    }
  }
}

/// A step that fails is formed again with a far shorter unit: its terms may have overflowed.
template <class Lane>
void Flight<Lane>::retreat(std::size_t lane) {
  constexpr double kRetreat = 1.0 / 256;
  lanes_.step[lane] *= kRetreat;
  if (lanes_.step[lane] < kEpsilon<Real> * kRetreat)
    lanes_.fate[lane] = is_early_ ? Fate::outgrown : Fate::broke_down;
  for (std::size_t c = 0; c < trial_.size(); ++c) trial_[c][lane] = lanes_.state[c][lane];
}

template <class Lane>
void Flight<Lane>::finish_steps(Flock<Real>& flock, const FlightRules& rules) {
  const std::size_t count = members_.size();
  LaneNumbers sizes{};
  for (const std::vector<Real>& column : trial_) {
    for (std::size_t j = 0; j < count; ++j) sizes[j] += std::abs(static_cast<double>(column[j]));
  }
  Fate* fate = lanes_.fate.data();
  Real* tau = lanes_.tau.data();
  Real* step = lanes_.step.data();
  int* steps = lanes_.steps.data();
  const Fate* next_fate = next_fate_.data();
  const Real* next_tau = next_tau_.data();
  const Real* s = s_.data();
  const int most_steps = rules.most_steps;
  const bool shuns_poles = rules.shuns_poles;
  for (std::size_t j = 0; j < count; ++j) {
    if (fate[j] != Fate::flying) {
      for (std::size_t c = 0; c < trial_.size(); ++c) trial_[c][j] = lanes_.state[c][j];
      continue;
    }
    if (!(s[j] > 0 || next_fate[j] != Fate::flying) || !std::isfinite(sizes[j])) {
      retreat(j);
      continue;
    }
    step[j] = std::max(next_tau[j] - tau[j], step[j] / 8);
    tau[j] = next_tau[j];
    fate[j] = ++steps[j] >= most_steps && next_fate[j] == Fate::flying ? Fate::out_of_steps
                                                                       : next_fate[j];
    if (shuns_poles && fate[j] == Fate::flying &&
        poles_[j].sees_pole(static_cast<double>(step[j]), sizes[j]))
      fate[j] = Fate::broke_down;
    if (fate[j] != Fate::stopped || flock.sightings.empty()) continue;
    if (stop_column_) trial_[*stop_column_][j] = 0;
    sight(flock, flock.output_taus.size(), trial_, j);
  }
  lanes_.state.swap(trial_);
}

template class Flight<double>;
template class Flight<DoubleDouble>;
template class Flight<Quad>;

}  // namespace fuchsian
