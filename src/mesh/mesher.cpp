#include "mesh/mesher.hpp"

#include <algorithm>

#include "space/chebyshev.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kLargestPatch = 512;
/// A patch's spectrum may skip this many modes, by its symmetry.
constexpr std::size_t kPatchGap = 3;

}  // namespace

template <class Real>
double Mesher<Real>::reach_at(double tau) const {
  const auto end = static_cast<double>(plan_.targets[leg_end(model_, plan_, at_.direction) - 1]);
  return std::abs(model_.travel.distance(tau) - model_.travel.distance(end));
}

/// Measured: more digits are cheaper by more points than by more patches.
template <class Real>
std::size_t Mesher<Real>::usual_patch_size() const {
  const double tolerance = plan_.settings.tolerance;
  return tolerance > 1e-14 ? 32 : tolerance > 1e-21 ? 48 : 64;
}

template <class Real>
void Mesher<Real>::begin() {
  const Space grid{model_.period, plan_.origin()};
  at_.now.state.clear();
  at_.now.space = grid;
  if (!model_.is_on_line()) {
    return use_points(grid, adapts() ? grid_size(data_points(at_.tau()), grid.origin)
                                     : plan_.settings.points.value_or(1));
  }
  if (at_.direction < 0 && model_.can_narrow()) at_.now.stage = kNarrowing;
  const auto [from, to] = *model_.interval;
  // The check must not have the run's points.
  const std::size_t size = plan_.settings.points.value_or(usual_patch_size() + plan_.variant % 2);
  use_patch((from + to) / 2, (to - from) / 2, patch_size(std::min(size, kLargestPatch)));
  at_.outcome.points = at_.points();
  at_.remeshing = Remeshing::patches;
}

template <class Real>
void Mesher<Real>::use_patch(Quad centre, Quad half, std::size_t size) {
  at_.half = half;
  if (!at_.now.owned.beside_spike) at_.now.owned = {centre, half};
  use_points({model_.period, Origin::zero, centre, half + reach()}, size);
}

template <class Real>
void Mesher<Real>::use_points(const Space& space, std::size_t size) {
  Snapshot<Real>& now = at_.now;
  if (!space.is_patch()) {
    if (adapts() && size > plan_.settings.max_points) lose_resolution();
    at_.outcome.points = std::max(at_.outcome.points, size);
  }
  if (!at_.at_entry) now.state = now.space.moved(now.state, space, size);
  now.space = space;
  if (at_.at_entry) form_entry(size);
}

template <class Real>
void Mesher<Real>::form_entry(std::size_t size) {
  Snapshot<Real>& now = at_.now;
  if (parent != nullptr) {
    StateEvaluator<Real> entry(model_.stages[kNarrowing].entry, model_, kEarly);
    entry.set_places({0, now.space.template points<Quad>(size)});
    now.state = entry(*parent);
    return;
  }
  const StageIndex first = now.stage == kNarrowing ? kEarly : now.stage;
  const Stage& stage = model_.stages[first];
  now.state.assign(state_columns(stage.equations).size(), std::vector<Real>(size));
  const std::vector<Expr>& entry = model_.cauchy_tau ? stage.entry : plan_.start.entry;
  if (!entry.empty()) now.state = StateEvaluator<Real>(entry, model_, first)(now);
  for (std::size_t i = 0, column = 0; i < at_.perturbation.size();
       column += stage.equations[i++].order) {
    for (Real& value : now.state[column]) value += at_.perturbation[i];
  }
  if (now.stage == kNarrowing)
    now.state = StateEvaluator<Real>(model_.stages[kNarrowing].entry, model_, kEarly)(now);
}

template <class Real>
std::size_t Mesher<Real>::data_points(double until) {
  double activity = 1;
  if (!model_.cauchy_tau && !model_.may_hide_features && until < 0) {
    const double decay = std::min(model_.decay, 8.0);
    activity =
        std::max(std::exp(decay * until),
                 tolerance_() * std::exp(std::min(700.0, decay * (until - at_.outcome.start_tau))));
  }
  return points_for_data(model_.profile, static_cast<double>(2 * kPi<Quad> / model_.period),
                         activity, kModeShare * tolerance_());
}

/// A narrow bump may lie between a patch's points, but not between the profile's.
template <class Real>
bool Mesher<Real>::patch_holds_data() {
  const Space& space = at_.now.space;
  std::vector<double> x = space.template points<double>(at_.points());
  std::vector<Quad> probes;
  for (const double place : model_.profile.x) {
    if (math::abs(place - space.centre) <= space.radius) probes.push_back(x.emplace_back(place));
  }
  const double share = std::max(plan_.settings.tolerance, 1000 * kEpsilon<double>);
  return std::all_of(model_.profile.functions.begin(), model_.profile.functions.end(),
                     [&](const DataFunction& function) {
                       Evaluator<double> evaluator({function.formula});
                       evaluator.set_points(x);
                       Columns<double> values = evaluator(function.tau);
                       const std::vector<double> whole = values[0];
                       values[0].resize(at_.points());
                       std::vector<double> misses = space.at(values, probes)[0];
                       for (std::size_t j = 0; j < misses.size(); ++j)
                         misses[j] -= whole[at_.points() + j];
                       return !(sup_norm(misses) > share * std::max(1.0, sup_norm(whole)));
                     });
}

