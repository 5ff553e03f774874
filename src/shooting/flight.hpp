// Takes a flock through one stage, on the vector lanes. A lane that is done takes the next member.
#pragma once

#include <optional>

#include "model/model.hpp"
#include "shooting/flock.hpp"
#include "shooting/lane_events.hpp"
#include "shooting/lane_tameness.hpp"
#include "taylor/lane_jet.hpp"

namespace fuchsian {

template <class Lane>
class Flight {
 public:
  using Real = RealOf<Lane>;

  Flight(const Model& model, StageIndex stage, const FlightPlan& plan);

  /// Moves each member that is flying, until it has another fate.
  void fly(Flock<Real>& flock, const FlightRules& rules);

 private:
  void board(Flock<Real>& flock, std::size_t& next);
  void observe(const FlightRules& rules);
  void record(const FlightRules& rules, const Columns<Real>& state, std::size_t first_column);
  void plan_steps(double tolerance);
  void step(Flock<Real>& flock, const FlightRules& rules);
  void doubt_starts(const LaneStep<Lane>& step);
  void leap_to_stops(const LaneStep<Lane>& step);
  void pass_outputs(Flock<Real>& flock);
  void sight(Flock<Real>& flock, std::size_t output, const Columns<Real>& state, std::size_t lane);
  void finish_steps(Flock<Real>& flock, const FlightRules& rules);
  void retreat(std::size_t lane);
  [[nodiscard]] double microseconds() const;

  const Model& model_;
  bool is_early_;
  bool is_watchful_;
  bool rates_bound_the_past_ = false;
  LaneEvents<Lane> events_;
  std::vector<Expr> watched_;
  LaneTameness<Lane> tameness_;
  Tape tape_;
  LaneJet<Lane> jet_;
  Evaluator<Real> exponents_;
  /// The column that is the stop's formula, if there is one.
  std::optional<std::size_t> stop_column_;
  /// In the early stage: what tells when to leave it, and then the late stage's state.
  std::optional<Evaluator<Real>> gauges_;

  Flock<Real> lanes_;
  std::vector<std::size_t> members_;  ///< of each lane
  std::vector<PoleWatch> poles_;
  std::vector<int> recorded_;  ///< the step that made the last point of its path
  Columns<double> ceilings_;   ///< on the error scales
  int order_ = 0;
  std::vector<Real> s_;
  std::vector<Real> next_tau_;
  std::vector<Fate> next_fate_;
  Columns<Real> trial_;
  Columns<Real> between_;  ///< at an output within the step
  std::vector<Real> s_between_;
  LaneNumbers longest_{};  ///< step that the powers of t allow
};

}  // namespace fuchsian
