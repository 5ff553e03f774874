#include "matching/shooter.hpp"

#include <map>

#include "bounds/features.hpp"

namespace fuchsian {

/// Detects a pole early: the steps shrink without a break while the state grows.
class PoleTest {
 public:
  bool is_near_pole(double step, double size) {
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

/// The shots are of one kind: from the data, from nodes, or from nodes with variations.
template <class Lane>
Batch<RealOf<Lane>> batch_of(OdeIntegrator<Lane>& integrator, const std::vector<Shot*>& shots,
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
      is_featureless_(is_featureless(right_sides_of(model_.stages[kLate].equations))) {
  if (derive_ && model_.obstacle.empty()) admission_.emplace(model_);
}

std::vector<char> Shooter::admits(const Columns<Quad>& constants) {
  if (!admission_ || constants.empty()) {
    std::vector<char> admitted(constants.size(), derive_ ? 0 : 1);
    return admitted;
  }
  Columns<double> columns(constants[0].size());
  for (const std::vector<Quad>& values : constants) {
    for (std::size_t i = 0; i < values.size(); ++i)
      columns[i].push_back(static_cast<double>(values[i]));
  }
  return admission_->admit(constants.size(), columns);
}

template <class Lane>
void Shooter::integrate(const std::vector<Shot*>& shots, double tolerance,
                        const ShotOptions& options) {
  using Real = RealOf<Lane>;
  // A path must show the sign changes that a local expansion would pass over, and so begins this
  // much earlier in τ, with points at most this far apart.
  constexpr double kPathMargin = 4;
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
  Batch<Real> batch = batch_of(
      *integrator, shots,
      {.tolerance = tolerance / kStepShare, .margin = options.records_paths ? kPathMargin : 0});
  const Stage& late = model_.stages[kLate];
  const std::size_t width = late.entry.size();
  std::vector<PoleTest> poles(shots.size());
  const auto on_step = [&](const Sample<Real>& sample, Real /*unit*/, int /*order*/, Real end) {
    const auto value = [&](std::size_t c) { return sample.columns[c][sample.entry]; };
    double size = 0;
    for (std::size_t c = 0; c < width; ++c) size += std::abs(static_cast<double>(value(c)));
    if (options.avoids_poles &&
        poles[sample.member].is_near_pole(static_cast<double>(end - sample.tau), size))
      return false;
    Path& path = shots[sample.member]->path;
    if (options.records_paths) path.add(sample.tau, width, value);
    if (sample.stage == kEarly) path.early_points = path.size();
    return true;
  };
  const bool may_close_in = !is_featureless_ && (shots[0]->stops || !options.avoids_poles);
  integrator->integrate(batch, {.tolerance = tolerance,
                                .most_steps = options.most_steps + (may_close_in ? kMoreSteps : 0),
                                .stops = shots[0]->stops,
                                .longest_step = kPathSpacing,
                                .on_step = on_step,
                                .on_work = on_work_});
  integrator->enter_late_stage(batch, true);
  for (std::size_t j = 0; j < shots.size(); ++j) {
    Shot& shot = *shots[j];
    const Status status = batch.status[j];
    if (status == Status::not_started) continue;
    if (status == Status::finished || status == Status::stopped || status == Status::out_of_steps)
      shot.status = status;
    shot.last = {status == Status::finished ? shot.end : Quad{batch.tau[j]},
                 converted<Quad>(row_of(batch.state, j))};
    if (!options.records_paths) continue;
    shot.path.add(batch.tau[j], width, [&](std::size_t c) { return batch.state[c][j]; });
    if (shot.path.early_points == 0) continue;
    if (!to_late_stage_) to_late_stage_.emplace(late.entry, late.equations);
    for (std::size_t c = 0; const auto& column : to_late_stage_->along(shot.path, shot.constants))
      std::copy_n(column.begin(), shot.path.early_points, shot.path.state[c++].begin());
  }
}

void Shooter::shoot_with_own_model(Shot& shot, const ShotOptions& options) {
  constexpr double kMicrosecondsToDerive = 1000;
  on_work_(kMicrosecondsToDerive);
  std::optional<Model> model;
  try {
    model = derive_(shot.constants);
  } catch (const Error&) {
    // A search may stray to values for which the equations or the data make no sense.
    return;
  }
  Shooter(std::move(*model), stop_, on_work_).shoot({&shot, 1}, options);
}

void Shooter::shoot(std::span<Shot> shots, const ShotOptions& options) {
  Columns<Quad> from_data;
  for (const Shot& shot : shots) {
    if (shot.is_from_data()) from_data.push_back(shot.constants);
  }
  const std::vector<char> admitted = admits(from_data);
  std::map<std::array<bool, 3>, std::vector<Shot*>> batches;
  for (std::size_t n = 0; Shot & shot : shots) {
    const bool has_model = !shot.is_from_data() || admitted[n++] != 0;
    if (!math::is_finite(shot.end)) continue;
    if (has_model) {
      batches[{shot.stops, shot.is_from_data(), !shot.variation.empty()}].push_back(&shot);
    } else {
      shoot_with_own_model(shot, options);
    }
  }
  for (const auto& [kind, batch] : batches) {
    const auto [arithmetic, tolerance] =
        batch[0]->is_from_data() ? options.accuracy_from_data : options.accuracy;
    switch (arithmetic) {
      case Arithmetic::binary64: integrate<double>(batch, tolerance, options); break;
      case Arithmetic::double_double: integrate<DoubleDouble>(batch, tolerance, options); break;
      case Arithmetic::binary128: integrate<Quad>(batch, tolerance, options); break;
    }
  }
  // A microsecond for handing each shot over and back.
  on_work_(static_cast<double>(shots.size()));
}

}  // namespace fuchsian
