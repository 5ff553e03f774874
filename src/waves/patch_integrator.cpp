#include "waves/patch_integrator.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "space/chebyshev.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kTurnsAtOnce = 32;
constexpr int kStepsInTurn = 8;
constexpr double kUsualWork = 48;
/// Ten spikes take about a thousand.
constexpr std::size_t kMostPatches = 20'000;

/// Two patches err differently on where a spike at their common edge lies, and each could find it
/// beyond its own range. So the ranges are widened by this factor.
Quad overlap(const Model& model, const RunPlan& plan) {
  return model.has_spikes ? 1 + std::clamp(100 * plan.settings.tolerance, 1e-4, 0.05) : 1;
}

/// How far a state is from a low polynomial.
template <class Real>
double roughness(const Columns<Real>& state) {
  constexpr std::size_t kTellingMode = 4;
  const Chebyshev<Real>& basis = Chebyshev<Real>::of(state[0].size());
  double total = 0;
  for (const std::vector<Real>& column : state) {
    const std::vector<Real> modes = basis.applied(basis.analysis, column);
    const auto size =
        static_cast<double>(math::abs(modes[kTellingMode]) + math::abs(modes[kTellingMode + 1]));
    if (size > 0) total += size / sup_norm(column);
  }
  return total;
}

/// On the line, patches enter the late stage one by one. At an output, all are in one stage.
template <class Real>
void share_stage(const Model& model, std::vector<Snapshot<Real>>& pieces) {
  if (std::none_of(pieces.begin(), pieces.end(),
                   [](const auto& piece) { return piece.stage == kLate; }))
    return;
  for (Snapshot<Real>& piece : pieces) {
    if (piece.stage == kEarly)
      piece.state = StateEvaluator<Real>(model.stages[kLate].entry, model, kEarly)(piece);
    piece.stage = kLate;
  }
}

}  // namespace

template <class Real>
PatchIntegrator<Real>::PatchIntegrator(const Model& model, const RunPlan& plan,
                                       WaveState<Real>& whole, RunLog& log,
                                       std::vector<StepRecord<Real>>* records)
    : model_(model),
      plan_(plan),
      whole_(whole),
      log_(log),
      records_(records),
      steppers_(plan.settings.threads) {}

template <class Real>
WaveIntegrator<Real>& PatchIntegrator<Real>::stepper(std::size_t worker) {
  std::unique_ptr<WaveIntegrator<Real>>& own = steppers_[worker];
  if (!own) own = std::make_unique<WaveIntegrator<Real>>(model_, plan_, 1);
  own->mesher().parent = model_.is_on_line() ? nullptr : &parent_;
  return *own;
}

template <class Real>
bool PatchIntegrator<Real>::is_watched(Quad centre, Quad half) const {
  const Quad reach = half + plan_.finest;
  const auto first = std::lower_bound(plan_.watched.begin(), plan_.watched.end(), centre - reach);
  return plan_.watched.empty() || (first != plan_.watched.end() && *first <= centre + reach);
}

template <class Real>
void PatchIntegrator<Real>::begin() {
  constexpr int kFirstPatches = 16;
  whole_.remeshing = Remeshing::none;
  if (model_.is_on_line()) {
    patches_ = {whole_};
    ++whole_.outcome.patches;
    return;
  }
  // The check has other edges than the run.
  const int count = kFirstPatches + plan_.variant % 2;
  const Quad half = model_.period / (2 * count);
  WaveIntegrator<Real>& own = stepper(0);
  for (int i = 0; i < count; ++i) {
    if (!is_watched((2 * i + 1) * half, half)) continue;
    own.state() = whole_;
    own.now.stage = kNarrowing;
    own.now.tau = parent_.tau;
    own.state().at_entry = true;
    own.mesher().use_patch((2 * i + 1) * half, half * overlap(model_, plan_),
                           own.mesher().usual_patch_size());
    patches_.push_back(own.state());
  }
  whole_.outcome.patches += patches_.size();
}

