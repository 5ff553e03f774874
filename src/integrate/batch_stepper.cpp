#include "integrate/batch_stepper.hpp"

#include <algorithm>

namespace fuchsian {
namespace {

/// The cheapest order for a tolerance, and two more for the fixed cost of a step. It is even.
int order_for(double tolerance) { return 2 * static_cast<int>(2.7 - std::log(tolerance) / 4); }

/// The tolerances of one column in each lane. `scales` are those of its unknown so far.
FUCHSIAN_LANE_LOOPS void column_tolerances(std::size_t count,
                                           const std::array<const double*, 3>& terms,
                                           const double* shares, const double* ceilings,
                                           double epsilon, double* __restrict scales,
                                           double* __restrict tolerances) {
  const auto larger = [](double a, double b) { return a > b ? a : b; };
  const auto [value, slope, bend] = terms;
  for (std::size_t j = 0; j < count; ++j) {
    const double size = larger(larger(std::abs(value[j]), std::abs(slope[j])), std::abs(bend[j]));
    scales[j] = larger(scales[j], size);
    const double scale = scales[j] < ceilings[j] ? scales[j] : ceilings[j];
    tolerances[j] = tolerance_for_growth(larger(shares[j] * scale, epsilon / 16 * size), size);
  }
}

Tape tape_for(const Stage& stage, const IntegratorPlan& plan, int order,
              const std::vector<Expr>& watched) {
  return compile_tape(
      plan.variations ? with_variations(stage.equations, *plan.variations) : stage.equations, order,
      false, watched);
}

}  // namespace

template <class Lane>
BatchStepper<Lane>::BatchStepper(const Model& model, StageIndex stage, const IntegratorPlan& plan)
    : model_(model),
      stage_(stage),
      direction_(plan.direction),
      events_(model, stage, plan.stop, plan.rounding, lanes_),
      tape_(tape_for(model.stages[stage], plan, kHighestOrder<Real>, events_.watched())),
      jet_(tape_, plan.rounding),
      exponents_(tape_.time_exponents) {
  for (const Tape::Input& column : tape_.state) columns_.push_back(column.unknown);
  if (plan.variations) saltation_.emplace(model.stages[stage].equations, *plan.variations);
  if (stage != kEarly || model.cauchy_tau) return;
  early_measures_.emplace(early_test_.emplace(model).formulas());
}

template <class Lane>
void BatchStepper<Lane>::integrate(Batch<Real>& batch, const Options& options) {
  const FlushSubnormals flush;
  if (const std::size_t most = std::min(jet_.most_lanes(), batch.size()); lanes_.size() < most) {
    lanes_ = Batch<Real>(most, batch.parameters.size(), batch.state.size(), batch.floors.size());
    next_state_ = between_ = lanes_.state;
    s_between_.resize(most);
    ceilings_.assign(batch.floors.size(), std::vector<double>(most));
    steps_ = LaneSteps<Real>(most);
  }
  order_ = std::clamp(order_for(std::max(options.tolerance, kLaneEpsilon<Lane> / 16)),
                      events_.has_nonlinearity() ? kLeastNonlinearOrder : 6, kHighestOrder<Real>);
  members_.clear();
  std::size_t next = 0;
  for (refill(batch, next); !members_.empty(); refill(batch, next)) {
    // A refill costs about a step, so it waits for a whole pack of idle lanes.
    const auto count = std::ssize(members_);
    const auto refills_at =
        static_cast<std::ptrdiff_t>((members_.size() - 1) / kPackWidth * kPackWidth);
    double work = 0;
    for (test_stage_change(); std::count(lanes_.status.begin(), lanes_.status.begin() + count,
                                         Status::running) > refills_at;
         test_stage_change()) {
      jet_.expand(lanes_.state, lanes_.tau, lanes_.unit, order_);
      choose_steps(options);
      events_.cut_steps(jet_, options.stops, steps_);
      take_steps(options);
      work += microseconds();
    }
    if (options.on_work) options.on_work(work);
  }
}

template <class Lane>
double BatchStepper<Lane>::microseconds() const {
  const double slowness = std::is_same_v<Lane, double> ? 1 : std::is_same_v<Lane, Quad> ? 300 : 10;
  const double operations = tape_.per_order * order_ + tape_.per_term * order_ * order_ / 2;
  return slowness * (2e-3 * operations + 0.3) * (0.5 + static_cast<double>(members_.size()) / 8);
}

/// Hands back the members that are done, closes the gaps, and fills the lanes.
template <class Lane>
void BatchStepper<Lane>::refill(Batch<Real>& batch, std::size_t& next) {
  std::size_t count = 0;
  for (std::size_t j = 0; j < members_.size(); ++j) {
    if (lanes_.status[j] != Status::running) {
      batch.copy_member(members_[j], lanes_, j);
      continue;
    }
    if (count < j) lanes_.copy_member(count, lanes_, j);
    members_[count++] = members_[j];
  }
  members_.resize(count);
  for (; next < batch.size() && members_.size() < lanes_.size(); ++next) {
    if (batch.status[next] != Status::running || batch.stage[next] != stage_) continue;
    lanes_.copy_member(members_.size(), batch, next);
    members_.push_back(next);
  }
  if (members_.empty()) return;

  jet_.set_lanes(members_.size(), lanes_.parameters);
  if (early_measures_) early_measures_->set_parameters(members_.size(), lanes_.parameters);
  const Stage& stage = model_.stages[stage_];
  for (std::size_t i = 0; i < ceilings_.size(); ++i)
    std::ranges::fill(ceilings_[i], i < stage.scales.size() ? stage.scales[i].greatest : INFINITY);
  longest_.fill(stability_limit(order_) / stage.stiffness);
  exponents_.set_parameters(members_.size(), lanes_.parameters);
  for (const std::vector<Real>& exponents : exponents_()) {
    for (std::size_t j = 0; j < exponents.size(); ++j)
      longest_[j] = std::min(
          longest_[j], kEFoldsPerOrder * order_ / std::abs(static_cast<double>(exponents[j])));
  }
}

/// Before each step, marks the members whose early stage is over. It may see a state twice.
template <class Lane>
void BatchStepper<Lane>::test_stage_change() {
  if (!early_test_) return;
  const Columns<Real>& values =
      early_measures_->at_times(lanes_.tau.data(), inputs_from(lanes_.state, columns_));
  for (std::size_t j = 0; j < members_.size(); ++j) {
    const bool is_over = early_test_->is_over(
        [&](std::size_t k) { return std::abs(static_cast<double>(values[k][j])); },
        [&](std::size_t i, double ceiling) { ceilings_[i][j] = ceiling; });
    if (lanes_.status[j] == Status::running &&
        (is_over || lanes_.tau[j] >= model_.late_stage_tau.value_or(INFINITY)))
      lanes_.status[j] = Status::leaving_stage;
  }
}

template <class Lane>
void BatchStepper<Lane>::choose_steps(const Options& options) {
  // A Jacobian with these digits still lets Newton's method converge quickly.
  constexpr double kVariationTolerance = 1e-7;
  const std::size_t count = members_.size();
  const std::vector<ErrorScale>& unknowns = model_.stages[stage_].scales;
  LaneNumbers& shares = steps_.tolerances;
  for (std::size_t j = 0; j < count; ++j)
    shares[j] = tolerance_after(options.tolerance, static_cast<double>(lanes_.steps[j]));

  StepRule rule(count, order_);
  LaneNumbers scales;
  LaneNumbers own_shares;
  LaneNumbers tolerances;
  for (const Tape::Input& column : tape_.state) {
    const auto i = static_cast<std::size_t>(column.unknown.field);
    if (column.unknown.d_tau == 0) {
      std::copy_n(lanes_.floors[i].begin(), count, scales.begin());
      own_shares = shares;
      if (i >= unknowns.size()) own_shares.fill(std::max(kVariationTolerance, options.tolerance));
      for (std::size_t j = 0; i < unknowns.size() && unknowns[i].growth > 0 && j < count; ++j) {
        if (lanes_.tau[j] < 0)
          own_shares[j] *= std::exp(unknowns[i].growth * static_cast<double>(lanes_.tau[j]));
      }
    }
    const auto term = [&](int n) { return jet_.row(column.series.row + n); };
    column_tolerances(count, {term(0), term(1), term(2)}, own_shares.data(), ceilings_[i].data(),
                      kLaneEpsilon<Lane>, scales.data(), tolerances.data());
    rule.add_column(term(order_ - 1), term(order_), tolerances.data());
  }
  LaneNumbers stretches;
  rule.find(stretches.data());

  for (std::size_t j = 0; j < count; ++j) {
    const Real tau = lanes_.tau[j];
    const Real unit = lanes_.unit[j];
    const double length =
        std::min(std::min(stretches[j], kMostStretch) * std::abs(static_cast<double>(unit)),
                 std::min(longest_[j], options.longest_step));
    const bool is_running = lanes_.status[j] == Status::running && length >= 0;
    const bool arrives =
        is_running && length * (1 + 1e-9) >= static_cast<double>(math::abs(lanes_.end[j] - tau));
    // The end is a Real, so that τ gathers no rounding error.
    steps_.next_tau[j] = arrives ? lanes_.end[j] : tau + static_cast<Real>(direction_ * length);
    steps_.s[j] = is_running ? (steps_.next_tau[j] - tau) / unit : Real{0};
    steps_.event[j] = arrives ? Event::end : Event::none;
  }
}

template <class Lane>
void BatchStepper<Lane>::take_steps(const Options& options) {
  const std::size_t count = members_.size();
  jet_.evaluate(steps_.s, next_state_);
  LaneNumbers sizes{};
  for (const std::vector<Real>& column : next_state_) {
    for (std::size_t j = 0; j < count; ++j) sizes[j] += std::abs(static_cast<double>(column[j]));
  }
  for (std::size_t j = 0; j < count; ++j) {
    moves_[j] =
        std::isfinite(sizes[j]) && (steps_.event[j] != Event::none || steps_.s[j] >= kLeastStretch);
    if (!std::isfinite(sizes[j])) steps_.s[j] = 0;
  }
  for (std::size_t j = 0; events_.has_branches() && j < count; ++j) {
    if (!moves(j) || !events_.branches_meet(j)) continue;
    lanes_.status[j] = Status::branches_meet;
    moves_[j] = 0;
  }
  for (std::size_t j = 0; options.on_step && j < count; ++j) {
    if (!moves(j) || options.on_step({members_[j], stage_, lanes_.tau[j], lanes_.state, j},
                                     lanes_.unit[j], order_, steps_.next_tau[j]))
      continue;
    lanes_.status[j] = Status::broke_down;
    moves_[j] = 0;
  }
  for (std::size_t j = 0; saltation_ && j < count; ++j) {
    if (moves(j) && steps_.event[j] == Event::switched)
      saltation_->apply(jet_, lanes_, j, steps_.s[j], steps_.next_tau[j], next_state_);
  }
  if (!options.outputs.empty()) pass_outputs(options);

  lanes_.state.swap(next_state_);
  for (std::size_t j = 0; j < count; ++j) {
    if (moves(j)) {
      finish_step(j, options);
      continue;
    }
    for (std::size_t c = 0; c < next_state_.size(); ++c) lanes_.state[c][j] = next_state_[c][j];
    if (lanes_.status[j] == Status::running) retry(j, options);
  }
}

template <class Lane>
void BatchStepper<Lane>::pass_outputs(const Options& options) {
  const std::span<const OutputTime<Real>> outputs = options.outputs;
  const auto is_due = [&](std::size_t j) {
    const std::size_t next = lanes_.next_output[j];
    return next < outputs.size() && direction_ * (steps_.next_tau[j] - outputs[next].tau) >= 0 &&
           moves(j);
  };
  for (;;) {
    bool any = false;
    for (std::size_t j = 0; j < members_.size(); ++j) {
      s_between_[j] = 0;
      if (!is_due(j)) continue;
      any = true;
      const OutputTime<Real>& time = outputs[lanes_.next_output[j]];
      s_between_[j] = (time.tau - lanes_.tau[j] + time.rest) / lanes_.unit[j];
    }
    if (!any) return;
    jet_.evaluate(s_between_, between_);
    for (std::size_t j = 0; j < members_.size(); ++j) {
      if (!is_due(j)) continue;
      const std::size_t output = lanes_.next_output[j]++;
      options.on_output(output, {members_[j], stage_, outputs[output].tau, between_, j});
    }
  }
}

template <class Lane>
void BatchStepper<Lane>::finish_step(std::size_t lane, const Options& options) {
  const Event event = steps_.event[lane];
  const Real change = steps_.next_tau[lane] - lanes_.tau[lane];
  Real& unit = lanes_.unit[lane];
  unit = math::abs(change) > math::abs(unit) / 8 ? change : unit / 8;
  lanes_.tau[lane] = steps_.next_tau[lane];
  const long steps = ++lanes_.steps[lane];
  EventHistory& history = lanes_.events[lane];
  history.note_step(static_cast<double>(lanes_.tau[lane]), std::abs(static_cast<double>(change)),
                    event == Event::switched);

  Status& status = lanes_.status[lane];
  if (event == Event::zero) return stop(lane, options);
  // A step that ends at a switch may go a rounding beyond the end.
  if (direction_ * (lanes_.tau[lane] - lanes_.end[lane]) >= 0) {
    status = Status::finished;
  } else if (history.chatters()) {
    status = Status::chatters;
  } else if (history.has_stalled()) {
    status = Status::broke_down;
  } else if (options.stops && event == Event::none && events_.may_end_at_root() &&
             events_.extrapolate_to_zero(jet_, lane, options.tolerance)) {
    stop(lane, options);
  } else if (steps >= options.most_steps) {
    status = Status::out_of_steps;
  }
}

/// Forms the series again in a shorter unit, unless the steps have shrunk to nothing.
template <class Lane>
void BatchStepper<Lane>::retry(std::size_t lane, const Options& options) {
  Real& unit = lanes_.unit[lane];
  unit *= steps_.s[lane] > 0 ? steps_.s[lane] : Real{1.0 / 32};
  const double grain = kLaneEpsilon<Lane> * (1 + std::abs(static_cast<double>(lanes_.tau[lane])));
  if (math::abs(unit) >= grain) return;
  unit = 32 * grain * direction_;
  if (options.stops && events_.is_at_zero(jet_, lane, grain)) {
    lanes_.events[lane].approach.is_branch_point = true;
    return stop(lane, options);
  }
  // In the early stage the fault may lie with the leading term, and not with the solution.
  lanes_.status[lane] =
      early_test_ && lanes_.steps[lane] > 0 ? Status::leaving_stage : Status::broke_down;
}

template <class Lane>
void BatchStepper<Lane>::stop(std::size_t lane, const Options& options) {
  lanes_.status[lane] = Status::stopped;
  if (options.on_output)
    options.on_output(options.outputs.size(),
                      {members_[lane], stage_, lanes_.tau[lane], lanes_.state, lane});
}

template class BatchStepper<double>;
template class BatchStepper<DoubleDouble>;
template class BatchStepper<Quad>;

}  // namespace fuchsian
