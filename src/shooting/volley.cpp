#include "shooting/volley.hpp"

#include <algorithm>

#include "bounds/features.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// A decay above this counts for no more in the choice of a start.
constexpr double kFastestDecay = 6;
/// In the late stage an unknown keeps its digits down to this share of its error scale.
constexpr double kLateFloor = 1e-3;
/// Two forms of an equation that differ by more are not the same.
constexpr double kWitnessShare = 1e-8;

/// Whether an expansion holds for all constants, and leaves no function of time unwatched.
bool may_start_late(const Model& model) {
  std::vector<Expr> formulas = right_sides_of(model.stages[kLate].equations);
  const bool has_feature = std::ranges::any_of(nodes_of(formulas), [](const Expr& e) {
    const bool divides = std::ranges::any_of(e->powers, [](int power) { return power < 0; });
    const bool is_curved = e->op == Op::function || e->op == Op::power || is_comparison(e);
    return (is_curved && e.depends_on(kOnTau | kOnTimePower)) ||
           (divides && e.depends_on(kOnUnknown));
  });
  std::vector<Expr> exponents;
  if (model.indicial) {
    for (const Indicial::Coupling& coupling : model.indicial->couplings)
      exponents.push_back(coupling.limit);
  }
  for (const FuchsianForm& form : model.forms) exponents.push_back(form.scale);
  for (const Expr& node : nodes_of(right_sides_of(model.stages[kEarly].equations))) {
    if (node->op == Op::time_power) exponents.push_back(node);
  }
  return !has_feature &&
         std::ranges::none_of(exponents, [](const Expr& e) { return e.depends_on(kOnParameter); });
}

StartExpansion opening_at(const Model& model, double tolerance, bool is_watchful) {
  if (is_watchful && may_start_late(model)) return expanded_opening(model, kFastestDecay);
  if (is_watchful) return zero_opening(model);
  Settings settings;
  settings.tolerance = tolerance;
  settings.quad = tolerance < kEpsilon<double> / 16;
  return best_opening(model, zero_opening(model), settings);
}

std::vector<Expr> sizes_of_known_parts(const Model& model) {
  std::vector<Expr> sizes;
  for (const Expr& known : model.known_parts()) sizes.push_back(abs(known) + abs(d_tau(known)));
  return sizes;
}

/// For each unknown: its highest derivative by the early equations, and by the late ones. They
/// agree unless the early form was derived from something that does not hold for these constants.
std::vector<Expr> witnesses_of(const Model& model) {
  const Stage& early = model.stages[kEarly];
  std::vector<Expr> formulas;
  for (int i = 0; const Equation& equation : model.stages[kLate].equations) {
    for (const Expr& side : {unknown(i++, equation.order), equation.right_side})
      formulas.push_back(on_solutions(substitute(side, early.values), early.equations));
  }
  return formulas;
}

template <class Real>
void copy_members(const Flock<Real>& from, Flock<Real>& to, const std::vector<std::size_t>& members,
                  bool gathers) {
  for (std::size_t k = 0; k < members.size(); ++k)
    move_member(from, gathers ? members[k] : k, to, gathers ? k : members[k]);
}

}  // namespace

template <class Lane>
Volley<Lane>::Launch::Launch(const Model& model, double tolerance, bool is_watchful)
    : opening(opening_at(model, tolerance, is_watchful)),
      entry(opening.entry),
      sources(opening.residuals),
      sizes(sizes_of_known_parts(model)),
      latest(std::log(tolerance) / std::clamp(opening.decay, 0.01, kFastestDecay)) {
  std::vector<Expr> generic =
      opening.entry.empty() ? right_sides_of(model.stages[kEarly].equations) : opening.residuals;
  if (is_watchful || is_plain(generic)) return;
  for (Expr& source : generic) source = with_parameters(source);
  latest = std::max(bounded_start(model, generic, 100 * tolerance, latest).tau, 20 * latest);
}

template <class Lane>
Flight<Lane>& Volley<Lane>::flight(StageIndex stage) {
  std::optional<Flight<Lane>>& own = flights_.at(stage);
  return own ? *own : own.emplace(model_, stage, plan_);
}

template <class Lane>
void Volley<Lane>::fly(Flock<Real>& flock, const FlightRules& rules) {
  std::vector<std::size_t> fresh;
  for (std::size_t j = 0; j < flock.size(); ++j) {
    if (flock.fate[j] == Fate::flying && !math::is_finite(flock.tau[j])) fresh.push_back(j);
  }
  if (fresh.size() == flock.size()) {
    launch(flock, rules);
  } else if (!fresh.empty()) {
    Flock<Real> own(fresh.size(), flock.parameters.size(), flock.state.size(), flock.floors.size());
    std::vector<Path> paths(fresh.size());
    FlightRules own_rules = rules;
    if (rules.paths) own_rules.paths = &paths;
    copy_members(flock, own, fresh, true);
    launch(own, own_rules);
    copy_members(own, flock, fresh, false);
    for (std::size_t k = 0; rules.paths && k < fresh.size(); ++k)
      (*rules.paths)[fresh[k]] = std::move(paths[k]);
  }
  if (std::ranges::count(flock.fate, Fate::flying) > 0) flight(kLate).fly(flock, rules);
}

template <class Lane>
void Volley<Lane>::launch(Flock<Real>& flock, const FlightRules& rules) {
  if (model_.cauchy_tau) {
    std::ranges::fill(flock.tau, static_cast<Real>(*model_.cauchy_tau));
    return enter_late_stage(flock);
  }
  Launch& own = launches_.try_emplace(rules.tolerance, model_, rules.tolerance, plan_.is_watchful)
                    .first->second;
  choose_floors(flock, own, rules.early_share);
  choose_starts(flock, own, rules.tolerance);
  if (own.opening.entry.empty()) {
    for (std::vector<Real>& column : flock.state) std::ranges::fill(column, 0);
  } else {
    own.entry.set_parameters(flock.size(), flock.parameters);
    flock.state = own.entry.at_times(flock.tau.data());
  }
  flight(kEarly).fly(flock, rules);
  enter_late_stage(flock);
}

