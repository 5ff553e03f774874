#include "shooting/shooter.hpp"
#include "shooting/volley.hpp"

namespace fuchsian {
namespace {

template <class Lane>
class LaneShooter final : public Shooter {
  using Real = RealOf<Lane>;

 public:
  LaneShooter(const Model& model, std::shared_ptr<void>& shared, ShooterOptions options)
      : late_(model.stages[kLate]), options_(std::move(options)) {
    if (!shared) shared = std::make_shared<Volley<Lane>>(model, FlightPlan{options_.stop});
    volley_ = std::static_pointer_cast<Volley<Lane>>(shared);
  }

  std::vector<Landing> fire(const std::vector<Shot>& shots, const ShotRules& rules) override {
    if (shots.empty()) return {};
    Flock<Real> flock(shots.size(), shots[0].constants.size(), late_.entry.size(),
                      late_.equations.size());
    for (std::size_t j = 0; j < shots.size(); ++j) load(shots[j], flock, j);
    std::vector<Path> paths(rules.records ? shots.size() : 0);
    volley_->fly(flock, {options_.tolerance, rules.most_steps, rules.stops, rules.shuns_poles,
                         rules.records ? &paths : nullptr, options_.on_work});
    std::vector<Landing> landings(shots.size());
    for (std::size_t j = 0; j < shots.size(); ++j) {
      Landing& landing = landings[j];
      landing.fate = flock.fate[j];
      landing.at.tau = landing.fate == Fate::arrived ? shots[j].end : Quad{flock.tau[j]};
      landing.at.state.reserve(flock.state.size());
      for (const std::vector<Real>& column : flock.state) landing.at.state.push_back(column[j]);
      if (rules.records) landing.path = std::move(paths[j]);
    }
    // Microseconds for handing a shot over and back.
    options_.on_work(static_cast<double>(shots.size()));
    return landings;
  }

 private:
  static void load(const Shot& shot, Flock<Real>& flock, std::size_t j) {
    for (std::size_t i = 0; i < shot.constants.size(); ++i)
      flock.parameters[i][j] = static_cast<Real>(shot.constants[i]);
    flock.end[j] = static_cast<Real>(shot.end);
    if (!math::is_finite(shot.end)) flock.fate[j] = Fate::broke_down;
    flock.tau[j] = shot.from.state.empty() ? Real{-INFINITY} : static_cast<Real>(shot.from.tau);
    if (shot.from.state.empty()) return;
    for (std::size_t c = 0; c < flock.state.size(); ++c)
      flock.state[c][j] = static_cast<Real>(shot.from.state[c]);
    // A decaying unknown falls by about this much within a shot.
    constexpr double kFall = 1e-2;
    for (std::size_t i = 0; i < flock.floors.size(); ++i)
      flock.floors[i][j] = kFall * shot.sizes[i];
    flock.step[j] = std::min<Real>(1, (flock.end[j] - flock.tau[j]) / 2);
  }

  const Stage& late_;
  ShooterOptions options_;
  std::shared_ptr<Volley<Lane>> volley_;
};

}  // namespace

std::unique_ptr<Shooter> LaneShooters::make(const ShooterOptions& options) {
  std::shared_ptr<void>& shared = volleys_.at(static_cast<std::size_t>(options.arithmetic));
  if (options.arithmetic == Arithmetic::binary64)
    return std::make_unique<LaneShooter<double>>(model_, shared, options);
  if (options.arithmetic == Arithmetic::double_double)
    return std::make_unique<LaneShooter<DoubleDouble>>(model_, shared, options);
  return std::make_unique<LaneShooter<Quad>>(model_, shared, options);
}

}  // namespace fuchsian
