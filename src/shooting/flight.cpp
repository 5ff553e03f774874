#include "shooting/flight.hpp"

#include <algorithm>
#include <array>

#include "formula/calculus.hpp"
#include "solver/error_scales.hpp"
#include "taylor/step_size.hpp"

namespace fuchsian {
namespace {

constexpr double kLongestStep = 4;
constexpr double kMostStretch = 4;
/// Steps are a power of two times one of these, so that solutions which differ only by a nudge take
/// the same steps, and their difference holds no truncation error.
constexpr std::array<double, 8> kStepRatios = {1,        1.09375,  1.1875, 1.296875,
                                               1.421875, 1.546875, 1.6875, 1.84375};
/// A column keeps this share of its own size however far below its tolerance it is: it may grow.
constexpr double kOwnShare = 1e-4;

/// Up to 0.09 too small.
double rough_log2(double value) {
  return static_cast<double>(std::bit_cast<std::int64_t>(value) >> 32) * 0x1p-20 - 1023;
}

double rounded_step(double log2) {
  const auto eighths = static_cast<std::uint64_t>(8 * (std::max(log2, -1000.0) + 1023));
  return std::bit_cast<double>(eighths / 8 << 52U) * kStepRatios[eighths % 8];
}

/// The cheapest order for a tolerance, as Jorba and Zou (2005) show.
int order_for(double tolerance) { return 2 * static_cast<int>(1.7 - std::log(tolerance) / 4); }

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
    stretches_.resize(most), s_.resize(most), next_tau_.resize(most), next_fate_.resize(most);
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
    moved_[count] = moved_[j];
    members_[count++] = members_[j];
  }
  members_.resize(count), poles_.resize(count), moved_.resize(count);
  for (; next < flock.size() && members_.size() < jet_.most_lanes(); ++next) {
    if (flock.fate[next] != Fate::flying) continue;
    move_member(flock, next, lanes_, members_.size());
    moved_.push_back(flock.steps[next] == 0 ? 1 : 0);
    poles_.emplace_back();
    members_.push_back(next);
  }
  if (members_.empty()) return;
  jet_.set_lanes(members_.size(), lanes_.parameters);
  if (gauges_) gauges_->set_parameters(members_.size(), lanes_.parameters);
  exponents_.set_parameters(members_.size(), lanes_.parameters);
  largest_exponents_.fill(0);
  for (const std::vector<Real>& exponents : exponents_()) {
    for (std::size_t j = 0; j < exponents.size(); ++j)
      largest_exponents_[j] =
          std::max(largest_exponents_[j], std::abs(static_cast<double>(exponents[j])));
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
    if (std::exchange(moved_[j], 0) == 0) continue;
    Path& path = (*rules.paths)[members_[j]];
    path.columns = lanes_.state.size();
    path.numbers.push_back(static_cast<double>(lanes_.tau[j]));
    for (std::size_t c = first_column; c < state.size(); ++c)
      path.numbers.push_back(static_cast<double>(state[c][j]));
    path.early_points += is_early_ ? 1 : 0;
  }
}

/// The s at which each column's last two terms reach its tolerance, as a logarithm. NaN if the
/// series is not finite.
template <class Lane>
void Flight<Lane>::choose_stretches(double tolerance) {
  const std::size_t count = members_.size();
  LaneNumbers scale, own, inverse, share, last{}, second_last{}, all{};
  // The errors of a long run add up.
  for (std::size_t j = 0; j < count; ++j)
    share[j] = is_watchful_ ? tolerance / (1 + lanes_.steps[j] / 32.0) : tolerance;
  for (std::size_t c = 0; c < tape_.state.size(); ++c) {
    const int first_row = tape_.state[c].series.row;
    std::fill_n(own.begin(), count, 0);
    for (int n = 0; n < 3; ++n) {
      const double* row = jet_.row(first_row + n);
      for (std::size_t j = 0; j < count; ++j) own[j] = std::max(own[j], std::abs(row[j]));
    }
    if (const Unknown u = tape_.state[c].unknown; u.d_tau == 0) {
      const double* floor = lanes_.floors[u.field].data();
      const double* ceiling = ceilings_[u.field].data();
      for (std::size_t j = 0; j < count; ++j) scale[j] = std::min(floor[j], ceiling[j]);
    }
    for (std::size_t j = 0; j < count; ++j) {
      scale[j] = std::max(scale[j], own[j]);
      const double followed = own[j] > 0 ? std::max(kOwnShare * own[j], kLeastSeed) : INFINITY;
      inverse[j] = 1 / std::min(share[j] * scale[j], followed);
    }
    for (const auto& [n, excess] : {std::pair(order_, &last), {order_ - 1, &second_last}}) {
      const double* row = jet_.row(first_row + n);
      for (std::size_t j = 0; j < count; ++j) {
        (*excess)[j] = std::max((*excess)[j], std::abs(row[j]) * inverse[j]);
        all[j] += row[j] * 0;
      }
    }
  }
  for (std::size_t j = 0; j < count; ++j) {
    stretches_[j] =
        all[j] - std::max(rough_log2(last[j]) / order_, rough_log2(second_last[j]) / (order_ - 1));
  }
}