/// A member may be far smaller than the one for which the model was derived.
template <class Lane>
void Volley<Lane>::choose_floors(Flock<Real>& flock, Launch& launch, double share) {
  launch.sizes.set_parameters(flock.size(), flock.parameters);
  const Columns<Real>& sizes = launch.sizes();
  for (std::size_t i = 0; i < flock.floors.size(); ++i) {
    const auto least = static_cast<double>(model_.stages[kEarly].scales[i].least->value);
    for (std::size_t j = 0; j < flock.size(); ++j) {
      const auto size = static_cast<double>(sizes[i][j]);
      flock.floors[i][j] = share * (size > 0 ? std::min(size, least) : least);
    }
  }
}

/// What a start leaves out is about the size of the source there; see Source.
template <class Lane>
void Volley<Lane>::choose_starts(Flock<Real>& flock, Launch& launch, double tolerance) {
  constexpr int kMostRounds = 12;
  constexpr double kBlindRetreat = 16;
  const double decay = std::clamp(launch.opening.decay, 0.01, kFastestDecay);
  Columns<double> parameters;
  for (const std::vector<Real>& column : flock.parameters)
    parameters.push_back(converted<double>(column));
  launch.sources.set_parameters(flock.size(), parameters);
  std::vector<double> tau(flock.size());
  const double latest =
      flock.output_taus.empty()
          ? launch.latest
          : std::min(launch.latest, static_cast<double>(flock.output_taus[0]) - 1);
  for (std::size_t j = 0; j < tau.size(); ++j)
    tau[j] = std::floor(4 * std::min(latest, static_cast<double>(flock.end[j]) - 4)) / 4;
  bool settled = false;
  for (int round = 0; round < kMostRounds && !settled; ++round) {
    const Columns<double>& sources = launch.sources.at_times(tau.data());
    settled = true;
    for (std::size_t j = 0; j < tau.size(); ++j) {
      double cost = 0;
      for (std::size_t i = 0; i < sources.size(); ++i)
        cost += std::abs(sources[i][j]) / flock.floors[i][j];
      cost *= (1 / decay - tau[j]) / decay / tolerance;
      if (cost <= 1) continue;
      settled = false;
      tau[j] -=
          std::isfinite(cost) ? std::ceil(4 * std::log(cost) / decay + 0.4) / 4 : kBlindRetreat;
      if (round + 1 == kMostRounds) flock.fate[j] = Fate::broke_down;
    }
  }
  flock.tau = converted<Real>(tau);
  flock.start_taus = std::move(tau);
}

template <class Lane>
void Volley<Lane>::enter_late_stage(Flock<Real>& flock) {
  const Stage& late = model_.stages[kLate];
  if (!late_entry_) {
    std::vector<Expr> formulas = late.entry;
    for (const ErrorScale& scale : late.scales) formulas.push_back(scale.least);
    if (plan_.is_watchful && !model_.cauchy_tau)
      std::ranges::copy(witnesses_of(model_), std::back_inserter(formulas));
    late_entry_.emplace(formulas, plan_.rounding);
    ends_in_root_.resize(late.equations.size());
    if (!plan_.stop.empty() && has_root_of_unknown(right_sides_of(late.equations))) {
      for (const Unknown u : unknowns_in({model_.field_formula(plan_.stop, kLate)}))
        ends_in_root_[u.field] = late.equations[u.field].order == 1;
    }
  }
  const std::vector<Unknown> columns = state_columns(model_.stages[kEarly].equations);
  late_entry_->set_parameters(flock.size(), flock.parameters);
  const Columns<Real>& values = late_entry_->at_times(flock.tau.data(), [&](Unknown u) {
    return flock.state[std::ranges::find(columns, u) - columns.begin()].data();
  });
  std::copy_n(values.begin(), flock.state.size(), flock.state.begin());
  for (std::size_t j = 0; j < flock.size(); ++j) {
    const auto value = [&](std::size_t k) { return static_cast<double>(values[k][j]); };
    const std::size_t witnesses = columns.size() + flock.floors.size();
    for (std::size_t i = 0, c = 0; i < flock.floors.size(); c += late.equations[i++].order) {
      const double own =
          std::abs(value(c)) + (late.equations[i].order > 1 ? std::abs(value(c + 1)) : 0);
      const double least = value(columns.size() + i);
      const double floor = kLateFloor * (own > 0 ? std::min(own, least) : least);
      flock.floors[i][j] = std::max(ends_in_root_[i] ? 0 : floor, 1e-250);
      if (witnesses == values.size()) continue;
      const double first = value(witnesses + 2 * i);
      if (std::abs(first - value(witnesses + 2 * i + 1)) > kWitnessShare * (own + std::abs(first)))
        flock.fate[j] = Fate::unsure;
    }
    if (flock.fate[j] != Fate::outgrown) continue;
    // Only a step of the early stage shows that nothing lay before the start.
    if (plan_.is_watchful && flock.steps[j] == 0) {
      flock.fate[j] = Fate::unsure;
      continue;
    }
    flock.fate[j] = Fate::flying;
    flock.step[j] = std::max<Real>(flock.step[j], 1e-3);
  }
}

template class Volley<double>;
template class Volley<DoubleDouble>;
template class Volley<Quad>;

}  // namespace fuchsian
