#include "matching/shooter.hpp"

#include "bounds/features.hpp"

namespace fuchsian {

/// Tells a pole early: the steps shrink without a break while the state grows.
class PoleTest {
 public:
  bool sees_pole(double step, double size) {
    constexpr double kShrinking = 1e-3;
    constexpr double kShortStep = 1e-4;
    constexpr double kGrowth = 100;
    if (step > std::exchange(last_step_, step)) first_step_ = step, first_size_ = size;
    return size > kHugeState ||
           (step < kShrinking * first_step_ && step < kShortStep && size > kGrowth * first_size_);
  }

 private:
  double last_step_ = 0;
  double first_step_ = 0;
  double first_size_ = 0;
};

namespace {

template <class Real>
void add_point(const Sample<Real>& sample, Path& path) {
  path.numbers.push_back(static_cast<double>(sample.tau));
  for (std::size_t c = 0; c < path.columns; ++c)
    path.numbers.push_back(static_cast<double>(sample.columns[c][sample.entry]));
  if (sample.stage == kEarly) ++path.early_points;
}

/// The shots are of one kind: from the data, from nodes, or from nodes with variations.
template <class Lane>
Batch<RealOf<Lane>> batch_of(OdeIntegrator<Lane>& integrator, const std::vector<const Shot*>& shots,
                             const StartOptions& start) {
  using Real = RealOf<Lane>;
  const Shot& first = *shots[0];
  const std::size_t width = first.from.state.size();
  const std::size_t constants = first.constants.size();
  const std::size_t copies = first.variation.empty() ? 1 : 2;
  Batch<Real> batch(shots.size(), copies * constants, copies * width, copies * first.sizes.size());
  for (std::size_t j = 0; j < shots.size(); ++j) {
    const Shot& shot = *shots[j];
    batch.end[j] = static_cast<Real>(shot.end);
    for (std::size_t i = 0; i < constants; ++i)
      batch.parameters[i][j] = static_cast<Real>(shot.constants[i]);
    if (width == 0) continue;
    integrator.restart(batch, j, shot.from, shot.sizes);
    batch.unit[j] = std::min<Real>(1, (batch.end[j] - batch.tau[j]) / 2);
    for (std::size_t n = 0; n < shot.variation.size(); ++n)
      (n < width ? batch.state[width + n] : batch.parameters[constants + n - width])[j] =
          shot.variation[n];
  }
  return width > 0 ? std::move(batch) : integrator.start(batch.parameters, batch.end, start);
}

}  // namespace

Shooter::Shooter(Model model, std::string stop, std::function<void(double)> on_work, Derive derive)
    : model_(std::move(model)),
      stop_(std::move(stop)),
      on_work_(std::move(on_work)),
      derive_(std::move(derive)),
      is_plain_(is_plain(right_sides_of(model_.stages[kLate].equations))) {
  if (derive_ && model_.obstacle.empty()) admission_.emplace(model_);
}

std::vector<char> Shooter::admits(const Columns<Quad>& constants) {
  if (!admission_ || constants.empty()) return std::vector<char>(constants.size(), derive_ ? 0 : 1);
  Columns<double> columns(constants[0].size());
  for (const std::vector<Quad>& values : constants) {
    for (std::size_t i = 0; i < values.size(); ++i)
      columns[i].push_back(static_cast<double>(values[i]));
  }
  return admission_->admit(constants.size(), columns);
}

void Shooter::to_late_variables(Path& path, const std::vector<Quad>& constants) {
  const std::size_t count = path.early_points;
  if (count == 0) return;
  if (!entry_) entry_.emplace(model_.stages[kLate].entry);
  Columns<double> parameters;
  for (const Quad value : constants) parameters.emplace_back(count, static_cast<double>(value));
  Columns<double> state(path.columns);
  std::vector<double> tau;
  for (std::size_t n = 0; n < count; ++n) {
    tau.push_back(path.tau(n));
    for (std::size_t c = 0; c < path.columns; ++c) state[c].push_back(path.at(n, c));
  }
  const std::vector<Unknown> names = state_columns(model_.stages[kLate].equations);
  entry_->set_parameters(count, parameters);
  const Columns<double>& late = entry_->at_times(tau.data(), inputs_from(state, names));
  for (std::size_t n = 0; n < count; ++n) {
    for (std::size_t c = 0; c < path.columns; ++c)
      path.numbers[n * (path.columns + 1) + 1 + c] = late[c][n];
  }
}

template <class Lane>
void Shooter::integrate(const std::vector<const Shot*>& shots, double tolerance,
                        const ShotRules& rules, const std::vector<ShotResult*>& results) {
  using Real = RealOf<Lane>;
  // A path must show the sign changes that a local expansion would pass over, and so begins this
  // much earlier in τ, with points at most this far apart.
  constexpr double kPathLead = 4;
  constexpr double kPathSpacing = 4;
  // Closing in on a branch point takes many steps.
  constexpr int kMoreSteps = 1000;
  const bool varies = !shots[0]->variation.empty();
  std::optional<OdeIntegrator<Lane>>& integrator =
      std::get<Integrators<Lane>>(integrators_).at(varies ? 1 : 0);
  if (!integrator) {
    integrator.emplace(
        model_, IntegratorPlan{.stop = varies ? "" : stop_,
                               .variations = varies ? std::optional(shots[0]->constants.size())
                                                    : std::nullopt});
  }
  Batch<Real> batch =
      batch_of(*integrator, shots,
               {.tolerance = tolerance / kStepShare, .margin = rules.records ? kPathLead : 0});
  const std::size_t width = model_.stages[kLate].entry.size();
  for (ShotResult* result : results) result->path.columns = rules.records ? width : 0;
  std::vector<PoleTest> poles(shots.size());
  const auto on_step = [&](const Sample<Real>& sample, Real /*unit*/, int /*order*/, Real end) {
    double size = 0;
    for (std::size_t c = 0; c < width; ++c)
      size += std::abs(static_cast<double>(sample.columns[c][sample.entry]));
    if (rules.avoids_poles &&
        poles[sample.member].sees_pole(static_cast<double>(end - sample.tau), size))
      return false;
    if (rules.records) add_point(sample, results[sample.member]->path);
    return true;
  };
  const bool may_close_in = !is_plain_ && (rules.stops || !rules.avoids_poles);
  integrator->integrate(batch, {.tolerance = tolerance,
                                .most_steps = rules.most_steps + (may_close_in ? kMoreSteps : 0),
                                .stops = rules.stops,
                                .longest_step = kPathSpacing,
                                .on_step = on_step,
                                .on_work = on_work_});
  integrator->enter_late_stage(batch, true);
  for (std::size_t j = 0; j < shots.size(); ++j) {
    ShotResult& result = *results[j];
    const Status status = batch.status[j];
    if (status == Status::not_started) continue;
    if (status == Status::finished || status == Status::stopped || status == Status::out_of_steps)
      result.status = status;
    result.at = {status == Status::finished ? shots[j]->end : Quad{batch.tau[j]},
                 converted<Quad>(row_of(batch.state, j))};
    if (!rules.records) continue;
    add_point<Real>({j, kLate, batch.tau[j], batch.state, j}, result.path);
    to_late_variables(result.path, shots[j]->constants);
  }
}

ShotResult Shooter::shoot_alone(const Shot& shot, Accuracy accuracy, const ShotRules& rules) {
  constexpr double kMicrosecondsToDerive = 1000;
  on_work_(kMicrosecondsToDerive);
  std::optional<Model> model;
  try {
    model = derive_(shot.constants);
  } catch (const Error&) {
    // A search may stray to values for which the equations or the data make no sense.
    return {};
  }
  return Shooter(std::move(*model), stop_, on_work_).shoot({shot}, accuracy, rules)[0];
}

std::vector<ShotResult> Shooter::shoot(const std::vector<Shot>& shots, Accuracy accuracy,
                                       const ShotRules& rules) {
  Columns<Quad> from_data;
  for (const Shot& shot : shots) {
    if (shot.from.state.empty()) from_data.push_back(shot.constants);
  }
  const std::vector<char> admitted = admits(from_data);
  std::vector<ShotResult> results(shots.size());
  std::array<std::pair<std::vector<const Shot*>, std::vector<ShotResult*>>, 3> kinds;
  for (std::size_t n = 0, k = 0; n < shots.size(); ++n) {
    const Shot& shot = shots[n];
    const bool is_served = !shot.from.state.empty() || admitted[k++] != 0;
    if (!math::is_finite(shot.end)) continue;
    if (!is_served) {
      results[n] = shoot_alone(shot, accuracy, rules);
      continue;
    }
    auto& [own_shots, own_results] = kinds.at(shot.from.state.empty()  ? 0
                                              : shot.variation.empty() ? 1
                                                                       : 2);
    own_shots.push_back(&shot);
    own_results.push_back(&results[n]);
  }
  const auto in_arithmetic =
      accuracy.arithmetic == Arithmetic::binary64        ? &Shooter::integrate<double>
      : accuracy.arithmetic == Arithmetic::double_double ? &Shooter::integrate<DoubleDouble>
                                                         : &Shooter::integrate<Quad>;
  for (const auto& [own_shots, own_results] : kinds) {
    if (!own_shots.empty())
      (this->*in_arithmetic)(own_shots, accuracy.tolerance, rules, own_results);
  }
  // A microsecond for handing each shot over and back.
  on_work_(static_cast<double>(shots.size()));
  return results;
}

}  // namespace fuchsian
