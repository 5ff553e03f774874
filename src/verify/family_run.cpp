#include "verify/family_run.hpp"

#include <fmt/core.h>

namespace fuchsian {

template <class Lane>
FamilyRun<Lane>::FamilyRun(const Model& model, const FlightPlan& plan,
                           std::vector<std::string> fields, const std::vector<Quad>& taus)
    : model_(model),
      rounding_(plan.rounding),
      volley_(model, plan),
      names_(std::move(fields)),
      taus_(converted<Real>(taus)),
      columns_(state_columns(model.stages[kLate].equations)) {}

/// A parameter stands for its shortest decimal, which a double may round either way.
template <class Lane>
auto FamilyRun<Lane>::held(double parameter) const -> Real {
  if constexpr (std::is_same_v<Real, Quad>) {
    const Quad size = parse_decimal(fmt::format("{}", std::abs(parameter)));
    return parameter < 0 ? -size : size;
  } else {
    const bool is_exact = static_cast<float>(parameter) == parameter;
    return rounding_ == Rounding::nearest || is_exact ? parameter : parameter * (1 + 0x1p-52);
  }
}

template <class Lane>
auto FamilyRun<Lane>::fields_in(StageIndex stage) -> Evaluator<Real>& {
  std::optional<Evaluator<Real>>& own = fields_.at(stage);
  if (own) return *own;
  std::vector<Expr> formulas;
  formulas.reserve(names_.size());
  for (const std::string& name : names_) formulas.push_back(model_.field_formula(name, stage));
  return own.emplace(formulas);
}

template <class Lane>
void FamilyRun<Lane>::read(const Flock<Real>& flock, std::size_t output, Tracks& tracks) {
  const Sighting<Real>& sighting = flock.sightings[output];
  const bool is_stop = output == taus_.size();
  const auto inputs = [&](Unknown u) {
    return sighting.state[std::ranges::find(columns_, u) - columns_.begin()].data();
  };
  for (const StageIndex stage : {kEarly, kLate}) {
    const auto is_seen = [&](std::size_t j) {
      return sighting.is_late[j] == stage &&
             (is_stop ? flock.fate[j] == Fate::stopped
                      : std::cmp_greater(flock.outputs_passed[j], output));
    };
    std::size_t first = 0;
    while (first < flock.size() && !is_seen(first)) ++first;
    if (first == flock.size()) continue;
    Evaluator<Real>& fields = fields_in(stage);
    fields.set_parameters(flock.size(), flock.parameters);
    const Columns<Real>& values =
        is_stop ? fields.at_times(flock.tau.data(), inputs) : fields(taus_[output], inputs);
    for (std::size_t i = 0; i < values.size(); ++i) {
      std::vector<double>& kept = tracks.values[output * values.size() + i];
      for (std::size_t j = first; j < flock.size(); ++j) {
        if (is_seen(j)) kept[j] = static_cast<double>(values[i][j]);
      }
    }
  }
}

template <class Lane>
Tracks FamilyRun<Lane>::fly(const Columns<double>& parameters, const FlightRules& rules) {
  const std::size_t count = parameters[0].size();
  Flock<Real> flock(count, parameters.size(), columns_.size(), model_.unknowns.size());
  for (std::size_t i = 0; i < parameters.size(); ++i) {
    for (std::size_t j = 0; j < count; ++j) flock.parameters[i][j] = held(parameters[i][j]);
  }
  std::ranges::fill(flock.tau, -INFINITY);
  std::ranges::fill(flock.end, taus_.back());
  flock.start_taus.assign(count, static_cast<double>(model_.cauchy_tau.value_or(0)));
  flock.output_taus = taus_;
  flock.sightings.assign(taus_.size() + 1, {flock.state, std::vector<char>(count)});
  volley_.fly(flock, rules);
  Tracks tracks{
      flock.fate,
      flock.steps,
      flock.outputs_passed,
      flock.start_taus,
      converted<double>(flock.tau),
      Columns<double>(flock.sightings.size() * names_.size(), std::vector<double>(count, NAN))};
  for (std::size_t output = 0; output < flock.sightings.size(); ++output)
    read(flock, output, tracks);
  return tracks;
}

template class FamilyRun<double>;
template class FamilyRun<DoubleDouble>;

}  // namespace fuchsian
