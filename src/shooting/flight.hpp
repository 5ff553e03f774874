// Takes a flock through one stage, on the vector lanes. A lane that is done takes the next member.
#pragma once

#include <optional>

#include "shooting/flock.hpp"
#include "shooting/lane_events.hpp"
#include "system/model.hpp"
#include "taylor/lane_jet.hpp"

namespace fuchsian {

template <class Lane>
class Flight {
 public:
  using Real = RealOf<Lane>;

  /// `stop` is a field, or empty.
  Flight(const Model& model, StageIndex stage, const std::string& stop);

  /// Moves each member that is flying, until it has another fate.
  void fly(Flock<Real>& flock, const FlightRules& rules);

 private:
  void board(Flock<Real>& flock, std::size_t& next);
  void observe(const FlightRules& rules);
  void record(const FlightRules& rules, const Columns<Real>& state, std::size_t first_column);
  void choose_stretches(double tolerance);
  void step(const FlightRules& rules);
  void finish_step(std::size_t lane, const FlightRules& rules);
  [[nodiscard]] double microseconds() const;

  const Model& model_;
  bool is_early_;
  LaneEvents<Lane> events_;
  Tape tape_;
  LaneJet<Lane> jet_;
  double largest_exponent_ = 0;
  /// In the early stage: what tells when to leave it, and then the late stage's state.
  std::optional<Evaluator<Real>> gauges_;

  Flock<Real> lanes_;
  std::vector<std::size_t> members_;  ///< of each lane
  std::vector<PoleWatch> poles_;
  std::vector<char> moved_;   ///< since the last point of its path
  Columns<double> ceilings_;  ///< on the error scales
  int order_ = 0;
  std::vector<double> stretches_;
  std::vector<Real> s_;
  std::vector<Real> next_tau_;
  std::vector<Fate> next_fate_;
  Columns<Real> trial_;
};

}  // namespace fuchsian
