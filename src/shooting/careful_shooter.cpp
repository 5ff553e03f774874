#include <algorithm>
#include <deque>

#include "shooting/shooter.hpp"
#include "waves/stepper.hpp"

namespace fuchsian {
namespace {

/// A stepper for one model, which goes on from shot to shot.
template <class Real>
class Gun {
 public:
  Gun(std::shared_ptr<const Model> model, const ShooterOptions& options, bool stops)
      : model_(std::move(model)), to_late_(model_->stages[kLate].entry, *model_, kEarly) {
    // The stepper takes the tolerance of a whole run.
    constexpr double kStepsInRun = 10;
    plan_.settings.tolerance = kStepsInRun * options.tolerance;
    plan_.settings.quad = options.arithmetic != Arithmetic::binary64;
    plan_.settings.stop_at_zero = stops ? options.stop : "";
    plan_.double_double = options.arithmetic == Arithmetic::double_double;
    plan_.resolves_remainders = false;
    if (!model_->cauchy_tau) {
      zero_ = zero_opening(*model_);
      opening_ = best_opening(*model_, zero_, plan_.settings);
    }
    plan_.zero = &zero_;
    plan_.opening = &opening_;
    stepper_.emplace(*model_, plan_, 1);
    stepper_->on_output = [](Snapshot<Real>&) {};
  }

  /// `on_step` may throw, to end the search.
  Landing fire(const Shot& shot, const ShotRules& rules, const std::function<void()>& on_step) {
    WaveIntegrator<Real>& stepper = *stepper_;
    stepper.position() = {};
    plan_.targets = {shot.end};
    plan_.restarts.clear();
    Landing landing{Fate::flying};
    PoleWatch pole;
    try {
      if (shot.from.state.empty()) {
        stepper.start_leg();
        note(landing, rules.records);
      } else {
        plan_.restarts = {shot.from};
        stepper.start_at_restart();
        landing.at = shot.from;
        if (rules.records) record(landing);
      }
      while (landing.fate == Fate::flying) {
        const Quad before = stepper.now.tau;
        stepper.advance();
        on_step();
        landing.fate = fate_after(static_cast<double>(stepper.now.tau - before), rules, pole);
        if (rules.records || landing.fate != Fate::flying) note(landing, rules.records);
      }
    } catch (const Error& error) {
      if (error.failure() != Failure::unsolved) throw;
      landing.fate = Fate::broke_down;
    }
    return landing;
  }

 private:
  Fate fate_after(double step, const ShotRules& rules, PoleWatch& pole) const {
    // Bounds make these steps shorter than those on the lanes, above all at a branch point.
    constexpr long kMoreSteps = 1000;
    const WaveIntegrator<Real>& stepper = *stepper_;
    if (stepper.outcome.ending == Ending::at_zero) return Fate::stopped;
    if (stepper.next == plan_.targets.size()) return Fate::arrived;
    double size = 0;
    for (const std::vector<Real>& column : stepper.now.state) size += sup_norm(column);
    if (rules.shuns_poles && pole.sees_pole(step, size)) return Fate::broke_down;
    const long most = rules.most_steps + (rules.stops || !rules.shuns_poles ? kMoreSteps : 0);
    return stepper.outcome.steps < most ? Fate::flying : Fate::out_of_steps;
  }

  void note(Landing& landing, bool records) {
    const Snapshot<Real>& now = stepper_->now;
    const bool is_early = now.stage == kEarly;
    landing.at = {now.tau, {}};
    for (const std::vector<Real>& column : is_early ? to_late_(now) : now.state)
      landing.at.state.push_back(column[0]);
    if (!records) return;
    record(landing);
    landing.path.early_points += is_early ? 1 : 0;
  }

  static void record(Landing& landing) {
    landing.path.columns = landing.at.state.size();
    landing.path.numbers.push_back(static_cast<double>(landing.at.tau));
    for (const Quad value : landing.at.state)
      landing.path.numbers.push_back(static_cast<double>(value));
  }

  std::shared_ptr<const Model> model_;
  StateEvaluator<Real> to_late_;
  StartExpansion zero_;
  StartExpansion opening_;
  RunPlan plan_;
  std::optional<WaveIntegrator<Real>> stepper_;
};

template <class Real>
class CarefulShooter final : public Shooter {
 public:
  CarefulShooter(ModelMaker maker, ShooterOptions options)
      : maker_(std::move(maker)), options_(std::move(options)) {}

  std::vector<Landing> fire(const std::vector<Shot>& shots, const ShotRules& rules) override {
    const double microseconds = options_.arithmetic == Arithmetic::binary64        ? 20
                                : options_.arithmetic == Arithmetic::double_double ? 80
                                                                                   : 2000;
    std::vector<Landing> landings;
    landings.reserve(shots.size());
    for (const Shot& shot : shots) {
      Gun<Real>* gun = math::is_finite(shot.end) ? gun_for(shot.constants, rules.stops) : nullptr;
      landings.push_back(gun ? gun->fire(shot, rules, [&] { options_.on_work(microseconds); })
                             : Landing());
    }
    return landings;
  }

 private:
  struct Loaded {
    std::vector<Quad> constants;
    bool stops;
    std::unique_ptr<Gun<Real>> gun;
  };

  /// Null if these constants make no problem.
  Gun<Real>* gun_for(const std::vector<Quad>& constants, bool stops) {
    constexpr double kMicrosecondsToDerive = 2000;
    for (const Loaded& loaded : recent_) {
      if (loaded.constants == constants && loaded.stops == stops) return loaded.gun.get();
    }
    options_.on_work(kMicrosecondsToDerive);
    if (recent_.size() > constants.size() + 1) recent_.pop_front();
    Loaded& loaded = recent_.emplace_back(Loaded{constants, stops, nullptr});
    try {
      loaded.gun = std::make_unique<Gun<Real>>(maker_(constants), options_, stops);
    } catch (const Error&) {
      // A search may stray to values for which the equations or the data make no sense.
    }
    return loaded.gun.get();
  }

  ModelMaker maker_;
  ShooterOptions options_;
  std::deque<Loaded> recent_;
};

}  // namespace

std::unique_ptr<Shooter> careful_shooter(ModelMaker maker, const ShooterOptions& options) {
  if (options.arithmetic == Arithmetic::binary64)
    return std::make_unique<CarefulShooter<double>>(std::move(maker), options);
  return std::make_unique<CarefulShooter<Quad>>(std::move(maker), options);
}

}  // namespace fuchsian