template <class Real>
void PatchIntegrator<Real>::take_turn(WaveIntegrator<Real>& own, WaveState<Real> patch,
                                      Turn& turn) {
  own.state() = std::move(patch);
  own.on_output = [&](Snapshot<Real>& piece) { turn.outputs.emplace_back(own.next, piece); };
  own.records = records_ != nullptr ? &turn.records : nullptr;
  const long steps = own.outcome.steps;
  const double work = own.outcome.work;
  for (int n = 0; n < kStepsInTurn && own.next == whole_.next && own.remeshing == Remeshing::none;
       ++n)
    own.advance();
  turn.steps = own.outcome.steps - steps;
  turn.work = own.outcome.work - work;
  if (own.remeshing == Remeshing::halving) return halve(own, turn);
  if (own.next < leg_end(model_, plan_, own.direction))
    turn.patches.push_back(std::move(own.state()));
}

/// Whether a term grows whose field has fallen to its errors, and so has zeros at random.
template <class Real>
bool PatchIntegrator<Real>::follows_noise(const WaveState<Real>& patch) const {
  constexpr double kMostNoise = 1e-2;
  const double error =
      std::max(kInheritedShare * plan_.settings.tolerance, 100 * plan_.epsilon<Real>());
  return patch.growth.rate > 0 && !patch.now.owned.beside_spike &&
         error * sup_norm(patch.falls) > kMostNoise;
}

/// Of a patch that is too narrow to matter only the smoother half goes on, and answers for both.
template <class Real>
void PatchIntegrator<Real>::halve(WaveIntegrator<Real>& own, Turn& turn) {
  // What a spike leaves as it passes may be very narrow, but does not go on narrowing.
  constexpr int kTellingHalvings = 10;
  // The peak of a spike lies between the points.
  constexpr double kRateScatter = 0.2;
  turn.noisy = follows_noise(own);
  const bool outside_cone = own.mesher().reach() < own.half / 2;
  const double rate = own.growth.rate;
  const bool is_steady = outside_cone && std::abs(rate - own.narrowing_rate) < kRateScatter * rate;
  own.narrowings = is_steady ? own.narrowings + 1 : 0;
  own.narrowing_rate = is_steady ? std::max(rate, own.narrowing_rate) : rate;
  const bool is_known =
      plan_.patches != PatchUse::until_settled ||
      (own.narrowings >= kTellingHalvings && model_.spike_lasts(own.narrowing_rate).has_value());
  const bool gives_up = model_.has_spikes && own.half < plan_.finest && outside_cone && is_known;
  own.remeshing = Remeshing::none;
  WaveState<Real> patch = std::move(own.state());
  const Quad half = patch.half / 2 * overlap(model_, plan_);
  const Quad offset = patch.half - half;
  for (const Quad centre : {patch.now.space.centre - offset, patch.now.space.centre + offset}) {
    own.state() = patch;
    OwnedRange& owned = own.now.owned;
    if (gives_up && !owned.beside_spike) owned.growth = {patch.growth.term, patch.narrowing_rate};
    owned.beside_spike = owned.beside_spike || gives_up;
    if (!owned.beside_spike && !is_watched(centre, half)) continue;
    own.mesher().use_patch(centre, half, patch.points());
    turn.patches.push_back(std::move(own.state()));
  }
  if (turn.patches.size() < 2 || !turn.patches[0].now.owned.beside_spike) return;
  const bool first_is_smoother =
      roughness(turn.patches[0].now.state) < roughness(turn.patches[1].now.state);
  turn.patches.erase(turn.patches.begin() + (first_is_smoother ? 1 : 0));
}

