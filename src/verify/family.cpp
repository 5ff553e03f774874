#include "verify/family.hpp"

#include "verify/comparison.hpp"

#include "formula/calculus.hpp"

#include <numeric>

#include "base/text.hpp"

namespace fuchsian {
namespace {

/// From each run to the one that checks it.
constexpr double kTightening = 1000;

template <class Value>
void keep_marked(std::vector<Value>& values, const std::vector<char>& stays) {
  std::size_t kept = 0;
  for (std::size_t j = 0; j < values.size(); ++j) {
    if (stays[j] != 0) values[kept++] = values[j];
  }
  values.resize(kept);
}

std::vector<Expr> early_fields(const Model& model, const Request& request) {
  std::vector<Expr> formulas;
  for (std::size_t i = 0; i < request.at_origin.size(); ++i)
    formulas.push_back(model.field_formula(request.fields[i], kEarly));
  return formulas;
}

}  // namespace

Members::Members(std::size_t count, std::size_t times, std::size_t fields)
    : solved(count),
      values(fields),
      finals(fields, std::vector<double>(count, NAN)),
      error_estimates(count, NAN),
      start_taus(count, NAN),
      steps(count, NAN),
      stopped_at(count, NAN) {
  for (std::vector<double>& field : values) field.assign(count * times, NAN);
}

bool Family::suits(const Model& model, const Settings& settings, const Request& request) {
  return !model.has_x && !settings.has_manual_settings() && !model.lost_digits &&
         request.places.x.size() + request.places.points <= 1 && !request.times.back().is_origin();
}

Family::Family(const Model& model, const Settings& settings, const Request& request)
    : request_(request),
      plan_{model, settings, request.fields},
      admission_(model, early_fields(model, request)),
      at_origin_(request.at_origin) {
  for (const Time& time : request.times) {
    if (!time.is_origin()) plan_.taus.push_back(time.tau);
  }
  for (const std::string& name : model.unknowns) {
    if (!contains(plan_.fields, name)) plan_.fields.push_back(name);
  }
  for (const std::string& name : plan_.fields) {
    const Field& field = *std::ranges::find(model.fields, name, &Field::name);
    digits_lost_.push_back(field.digits_lost);
    if (field.is_typed || field.digits_lost < 0) plan_.resolves_remainders = true;
  }
}

void Family::Remaining::keep(const std::vector<char>& stays) {
  if (std::ranges::count(stays, 0) == 0) return;
  keep_marked(places, stays);
  keep_marked(last.is_complete, stays);
  keep_marked(last.steps, stays);
  keep_marked(last.start_taus, stays);
  for (Columns<double>* table : {&parameters, &last.values, &last.rests}) {
    for (std::vector<double>& column : *table) keep_marked(column, stays);
  }
}

FamilyValues Family::run(Arithmetic arithmetic, Rounding rounding, double tolerance,
                         const Columns<double>& parameters) {
  const auto run_in = [&](auto& runs) {
    auto& own = runs.at(static_cast<std::size_t>(rounding));
    if (!own) own.emplace(plan_, rounding);
    return own->run(parameters, tolerance);
  };
  if (arithmetic == Arithmetic::binary64) return run_in(in_double_);
  return arithmetic == Arithmetic::double_double ? run_in(in_double_double_)
                                                 : run_in(in_binary128_);
}

std::vector<double> Family::differences(const FamilyValues& loose, const FamilyValues& tight,
                                        double allowed) const {
  const std::size_t fields = plan_.fields.size();
  std::vector<double> found(tight.steps.size());
  const bool has_rests = !loose.rests.empty() && !tight.rests.empty();
  const auto apart = [&](std::size_t k, std::size_t j) {
    const double rest = has_rests ? tight.rests[k][j] - loose.rests[k][j] : 0;
    const bool are_alike = std::isnan(tight.values[k][j]) == std::isnan(loose.values[k][j]);
    return are_alike ? std::abs(tight.values[k][j] - loose.values[k][j] + rest) : INFINITY;
  };
  for (std::size_t k = 0; k + 1 < tight.values.size(); ++k) {
    const int lost = digits_lost_[k % fields];
    const bool at_stop = k / fields == plan_.taus.size();
    if (lost < 0 || (at_stop && plan_.fields[k % fields] == plan_.settings.stop_at_zero)) continue;
    const double derived = allowed * std::pow(10, lost);
    for (std::size_t j = 0; j < found.size(); ++j) {
      const double scaled = apart(k, j) / std::max(1.0, std::abs(tight.values[k][j]));
      const double own = lost == 0 ? scaled : scaled > derived ? INFINITY : 0;
      found[j] = own > found[j] ? own : found[j];
    }
  }
  for (std::size_t j = 0; j < found.size(); ++j) {
    const double shift = apart(tight.values.size() - 1, j);
    if (std::isinf(shift) || loose.is_complete[j] == 0) found[j] = INFINITY;
    if (std::isfinite(shift))
      found[j] =
          std::max(found[j], error_of_stop(plan_.model.variable, tight.stop_taus()[j], shift));
  }
  return found;
}

/// Makes the run that checks the last, and returns the estimates.
std::vector<double> Family::check(const RefinementLevel& level, Remaining& remaining) {
  // Near round-off, two runs in double could agree by chance. So a far looser one shows how much
  // each member magnifies errors, and this share of its error stands for the round-off.
  constexpr double kLooseTolerance = 5e-7;
  constexpr double kRoundOffShare = 1e-6;
  constexpr double kNearRoundOff = 1e-9;
  const Settings& settings = plan_.settings;
  // The first check of a run in double is in double too, for speed.
  const bool is_quick = level.index == 0 && level.arithmetic == Arithmetic::binary64;
  const double tolerance = level.tolerance / kTightening;
  const FamilyValues before = std::exchange(
      remaining.last, run(is_quick ? level.arithmetic : arithmetic_of_check(level, settings),
                          level.index % 2 == 0 ? Rounding::opposite : Rounding::nearest,
                          is_quick ? std::max(tolerance, 1e-15) : tolerance, remaining.parameters));
  std::vector<double> estimates = differences(before, remaining.last, settings.tolerance);
  for (double& estimate : estimates)
    estimate = 1.1 * estimate + 2 * (settings.quad ? kEpsilon<Quad> : kEpsilon<double>);
  if (is_quick && settings.tolerance < kNearRoundOff) {
    const FamilyValues loose =
        run(level.arithmetic, Rounding::nearest, kLooseTolerance, remaining.parameters);
    const std::vector<double> errors = differences(loose, remaining.last, INFINITY);
    for (std::size_t j = 0; j < errors.size(); ++j) estimates[j] += kRoundOffShare * errors[j];
  }
  return estimates;
}

void Family::deliver(const Remaining& remaining, const std::vector<char>& are_done,
                     const std::vector<double>& estimates, Members& members) {
  const FamilyValues& last = remaining.last;
  const Variable& variable = plan_.model.variable;
  const std::size_t fields = plan_.fields.size();
  const std::size_t outputs = plan_.taus.size();
  const Quad data = math::exp(plan_.model.cauchy_tau.value_or(-INFINITY));
  const std::size_t farthest =
      data - math::exp(plan_.taus[0]) > math::exp(plan_.taus.back()) - data ? 0 : outputs - 1;
  at_origin_.set_parameters(are_done.size(), remaining.parameters);
  const Columns<double>& limits = at_origin_();
  const auto anchor = static_cast<double>(variable.anchor);
  for (std::size_t j = 0; j < are_done.size(); ++j) {
    if (are_done[j] == 0) continue;
    const std::size_t place = remaining.places[j];
    const bool has_stopped = !std::isnan(last.stop_taus()[j]);
    bool is_finite = true;
    for (std::size_t i = 0; i < members.values.size(); ++i) {
      double* row = &members.values[i][place * request_.times.size()];
      if (!limits.empty()) is_finite &= std::isfinite(*row++ = limits[i][j]);
      for (std::size_t n = 0; n < outputs; ++n) row[n] = last.values[n * fields + i][j];
      const bool is_zero = has_stopped && plan_.fields[i] == plan_.settings.stop_at_zero;
      members.finals[i][place] =
          is_zero ? 0 : last.values[(has_stopped ? outputs : farthest) * fields + i][j];
    }
    members.solved[place] = is_finite ? 1 : 0;
    members.start_taus[place] = last.start_taus[j];
    members.steps[place] = last.steps[j];
    if (!estimates.empty()) members.error_estimates[place] = estimates[j];
    if (has_stopped)
      members.stopped_at[place] = anchor + variable.side * std::exp(last.stop_taus()[j]);
  }
}

void Family::solve(const Columns<double>& parameters, std::size_t first, Members& members) {
  const Settings& settings = plan_.settings;
  Remaining remaining{std::vector<std::size_t>(parameters[0].size()), parameters};
  std::iota(remaining.places.begin(), remaining.places.end(), first);
  remaining.keep(admission_.admit(remaining.places.size(), parameters));
  if (remaining.places.empty()) return;
  const RefinementRules rules{.goal = settings.tolerance,
                              .first = {first_arithmetic(settings), settings.tolerance},
                              .ratio = kTightening,
                              .tightest = 1e-8 * settings.tolerance};
  remaining.last =
      run(rules.first.arithmetic, Rounding::nearest, settings.tolerance, remaining.parameters);
  if (!settings.estimate_error) return deliver(remaining, remaining.last.is_complete, {}, members);
  remaining.keep(std::vector(remaining.last.is_complete));

  refine(rules, [&](const RefinementLevel& level) -> std::optional<Shortfall> {
    if (remaining.places.empty()) return std::nullopt;
    const std::vector<double> estimates = check(level, remaining);
    std::vector<char> are_done(estimates.size());
    std::vector<char> go_on(estimates.size());
    for (std::size_t j = 0; j < estimates.size(); ++j)
      (estimates[j] <= settings.tolerance ? are_done : go_on)[j] = remaining.last.is_complete[j];
    deliver(remaining, are_done, estimates, members);
    remaining.keep(go_on);
    // Level by level, whatever the errors are, so that no member depends on another.
    return Shortfall{.error = INFINITY, .is_magnified = true, .needed_tolerance = level.tolerance};
  });
}

}  // namespace fuchsian