template <class Real>
std::optional<Resolution> Mesher<Real>::lack_for_data(double end) {
  if (at_.now.space.is_patch()) {
    return at_.at_entry && !patch_holds_data() ? std::optional(Resolution{INFINITY, 0})
                                               : std::nullopt;
  }
  const std::size_t needed = data_points(end);
  return needed > at_.points() ? std::optional(Resolution{INFINITY, needed}) : std::nullopt;
}

template <class Real>
Space Mesher<Real>::trim(Jet<Real>& jet, Columns<Real>& state, Quad end) const {
  const Space& space = at_.now.space;
  if (!space.is_patch()) return space;
  Space inner = space;
  inner.radius = at_.half + reach_at(static_cast<double>(end));
  // An edge that is narrower than the gap between the outermost points does no harm yet.
  if ((space.radius - inner.radius) * at_.points() * at_.points() < space.radius / 4) return space;
  jet.shrink(state, static_cast<Real>(inner.radius / space.radius));
  return inner;
}

template <class Real>
Resolution Mesher<Real>::judge(Jet<Real>& jet, const Columns<Real>& state,
                               const Allowances& allowed) {
  if (!at_.now.space.is_patch()) {
    jet.spectrum(allowed.modes, amplitudes_);
    return judge_spectrum(amplitudes_, model_.profile.gap, allowed.noise);
  }
  jet.patch_spectrum(state, allowed.modes, amplitudes_);
  // Round-off is not flat here, and grows with the size. More points would only add to it.
  const double unit = std::max(1.0, static_cast<double>(at_.points()) * allowed.noise);
  for (double& amplitude : amplitudes_) amplitude /= unit;
  return {*std::max_element(amplitudes_.end() - kPatchGap - 1, amplitudes_.end()), 0};
}

/// Once the light cone is narrow, and the grid has had to outgrow the data.
template <class Real>
bool Mesher<Real>::patches_are_cheaper(std::size_t size) {
  constexpr std::size_t kLeastGrid = 320;
  if (!model_.has_spikes || !model_.can_narrow() || at_.direction > 0 || at_.at_entry) return false;
  const bool has_grown =
      size > std::max(kLeastGrid, 2 * data_points(0)) || size > plan_.settings.max_points;
  return has_grown && has_narrow_cone();
}

template <class Real>
void Mesher<Real>::refine(const Resolution& resolution) {
  const Space& space = at_.now.space;
  if (!space.is_patch()) {
    const std::size_t size = grid_size(resolution.points, space.origin);
    if (!patches_are_cheaper(size)) return use_points(space, size);
    at_.remeshing = Remeshing::patches;
    return;
  }
  // Halving narrows a patch only as far as its cone lets it.
  const std::size_t size = patch_size(at_.points() + 1);
  const bool is_full = size > std::min(kLargestPatch, plan_.settings.max_points);
  const double least_share = is_full ? 0.125 : at_.points() > 2 * usual_patch_size() ? 0.5 : 1;
  if (at_.half > least_share * reach()) {
    if (at_.half < 64 * kEpsilon<Quad> * (model_.period + math::abs(space.centre)))
      lose_resolution();
    at_.remeshing = Remeshing::halving;
    return;
  }
  if (is_full) lose_resolution();
  use_points(Space(space), size);
}

template <class Real>
void Mesher<Real>::adapt(const Resolution& resolution, double tolerance) {
  const Space space = at_.now.space;
  const bool goes_on = at_.next < leg_end(model_, plan_, at_.direction);
  if (space.is_patch()) {
    if (!goes_on) return;
    const std::size_t smaller = patch_size(at_.points() / 2 + 1);
    const bool has_spare =
        adapts() && smaller >= usual_patch_size() && smaller < at_.points() &&
        *std::max_element(amplitudes_.begin() + smaller * 3 / 4, amplitudes_.end()) < 1;
    if (has_spare) use_points(space, smaller);
    if (resolution.excess > 1) refine(resolution);
    return;
  }
  const bool may_grow = grid_size(resolution.points, space.origin) <= plan_.settings.max_points;
  if (resolution.excess > 1 && may_grow && at_.next < plan_.targets.size())
    return refine(resolution);
  if (!adapts()) return;
  // After an early output has passed, the finer grid that it needed is given up.
  if (tolerance > 4 * at_.grid_tolerance && at_.next < plan_.targets.size()) {
    const std::size_t needed =
        std::max(points_in_use(amplitudes_, model_.profile.gap), data_points(0));
    if (const std::size_t size = grid_size(needed, space.origin); size < at_.points())
      use_points(space, size);
    at_.grid_tolerance = tolerance;
  }
  at_.grid_tolerance = std::min(at_.grid_tolerance, tolerance);
}

template <class Real>
void Mesher<Real>::lose_resolution() {
  const Settings& settings = plan_.settings;
  if (!at_.now.space.is_patch() &&
      (at_.now.state.empty() ||
       data_points(at_.tau() + 6 * at_.direction * at_.unit) > settings.max_points)) {
    refuse_rough_data(model_, settings);
  }
  refuse_spike(model_, settings, at_.now);
}

template class Mesher<double>;
template class Mesher<Quad>;

}  // namespace fuchsian