template <class Lane>
void Flight<Lane>::plan_steps() {
  for (std::size_t j = 0; j < members_.size(); ++j) {
    s_[j] = 0;
    next_fate_[j] = Fate::flying;
    if (lanes_.fate[j] != Fate::flying || std::isnan(stretches_[j])) continue;
    const auto unit = static_cast<double>(lanes_.step[j]);
    const double length = rounded_step(std::min(rough_log2(unit) + stretches_[j], 10.0));
    const double longest = std::min(kLongestStep, kFoldsPerOrder * order_ / largest_exponents_[j]);
    next_tau_[j] = lanes_.tau[j] + std::min({length, longest, kMostStretch * unit});
    if (next_tau_[j] >= lanes_.end[j]) {
      next_tau_[j] = lanes_.end[j];
      next_fate_[j] = Fate::arrived;
    }
    s_[j] = (next_tau_[j] - lanes_.tau[j]) / lanes_.step[j];
  }
}

template <class Lane>
void Flight<Lane>::step(Flock<Real>& flock, const FlightRules& rules) {
  jet_.expand(lanes_.state, lanes_.tau, lanes_.step, order_);
  choose_stretches(rules.tolerance);
  plan_steps();
  const LaneStep<Lane> step{jet_,   tape_, order_,    members_.size(), rules,
                            lanes_, s_,    next_tau_, next_fate_};
  if (is_watchful_ && is_early_) doubt_starts(step);
  tameness_.cut_steps(step);
  events_.cut_steps(step);
  jet_.evaluate(s_, trial_);
  if (rules.stops && tameness_.is_needed()) leap_to_stops(step);
  if (!flock.sightings.empty()) pass_outputs(flock);
  for (std::size_t j = 0; j < members_.size(); ++j) {
    if (lanes_.fate[j] != Fate::flying || !finish_step(j, rules)) continue;
    if (lanes_.fate[j] == Fate::stopped && !flock.sightings.empty())
      sight(flock, flock.output_taus.size(), lanes_.state, j);
  }
}

/// Nothing lies before a start at which all arguments have as good as reached their limits.
template <class Lane>
void Flight<Lane>::doubt_starts(const LaneStep<Lane>& step) {
  constexpr double kMostFolds = 0.05;
  std::optional<LaneNumbers> folds;
  for (std::size_t j = 0; j < step.count; ++j) {
    if (lanes_.steps[j] > 0 || lanes_.fate[j] != Fate::flying) continue;
    if (!folds) folds = tameness_.folds_at_start(step);
    if ((*folds)[j] > kMostFolds || !events_.were_quiet(step, j)) step.end_at(j, 0, Fate::unsure);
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

/// False if the step has failed.
template <class Lane>
bool Flight<Lane>::finish_step(std::size_t lane, const FlightRules& rules) {
  // A step that fails is formed again with a unit this much shorter: its terms may have overflowed.
  constexpr double kRetreat = 1.0 / 256;
  double size = 0;
  for (const std::vector<Real>& column : trial_)
    size += std::abs(static_cast<double>(column[lane]));
  Real& step = lanes_.step[lane];
  Fate& fate = lanes_.fate[lane];
  const bool moves = s_[lane] > 0 || next_fate_[lane] != Fate::flying;
  if (!moves || !std::isfinite(size)) {
    step *= kRetreat;
    if (step < kEpsilon<Real> * kRetreat) fate = is_early_ ? Fate::outgrown : Fate::broke_down;
    return false;
  }
  if (next_fate_[lane] == Fate::stopped && stop_column_ && is_watchful_)
    trial_[*stop_column_][lane] = 0;
  for (std::size_t c = 0; c < trial_.size(); ++c) lanes_.state[c][lane] = trial_[c][lane];
  step = std::max(next_tau_[lane] - lanes_.tau[lane], step / 8);
  lanes_.tau[lane] = next_tau_[lane];
  moved_[lane] = 1;
  fate = next_fate_[lane];
  ++lanes_.steps[lane];
  if (fate != Fate::flying) return true;
  if (lanes_.steps[lane] >= rules.most_steps) fate = Fate::out_of_steps;
  if (rules.shuns_poles && poles_[lane].sees_pole(static_cast<double>(step), size))
    fate = Fate::broke_down;
  return true;
}

template class Flight<double>;
template class Flight<DoubleDouble>;
template class Flight<Quad>;

}  // namespace fuchsian
