#include "verify/family_run.hpp"

#include <fmt/core.h>

namespace fuchsian {
namespace {

template <class Real>
void put_value(Real value, std::size_t index, std::size_t member, FamilyValues& result) {
  const double nearest = result.values[index][member] = static_cast<double>(value);
  if constexpr (!std::is_same_v<Real, double>)
    result.rests[index][member] = static_cast<double>(value - nearest);
}

}  // namespace

template <class Lane>
FamilyRun<Lane>::FamilyRun(const FamilyPlan& plan, Rounding rounding)
    : plan_(plan),
      rounding_(rounding),
      columns_(state_columns(plan.model.stages[kLate].equations)) {
  const std::size_t count = plan.taus.size();
  for (const int direction : {1, -1}) {
    Leg leg{{plan.model, {plan.settings.stop_at_zero, rounding, direction}}, {}, {}};
    for (std::size_t n = 0; n < count; ++n) {
      const std::size_t index = direction > 0 ? n : count - 1 - n;
      if (is_backward(plan.model, plan.taus[index]) != (direction < 0)) continue;
      leg.outputs.emplace_back(plan.taus[index]);
      leg.indices.push_back(index);
    }
    leg.indices.push_back(count);
    if (!leg.outputs.empty()) legs_.push_back(std::move(leg));
  }
}

/// A parameter stands for its shortest decimal, which a double may round either way.
template <class Lane>
auto FamilyRun<Lane>::meaning_of(double parameter) const -> Real {
  if constexpr (std::is_same_v<Real, Quad>) {
    const Quad size = parse_decimal(fmt::format("{}", std::abs(parameter)));
    return parameter < 0 ? -size : size;
  } else {
    const bool is_exact = static_cast<float>(parameter) == parameter;
    return rounding_ == Rounding::nearest || is_exact ? parameter : parameter * (1 + 0x1p-52);
  }
}

template <class Lane>
void FamilyRun<Lane>::evaluate_fields(const Samples& samples, const Columns<Real>& parameters,
                                      std::size_t output, FamilyValues& result) {
  const std::size_t count = samples.tau.size();
  for (const StageIndex stage : {kEarly, kLate}) {
    if (std::ranges::count(samples.stage, stage) == 0) continue;
    std::optional<Evaluator<Real>>& fields = fields_.at(stage);
    if (!fields) {
      std::vector<Expr> formulas;
      for (const std::string& name : plan_.fields)
        formulas.push_back(plan_.model.field_formula(name, stage));
      fields.emplace(formulas);
    }
    fields->set_parameters(count, parameters);
    const auto inputs = inputs_from(samples.state, columns_);
    const Columns<Real>& values = output < plan_.taus.size()
                                      ? (*fields)(static_cast<Real>(plan_.taus[output]), inputs)
                                      : fields->at_times(samples.tau.data(), inputs);
    for (std::size_t i = 0; i < values.size(); ++i) {
      for (std::size_t j = 0; j < count; ++j) {
        if (samples.stage[j] != stage) continue;
        put_value(values[i][j], output * values.size() + i, j, result);
        if (!math::is_finite(values[i][j])) result.is_complete[j] = 0;
      }
    }
  }
}

template <class Lane>
void FamilyRun<Lane>::run_leg(Leg& leg, const Columns<Real>& parameters, double tolerance,
                              FamilyValues& result) {
  // `solve` can tell early that a member needs too many.
  constexpr long kMostSteps = 20'000;
  const std::size_t count = result.steps.size();
  const std::string& stop = plan_.settings.stop_at_zero;
  Batch<Real> batch =
      leg.integrator.start(parameters, std::vector<Real>(count, leg.outputs.back().tau),
                           {.tolerance = tolerance,
                            .first_output = leg.outputs[0].tau,
                            .resolves_remainders = plan_.resolves_remainders,
                            .margin = rounding_ == Rounding::nearest ? 0 : 0.25});
  result.start_taus = converted<double>(batch.tau);
  std::vector<Samples> samples(leg.indices.size(),
                               {batch.state, batch.tau, std::vector<signed char>(count, -1)});
  const auto keep = [&](std::size_t output, const Sample<Real>& sample) {
    Samples& own = samples[output];
    for (std::size_t c = 0; c < own.state.size(); ++c)
      own.state[c][sample.member] = sample.columns[c][sample.entry];
    own.tau[sample.member] = sample.tau;
    own.stage[sample.member] = static_cast<signed char>(sample.stage);
  };
  leg.integrator.integrate(batch, {.tolerance = kStepShare * tolerance,
                                   .most_steps = std::min(plan_.settings.max_steps, kMostSteps),
                                   .stops = !stop.empty(),
                                   .outputs = leg.outputs,
                                   .on_output = keep});

  // The last state lies beside the zero, where a root of the field may not be defined.
  const Expr field = stop.empty() ? Expr() : plan_.model.field_formula(stop, kLate);
  const auto zeroed = std::ranges::find(columns_, field->unknown) - columns_.begin();
  for (std::size_t j = 0; j < count; ++j) {
    const Approach& approach = batch.events[j].approach;
    const bool has_stopped = batch.status[j] == Status::stopped;
    if ((!has_stopped && batch.status[j] != Status::finished) || approach.touch > 0 ||
        approach.closest < kNearMiss || approach.blur > plan_.settings.tolerance / 10)
      result.is_complete[j] = 0;
    result.steps[j] += static_cast<double>(batch.steps[j]);
    if (!has_stopped) continue;
    put_value(batch.tau[j], result.values.size() - 1, j, result);
    if (field->op == Op::unknown && batch.stage[j] == kLate) samples.back().state[zeroed][j] = 0;
  }
  for (std::size_t n = 0; n < samples.size(); ++n)
    evaluate_fields(samples[n], parameters, leg.indices[n], result);
}

template <class Lane>
FamilyValues FamilyRun<Lane>::run(const Columns<double>& parameters, double tolerance) {
  const std::size_t count = parameters[0].size();
  const std::size_t columns = (plan_.taus.size() + 1) * plan_.fields.size() + 1;
  FamilyValues result{std::vector<char>(count, 1),
                      std::vector<double>(count),
                      {},
                      Columns<double>(columns, std::vector<double>(count, NAN)),
                      {}};
  if (!std::is_same_v<Real, double>) result.rests.assign(columns, std::vector<double>(count));
  Columns<Real> meant(parameters.size(), std::vector<Real>(count));
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    for (std::size_t j = 0; j < count; ++j) meant[i][j] = meaning_of(parameters[i][j]);
  }
  for (Leg& leg : legs_) run_leg(leg, meant, tolerance, result);
  return result;
}

template class FamilyRun<double>;
template class FamilyRun<DoubleDouble>;
template class FamilyRun<Quad>;

}  // namespace fuchsian