template <class Real>
void PatchIntegrator<Real>::advance() {
  const auto lags = [&](const WaveState<Real>& patch) { return patch.next == whole_.next; };
  // The newest go first, which keeps few alive at a time.
  const auto lagging = std::stable_partition(patches_.begin(), patches_.end(), std::not_fn(lags));
  const std::size_t count = std::min<std::size_t>(kTurnsAtOnce, patches_.end() - lagging);
  const std::size_t first = patches_.size() - count;
  std::vector<Turn> turns(count);
  if (!team_) team_ = std::make_unique<Team>(static_cast<int>(steppers_.size()));
  team_->run(count, [&](std::size_t i) {
    try {
      take_turn(stepper(i % team_->size()), std::move(patches_[first + i]), turns[i]);
    } catch (...) {
      turns[i].failure = std::current_exception();
    }
  });
  patches_.resize(first);
  for (Turn& turn : turns) gather(turn);
  log_finished_times();
  if (is_active()) whole_.outcome.reached_tau = patches_.back().tau();
  const RunOutcome& outcome = whole_.outcome;
  // A step on a large patch counts for several.
  const double steps = std::max(static_cast<double>(outcome.steps), outcome.work / kUsualWork);
  if (is_active() &&
      (steps > static_cast<double>(plan_.settings.max_steps) || outcome.patches > kMostPatches)) {
    const WaveState<Real>& last = patches_.back();
    fail(Failure::unsolved,
         "The solution is too rough to follow at {}, near x = {:.4g}: it has taken {} steps on {} "
         "patches. Ask for fewer places or a looser tolerance{}.",
         model_.variable.describe(last.tau()), static_cast<double>(last.now.space.centre),
         outcome.steps, outcome.patches,
         outcome.patches > kMostPatches ? "" : ", or raise solver.max_steps");
  }
}

template <class Real>
void PatchIntegrator<Real>::gather(Turn& turn) {
  constexpr int kMostNoisyHalvings = 40;
  if (turn.failure) std::rethrow_exception(turn.failure);
  if (turn.noisy && !turn.patches.empty() && ++noisy_halvings_ > kMostNoisyHalvings) {
    whole_.outcome.lost_to_cancellation = true;
    fail(Failure::unsolved,
         "At {}, near x = {:.4g}, a spike has passed and left a term that grows, but that has "
         "cancelled to below its errors. Set precision = \"quad\", or ask for times nearer to the "
         "data.",
         model_.variable.describe(turn.patches[0].tau()),
         static_cast<double>(turn.patches[0].now.space.centre));
  }
  whole_.outcome.steps += turn.steps;
  whole_.outcome.work += turn.work;
  if (turn.patches.size() == 2) ++whole_.outcome.patches;
  std::move(turn.patches.begin(), turn.patches.end(), std::back_inserter(patches_));
  if (records_ != nullptr)
    std::move(turn.records.begin(), turn.records.end(), std::back_inserter(*records_));
  for (auto& [target, piece] : turn.outputs) {
    waiting_.resize(std::max(waiting_.size(), target - whole_.next + 1));
    waiting_[target - whole_.next].push_back(std::move(piece));
  }
}

template <class Real>
void PatchIntegrator<Real>::log_finished_times() {
  std::size_t passed = leg_end(model_, plan_, whole_.direction);
  for (const WaveState<Real>& patch : patches_) passed = std::min(passed, patch.next);
  const std::size_t count = passed - whole_.next;
  for (std::size_t i = 0; i < count; ++i) {
    std::vector<Snapshot<Real>>& pieces = waiting_.at(i);
    std::sort(pieces.begin(), pieces.end(),
              [](const auto& a, const auto& b) { return a.owned.middle < b.owned.middle; });
    share_stage(model_, pieces);
    Snapshot<Real> output{pieces.at(0).stage, plan_.targets[whole_.next++], {}, {}, {},
                          std::move(pieces)};
    log_.append(packed(output));
    whole_.outcome.reached_tau = static_cast<double>(output.tau);
  }
  waiting_.erase(waiting_.begin(), waiting_.begin() + static_cast<std::ptrdiff_t>(count));
}

template class PatchIntegrator<double>;
template class PatchIntegrator<Quad>;

}  // namespace fuchsian
