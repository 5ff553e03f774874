#include "integrate/ode_integrator.hpp"

#include <numeric>

#include "fuchsian/error.hpp"

namespace fuchsian {
namespace {

/// Leaves room above the least double for a tolerance.
constexpr double kLeastFloor = 1e-250;

}  // namespace

template <class Lane>
BatchStepper<Lane>& OdeIntegrator<Lane>::stepper(StageIndex stage) {
  std::unique_ptr<BatchStepper<Lane>>& own = steppers_.at(stage);
  if (!own) own = std::make_unique<BatchStepper<Lane>>(model_, stage, plan_);
  return *own;
}

template <class Lane>
Batch<RealOf<Lane>> OdeIntegrator<Lane>::start(Columns<Real> parameters, std::vector<Real> ends,
                                               const StartOptions& options) {
  const StageIndex stage = model_.cauchy_tau && plan_.direction > 0 ? kLate : kEarly;
  const std::vector<Equation>& equations = model_.stages[stage].equations;
  Batch<Real> batch(ends.size(), 0, state_columns(equations).size(), equations.size());
  batch.parameters = std::move(parameters);
  batch.end = std::move(ends);
  for (Real& unit : batch.unit) unit *= plan_.direction;
  before_start = nullptr;
  if (model_.cauchy_tau) {
    std::ranges::fill(batch.tau, static_cast<Real>(*model_.cauchy_tau));
    std::vector<std::size_t> all(batch.size());
    std::iota(all.begin(), all.end(), 0);
    enter(stage, batch, all);
  } else {
    std::ranges::fill(batch.stage, kEarly);
    start_at_origin(batch, options);
  }
  return batch;
}

template <class Lane>
void OdeIntegrator<Lane>::start_at_origin(Batch<Real>& batch, const StartOptions& options) {
  const Stage& early = model_.stages[kEarly];
  if (!leading_sizes_) {
    std::vector<Expr> sizes;
    for (const Expr& known : model_.known_parts()) sizes.push_back(abs(known) + abs(d_tau(known)));
    leading_sizes_.emplace(sizes);
  }
  Columns<double> parameters;
  for (const std::vector<Real>& column : batch.parameters)
    parameters.push_back(converted<double>(column));
  leading_sizes_->set_parameters(batch.size(), parameters);
  const double share = options.resolves_remainders && options.first_output < -1
                           ? StartResidual(model_, zero_expansion(model_))
                                 .early_output_factor(static_cast<double>(options.first_output))
                           : 1;
  // A member may be far smaller than the one for which the model was derived.
  for (std::size_t i = 0; const std::vector<double>& sizes : (*leading_sizes_)()) {
    const auto least = static_cast<double>(early.scales[i].least->value);
    for (std::size_t j = 0; j < batch.size(); ++j)
      batch.floors[i][j] =
          std::max(kLeastFloor, share * (sizes[j] > 0 ? std::min(sizes[j], least) : least));
    ++i;
  }

  const double latest = latest_start(options.first_output);
  for (std::size_t j = 0; j < batch.size(); ++j)
    batch.tau[j] =
        options.tau ? static_cast<Real>(*options.tau) : std::min<Real>(latest, batch.end[j] - 0.5);
  if (!options.tau) {
    if (!series_) series_.emplace(model_, plan_.stop, plan_.rounding, kLaneEpsilon<Lane>);
    const std::vector<std::size_t> left =
        series_->place(batch, kStartShare * options.tolerance, options.margin);
    for (std::size_t i = 0, c = 0; plan_.rounding == Rounding::opposite && i < batch.floors.size();
         c += early.equations[i++].order) {
      for (Real& value : batch.state[c]) value += rounding_of_start(model_, i, kLaneEpsilon<Lane>);
    }
    for (const std::size_t j : left) start_by_bounds(batch, j, options, share * options.tolerance);
    if (left.empty()) before_start = series_->solution();
  }
  // An error δ in Dw at the start τ₀ can add |τ₀| δ to w by t = 1.
  for (std::vector<double>& floors : batch.floors) {
    for (std::size_t j = 0; j < batch.size(); ++j)
      floors[j] /= 1 + std::abs(static_cast<double>(batch.tau[j]));
  }
}

/// For equations that are no power series, as with exp(−1/t) or cos(ln t).
template <class Lane>
void OdeIntegrator<Lane>::start_by_bounds(Batch<Real>& batch, std::size_t member,
                                          const StartOptions& options, double tolerance) {
  const std::string& stop = plan_.stop;
  Settings settings;
  settings.tolerance = options.tolerance, settings.quad = !std::is_same_v<Real, double>,
  settings.stop_at_zero = stop;
  if (!symbolic_) symbolic_ = best_expansion(model_, settings);
  const std::vector<Quad> values = converted<Quad>(row_of(batch.parameters, member));
  Start start;
  try {
    auto latest = static_cast<double>(batch.tau[member]);
    if (!stop.empty())
      latest = before_first_zero(model_, stop, symbolic_->remainders_of_stop, values, latest);
    start = StartResidual(model_, *symbolic_, values)
                .start(tolerance, latest - 2 * options.margin, plan_.rounding, kLaneEpsilon<Lane>);
  } catch (const Error& error) {
    if (error.failure() != Failure::unsolved) throw;
    batch.status[member] = Status::not_started;
    batch.message = error.what();
    return;
  }
  // A field that is all remainder would take its sign from the perturbation.
  if (!stop.empty() && (starts_from_zero(model_, stop) || !symbolic_->remainders_of_stop.empty()))
    start.perturbation.clear();

  batch.tau[member] = start.tau;
  const auto entry = std::make_shared<Evaluator<Real>>(symbolic_->entry);
  entry->set_parameters(1, state_of(batch.parameters, member));
  const Columns<Real>& state = (*entry)(batch.tau[member]);
  if (!state.empty()) before_start = [entry](Real tau) { return (*entry)(tau); };
  for (std::size_t c = 0; const Unknown u : state_columns(model_.stages[kEarly].equations)) {
    const double perturbation =
        u.d_tau == 0 && !start.perturbation.empty() ? start.perturbation[u.field] : 0;
    batch.state[c][member] = (state.empty() ? Real{0} : state[c][0]) + perturbation;
    ++c;
  }
}

template <class Lane>
void OdeIntegrator<Lane>::enter(StageIndex index, Batch<Real>& batch,
                                const std::vector<std::size_t>& members) {
  // An unknown keeps its digits down to this share of its error scale.
  constexpr double kFloorShare = 1e-3;
  const Stage& stage = model_.stages[index];
  if (!entry_) {
    std::vector<Expr> formulas = stage.entry;
    for (const ErrorScale& scale : stage.scales) formulas.push_back(scale.least);
    entry_.emplace(formulas, plan_.rounding);
  }
  const std::vector<Unknown> columns = state_columns(model_.stages[kEarly].equations);
  entry_->set_parameters(batch.size(), batch.parameters);
  const Columns<Real>& values =
      entry_->at_times(batch.tau.data(), inputs_from(batch.state, columns));
  // Where the stop's field falls like a power of the distance, as a star's pressure does, the place
  // of its zero hangs on its relative error.
  std::vector<Unknown> in_stop;
  if (!plan_.stop.empty()) in_stop = unknowns_in({stop_formula(model_, index, plan_.stop)});
  for (std::size_t i = 0, c = 0; i < stage.equations.size(); c += stage.equations[i++].order) {
    const int order = stage.equations[i].order;
    const bool is_relative =
        order == 1 && std::ranges::count(in_stop, static_cast<int>(i), &Unknown::field) > 0;
    for (const std::size_t j : members) {
      const auto size = [&](std::size_t k) { return std::abs(static_cast<double>(values[k][j])); };
      const double own = size(c) + (order > 1 ? size(c + 1) : 0);
      const double least = size(batch.state.size() + i);
      const double floor = kFloorShare * (own > 0 ? std::min(own, least) : least);
      batch.floors[i][j] = std::max(is_relative && own > 0 ? 0 : floor, kLeastFloor);
    }
  }
  for (const std::size_t j : members) {
    for (std::size_t c = 0; c < batch.state.size(); ++c) batch.state[c][j] = values[c][j];
    batch.stage[j] = index;
    if (batch.status[j] == Status::leaving_stage) batch.status[j] = Status::running;
  }
}

template <class Lane>
void OdeIntegrator<Lane>::enter_late_stage(Batch<Real>& batch, bool all) {
  std::vector<std::size_t> members;
  for (std::size_t j = 0; j < batch.size(); ++j) {
    if (batch.stage[j] == kEarly && (all || batch.status[j] == Status::leaving_stage))
      members.push_back(j);
  }
  if (!members.empty()) enter(kLate, batch, members);
}

template <class Lane>
void OdeIntegrator<Lane>::restart(Batch<Real>& batch, std::size_t member, const ShootingNode& node,
                                  const std::vector<double>& sizes) const {
  // A decaying unknown falls by about this much before the next node.
  constexpr double kFall = 1e-2;
  batch.stage[member] = kLate;
  batch.tau[member] = static_cast<Real>(node.tau);
  for (std::size_t c = 0; c < node.state.size(); ++c)
    batch.state[c][member] = rounded<Real>(node.state[c], plan_.rounding);
  for (std::size_t i = 0; i < batch.floors.size(); ++i)
    batch.floors[i][member] = std::max(kFall * sizes[i % sizes.size()], kLeastFloor);
}

template <class Lane>
void OdeIntegrator<Lane>::integrate(Batch<Real>& batch, const IntegratorOptions<Real>& options) {
  for (const StageIndex stage : {kEarly, kLate}) {
    if (stage == kLate) enter_late_stage(batch, false);
    bool is_needed = false;
    for (std::size_t j = 0; j < batch.size() && !is_needed; ++j)
      is_needed = batch.stage[j] == stage && batch.status[j] == Status::running;
    if (is_needed) stepper(stage).integrate(batch, options);
  }
}

template class OdeIntegrator<double>;
template class OdeIntegrator<DoubleDouble>;
template class OdeIntegrator<Quad>;

}  // namespace fuchsian
