#include "verify/family.hpp"

#include "formula/calculus.hpp"

#include <numeric>

#include "base/text.hpp"

namespace fuchsian {
namespace {

/// The runs, each of which checks the one before. A probe is far looser than the first, and shows
/// how much a member magnifies errors: near round-off, two runs in double could agree by chance.
enum Level : int { kProbe = -1, kFirst, kCheck, kWide, kWidest };

constexpr double kProbeTolerance = 1e-7;
constexpr double kProbedBelow = 1e-9;
/// The round-off of a run in double, over the error of the probe. It is generous by a factor of 5.
constexpr double kRoundOffShare = 1e-6;

double step_tolerance(int level, double tolerance) {
  if (level == kProbe) return kProbeTolerance;
  constexpr std::array kShares = {0.2, 2e-4, 1e-7, 1e-12};
  return std::max(kShares.at(level) * tolerance, level < kWide ? 1e-15 / (1 + 4 * level) : 0);
}

bool has_ended(Fate fate) { return fate == Fate::arrived || fate == Fate::stopped; }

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
  const Quad data_tau = model.cauchy_tau.value_or(-INFINITY);
  // The lanes watch no equality, which may hold at the start of a step alone.
  const auto is_equality = [](const Expr& e) { return e->op == Op::zero && !e.is_static(); };
  if (std::ranges::any_of(nodes_of(right_sides_of(model.stages[kLate].equations)), is_equality))
    return false;
  // Each member must show that its data fit, and that it stays on their branch.
  return !model.has_x && !model.has_branches && !model.has_spare_data && !settings.quad &&
         !settings.as_told() && !model.lost_digits &&
         request.places.x.size() + request.places.points <= 1 &&
         request.times.front().tau >= data_tau && request.times.back().tau > data_tau;
}

Family::Family(const Model& model, const Settings& settings, const Request& request,
               const std::vector<Expr>& typed)
    : model_(model),
      settings_(settings),
      request_(request),
      from_origin_(request.times[0].is_origin()),
      fields_(request.fields),
      admission_(model, typed, early_fields(model, request)),
      at_origin_(request.at_origin) {
  for (const Time& time : request.times) {
    if (!time.is_origin()) taus_.push_back(time.tau);
  }
  for (const std::string& name : model.unknowns) {
    if (!contains(fields_, name)) fields_.push_back(name);
  }
  for (const std::string& name : fields_) {
    const Field& field = *std::ranges::find(model.fields, name, &Field::name);
    digits_lost_.push_back(field.digits_lost);
    if (field.is_typed || field.digits_lost < 0) {
      const double source = std::exp(std::min(model.decay, 8.0) * static_cast<double>(taus_[0]));
      early_share_ = std::clamp(1e3 * source, 1e-100, 1.0);
    }
  }
}

void Family::Climbers::keep(const std::vector<char>& stays) {
  if (std::ranges::count(stays, 0) == 0) return;
  keep_marked(places, stays);
  keep_marked(tracks.fates, stays);
  for (std::vector<int>* column : {&tracks.steps, &tracks.outputs_passed})
    keep_marked(*column, stays);
  for (std::vector<double>* column : {&tracks.start_taus, &tracks.end_taus})
    keep_marked(*column, stays);
  for (Columns<double>* table : {&parameters, &tracks.values}) {
    for (std::vector<double>& column : *table) keep_marked(column, stays);
  }
}

Tracks Family::run(int level, const Columns<double>& parameters) {
  // More take longer than `solve`, whose bounds pass over what is negligible.
  constexpr long kMostSteps = 20'000;
  const FlightRules rules{.tolerance = step_tolerance(level, settings_.tolerance),
                          .most_steps = static_cast<int>(std::min(settings_.max_steps, kMostSteps)),
                          .stops = !settings_.stop_at_zero.empty(),
                          .early_share = early_share_};
  const FlightPlan plan{settings_.stop_at_zero, true,
                        level == kCheck ? Rounding::opposite : Rounding::nearest};
  const auto fly = [&](auto& own) {
    if (!own) own.emplace(model_, plan, fields_, taus_);
    return own->fly(parameters, rules);
  };
  return level >= kWide ? fly(wide_run_) : fly(runs_.at(level == kCheck ? 1 : 0));
}

std::vector<double> Family::differences(const Tracks& loose, const Tracks& tight,
                                        double allowed) const {
  std::vector<double> found(tight.fates.size());
  for (std::size_t k = 0; k < tight.values.size(); ++k) {
    const std::size_t field = k % fields_.size();
    const bool at_stop = k / fields_.size() == taus_.size();
    const int lost = digits_lost_[field];
    if (lost < 0 || (at_stop && fields_[field] == settings_.stop_at_zero)) continue;
    const double derived = allowed * std::pow(10, lost);
    for (std::size_t j = 0; j < found.size(); ++j) {
      const double value = tight.values[k][j];
      const double apart = std::abs(value - loose.values[k][j]) / std::max(1.0, std::abs(value));
      const double own = lost == 0 ? apart : apart > derived ? INFINITY : 0;
      found[j] = own > found[j] ? own : found[j];
    }
  }
  const auto offset =
      static_cast<double>(math::abs(model_.variable.anchor - model_.variable.origin));
  for (std::size_t j = 0; j < found.size(); ++j) {
    const bool are_alike =
        loose.fates[j] == tight.fates[j] && loose.outputs_passed[j] == tight.outputs_passed[j];
    if (!are_alike) found[j] = INFINITY;
    if (tight.fates[j] != Fate::stopped) continue;
    // As for `solve`: absolute from t = 1 to 10, and else relative.
    const double t = std::exp(tight.end_taus[j]);
    const double unit = std::max(std::min(t, 1.0), std::abs(t - offset) / 10);
    found[j] = std::max(found[j], std::abs(tight.end_taus[j] - loose.end_taus[j]) * t / unit);
  }
  return found;
}

void Family::deliver(const Climbers& climbers, const std::vector<char>& are_done,
                     const std::vector<double>& estimates, Members& members) {
  const Tracks& tracks = climbers.tracks;
  const std::size_t times = request_.times.size();
  at_origin_.set_parameters(are_done.size(), climbers.parameters);
  const Columns<double>& limits = at_origin_();
  const auto anchor = static_cast<double>(model_.variable.anchor);
  for (std::size_t j = 0; j < are_done.size(); ++j) {
    if (are_done[j] == 0) continue;
    const std::size_t place = climbers.places[j];
    const bool has_stopped = tracks.fates[j] == Fate::stopped;
    const std::size_t last = has_stopped ? taus_.size() : taus_.size() - 1;
    bool is_finite = true;
    const auto put = [&](double& to, double value) { is_finite &= std::isfinite(to = value); };
    for (std::size_t i = 0; i < members.values.size(); ++i) {
      double* row = &members.values[i][place * times];
      if (from_origin_) put(*row++, limits[i][j]);
      for (int n = 0; n < tracks.outputs_passed[j]; ++n)
        put(row[n], tracks.values[n * fields_.size() + i][j]);
      const bool is_zero = has_stopped && fields_[i] == settings_.stop_at_zero;
      put(members.finals[i][place], is_zero ? 0 : tracks.values[last * fields_.size() + i][j]);
    }
    members.solved[place] = is_finite ? 1 : 0;
    members.start_taus[place] = tracks.start_taus[j];
    members.steps[place] = tracks.steps[j];
    if (!estimates.empty()) members.error_estimates[place] = estimates[j];
    if (has_stopped)
      members.stopped_at[place] = anchor + model_.variable.side * std::exp(tracks.end_taus[j]);
  }
}

void Family::solve(const Columns<double>& parameters, std::size_t first, Members& members) {
  Climbers climbers{std::vector<std::size_t>(parameters[0].size()), parameters};
  std::iota(climbers.places.begin(), climbers.places.end(), first);
  climbers.keep(admission_.admit(climbers.places.size(), parameters));
  const double tolerance = settings_.tolerance;
  const int last = !settings_.estimate_error ? kFirst : has_double_double() ? kWidest : kCheck;
  for (int level = kFirst; level <= last && !climbers.places.empty(); ++level) {
    const Tracks before = std::exchange(climbers.tracks, run(level, climbers.parameters));
    std::vector<double> estimates;
    if (level > kFirst) estimates = differences(before, climbers.tracks, tolerance);
    for (double& estimate : estimates) estimate = 1.1 * estimate + 2 * kEpsilon<double>;
    if (level == kCheck && tolerance < kProbedBelow) {
      const std::vector<double> probed =
          differences(run(kProbe, climbers.parameters), climbers.tracks, INFINITY);
      for (std::size_t j = 0; j < probed.size(); ++j) estimates[j] += kRoundOffShare * probed[j];
    }
    std::vector<char> are_done(climbers.places.size());
    std::vector<char> go_on(are_done.size());
    for (std::size_t j = 0; j < are_done.size(); ++j) {
      if (!has_ended(climbers.tracks.fates[j])) continue;
      const bool is_good = estimates.empty() ? level == last : estimates[j] <= tolerance;
      (is_good ? are_done : go_on)[j] = 1;
    }
    deliver(climbers, are_done, estimates, members);
    climbers.keep(go_on);
  }
}

}  // namespace fuchsian
