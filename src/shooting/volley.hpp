// Integrates a flock from its data, or from states of its own, with one compiled model.
#pragma once

#include <map>

#include "integrate/start_time.hpp"
#include "shooting/flight.hpp"

namespace fuchsian {

template <class Lane>
class Volley {
 public:
  using Real = RealOf<Lane>;

  /// `model` must outlive the volley.
  Volley(const Model& model, FlightPlan plan) : model_(model), plan_(std::move(plan)) {}

  /// Moves the members that are flying, each to its end. Those with a τ of −∞ set out from the
  /// data. All are left in the variables of the late stage.
  void fly(Flock<Real>& flock, const FlightRules& rules);

 private:
  struct Launch {
    Launch(const Model& model, double tolerance, bool is_watchful);

    StartExpansion opening;
    Evaluator<Real> entry;
    Evaluator<double> sources;
    Evaluator<Real> sizes;  ///< of the known parts
    double latest;          ///< start that bounds allow, for the generic constants
  };

  void launch(Flock<Real>& flock, const FlightRules& rules);
  void choose_floors(Flock<Real>& flock, Launch& launch, double share);
  void choose_starts(Flock<Real>& flock, Launch& launch, double tolerance);
  void enter_late_stage(Flock<Real>& flock);
  Flight<Lane>& flight(StageIndex stage);

  const Model& model_;
  FlightPlan plan_;
  std::array<std::optional<Flight<Lane>>, 2> flights_;
  std::map<double, Launch> launches_;  ///< by tolerance
  std::optional<Evaluator<Real>> late_entry_;
  std::vector<bool> ends_in_root_;  ///< for each unknown: its zero is a branch point
};

}  // namespace fuchsian
