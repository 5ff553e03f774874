#include "waves/trajectory.hpp"

#include <algorithm>
#include <deque>
#include <map>

#include "base/fail.hpp"
#include "taylor/step_size.hpp"
#include "waves/step_window.hpp"

namespace fuchsian {
namespace {

/// One step of a geodesic goes back and forth over a few of the run's.
constexpr std::size_t kKeptSeries = 3;
constexpr std::size_t kKeptWindows = 32;
/// On fewer points, no window is narrow.
constexpr std::size_t kWindowsFrom = 128;

template <class Real>
class DenseOutput final : public Trajectory {
 public:
  DenseOutput(const Model& model, const RunPlan& plan, std::vector<StepRecord<Real>> steps)
      : model_(model),
        options_{model.period, Rounding::nearest, plan.double_double, 1, plan.origin()},
        start_(plan.start.entry),
        reaches_singularity_(!model.cauchy_tau && !plan.settings.start_tau),
        steps_(std::move(steps)) {
    const auto on_patches =
        std::stable_partition(steps_.begin(), steps_.end(),
                              [](const auto& step) { return !step.start.space.is_patch(); });
    std::move(on_patches, steps_.end(), std::back_inserter(patch_steps_));
    steps_.erase(on_patches, steps_.end());
    // An output at the time of Cauchy data makes a step of no length. It must follow the first
    // backward step, which has the same upper end.
    std::stable_sort(steps_.begin(), steps_.end(), [](const auto& a, const auto& b) {
      return std::pair(upper_end(a), lower_end(a)) < std::pair(upper_end(b), lower_end(b));
    });
  }

  std::vector<double> values(const std::vector<std::string>& fields, double tau,
                             double x) override {
    return numbers_of(evaluator_at(
        fields, x)(is_on_patches(tau) ? on_patch(tau, x - winding_of(model_, x) * model_.period)
                                      : snapshot(tau)));
  }

  std::vector<double> values_on_path(const std::vector<std::string>& fields, double tau,
                                     double x) override {
    if constexpr (std::is_same_v<Real, double>) {
      const auto step = step_at(tau);
      const bool may_be_local = step != steps_.end() && lower_end(*step) <= tau &&
                                step->start.state[0].size() >= kWindowsFrom && std::isfinite(x);
      if (may_be_local) {
        if (const StepWindow* window = window_at(*step, tau, x)) {
          const double density =
              static_cast<double>(step->start.state[0].size()) / static_cast<double>(model_.period);
          return numbers_of(evaluator_at(fields, x).in_stage(step->start.stage)(
              tau, [&](std::size_t column, int d_x) {
                return window->derivative(column, d_x) * math::integer_power(density, d_x);
              }));
        }
      }
    }
    return values(fields, tau, x);
  }

 private:
  struct Series {
    const StepRecord<Real>* step = nullptr;
    std::unique_ptr<Jet<Real>> jet;
  };

  static Quad upper_end(const StepRecord<Real>& step) { return std::max(step.start.tau, step.end); }
  static Quad lower_end(const StepRecord<Real>& step) { return std::min(step.start.tau, step.end); }

  static std::vector<double> numbers_of(const Columns<Real>& columns) {
    std::vector<double> numbers;
    numbers.reserve(columns.size());
    for (const std::vector<Real>& column : columns)
      numbers.push_back(static_cast<double>(column[0]));
    return numbers;
  }

  FieldEvaluator<Real>& evaluator_at(const std::vector<std::string>& fields, double x) {
    FieldEvaluator<Real>& evaluator = evaluators_.try_emplace(fields, model_, fields).first->second;
    evaluator.set_places({0, {x}});
    return evaluator;
  }

  [[nodiscard]] auto step_at(double tau) const {
    const Quad least = tau - 8 * kEpsilon<double> * (1 + std::abs(tau));
    return std::partition_point(steps_.begin(), steps_.end(),
                                [&](const auto& record) { return upper_end(record) < least; });
  }

  /// Call it after jet_of.
  [[nodiscard]] Real s_at(const StepRecord<Real>& step, Quad tau) const {
    const auto change = static_cast<Real>(tau - step.start.tau);
    return tapes_.at(step.start.stage).offset_of(change) / step.unit;
  }

  /// Null if the step has no narrow one.
  const StepWindow* window_at(const StepRecord<Real>& step, double tau,
                              double x) requires std::is_same_v<Real, double> {
    const std::size_t points = step.start.state[0].size();
    const Quad place = turns_from(options_.origin, x / model_.period) * points;
    const Quad nearest = math::round(place);
    const auto point = static_cast<long>(nearest);
    auto found = std::ranges::find_if(windows_, [&](const auto& entry) {
      return entry.first == &step && (!entry.second.is_narrow() || entry.second.holds(point));
    });
    if (found == windows_.end()) {
      Jet<Real>& jet = jet_of(step);
      if (windows_.size() == kKeptWindows) windows_.pop_back();
      windows_.emplace_front(&step, StepWindow(jet, s_at(step, step.end), point));
      found = windows_.begin();
    }
    StepWindow& window = found->second;
    if (!window.is_narrow()) return nullptr;
    window.move_to(s_at(step, tau), point, static_cast<double>(place - nearest));
    return &window;
  }

  [[nodiscard]] bool is_on_patches(double tau) const {
    return !patch_steps_.empty() && (steps_.empty() || tau < lower_end(steps_[0]));
  }

  const Snapshot<Real>& on_patch(double tau, Quad x) {
    const double slack = 8 * kEpsilon<double> * (1 + std::abs(tau));
    const auto start = static_cast<double>(patch_steps_[0].start.tau);
    const bool before_start = reaches_singularity_ && tau < start;
    const double sought = before_start ? start : tau;
    const auto holds = [&](const StepRecord<Real>& step) {
      const OwnedRange& owned = step.start.owned;
      return lower_end(step) <= sought + slack && sought - slack <= upper_end(step) &&
             math::abs(x - owned.middle) <= owned.half + 4 * kEpsilon<Quad> * model_.period;
    };
    // A path asks next for a step near its last one, and a patch's steps were recorded together.
    std::size_t turn = 0;
    const std::size_t count = patch_steps_.size();
    const auto index = [&] {
      return (last_found_ + (turn % 2 == 1 ? (turn + 1) / 2 : count - turn / 2)) % count;
    };
    while (turn < count && !holds(patch_steps_[index()])) ++turn;
    if (turn == count) {
      fail(Failure::input, "{}, x = {:g} lies outside the solution. Widen the [output] times{}.",
           model_.variable.describe(tau), static_cast<double>(x),
           model_.interval ? " or the interval" : "");
    }
    const StepRecord<Real>& step = patch_steps_[last_found_ = index()];
    in_pieces_ = {step.start.stage, tau, {}, {}, {}, {step.start}};
    move_to(tau, step, before_start, in_pieces_.pieces[0]);
    return in_pieces_;
  }

  const Snapshot<Real>& snapshot(double tau) {
    if (!now_.state.empty() && now_.tau == tau) return now_;
    const double slack = 8 * kEpsilon<double> * (1 + std::abs(tau));
    const auto first = static_cast<double>(lower_end(steps_[0]));
    const auto step = step_at(tau);
    if (step == steps_.end() || (tau < first - slack && !reaches_singularity_) ||
        !std::isfinite(tau)) {
      fail(Failure::input,
           "{} lies outside the solution, which reaches from {} to {}. Widen the [output] times.",
           model_.variable.describe(tau),
           reaches_singularity_ ? model_.variable.describe_origin()
                                : model_.variable.describe(first),
           model_.variable.describe(static_cast<double>(upper_end(steps_.back()))));
    }
    move_to(tau, *step, tau < first - slack, now_ = step->start);
    return now_;
  }

  /// `state` is that at the start of the step. Before a run's start, its expansion is within the
  /// tolerance.
  void move_to(double tau, const StepRecord<Real>& step, bool before_start, Snapshot<Real>& state) {
    state.tau = tau;
    if (!before_start) {
      Jet<Real>& jet = jet_of(step);
      jet.evaluate(s_at(step, tau), state.state);
    } else if (step.earlier) {
      state.state = step.earlier(static_cast<Real>(tau));
    } else if (!start_.empty()) {
      if (!start_state_) start_state_.emplace(start_, model_, kEarly);
      state.state = (*start_state_)(state);
    }
  }

  Jet<Real>& jet_of(const StepRecord<Real>& step) {
    const StageIndex stage = step.start.stage;
    auto& recent = recent_.at(stage);
    if (!recent[0].jet) tapes_.at(stage) = model_.tape_of(stage, kHighestOrder<Real>);
    // The step's own series moves to the front, or else the one that was used longest ago.
    const auto found = std::find_if(recent.begin(), recent.end() - 1,
                                    [&](const Series& series) { return series.step == &step; });
    std::rotate(recent.begin(), found, found + 1);
    auto& [expanded, jet] = recent[0];
    if (!jet) jet = Jet<Real>::create(tapes_.at(stage), options_);
    if (expanded != &step) {
      expanded = nullptr;
      jet->set_space(step.start.space);
      jet->begin(step.start.state, static_cast<Real>(step.start.tau), step.unit);
      while (jet->order() < step.order) jet->extend();
      expanded = &step;
    }
    return *jet;
  }

  const Model& model_;
  JetOptions options_;
  std::vector<Expr> start_;
  bool reaches_singularity_;
  std::vector<StepRecord<Real>> steps_;
  std::vector<StepRecord<Real>> patch_steps_;
  std::size_t last_found_ = 0;
  Snapshot<Real> in_pieces_;
  std::array<Tape, kStages> tapes_;
  std::array<std::array<Series, kKeptSeries>, kStages> recent_;
  std::optional<StateEvaluator<Real>> start_state_;
  Snapshot<Real> now_;
  std::deque<std::pair<const StepRecord<Real>*, StepWindow>> windows_;
  std::map<std::vector<std::string>, FieldEvaluator<Real>> evaluators_;
};

}  // namespace

template <class Real>
std::unique_ptr<Trajectory> make_trajectory(const Model& model, const RunPlan& plan,
                                            std::vector<StepRecord<Real>> steps) {
  if (steps.empty()) return nullptr;
  return std::make_unique<DenseOutput<Real>>(model, plan, std::move(steps));
}

template std::unique_ptr<Trajectory> make_trajectory(const Model&, const RunPlan&,
                                                     std::vector<StepRecord<double>>);
template std::unique_ptr<Trajectory> make_trajectory(const Model&, const RunPlan&,
                                                     std::vector<StepRecord<Quad>>);

}  // namespace fuchsian
