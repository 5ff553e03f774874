// Ends each lane's step at its first switch, or at the zero of the stop.
#pragma once

#include "shooting/flock.hpp"
#include "system/model.hpp"
#include "taylor/lane_jet.hpp"

namespace fuchsian {

/// The series of a step on the lanes.
template <class Lane>
struct LaneStep {
  const LaneJet<Lane>& jet;
  const Tape& tape;
  int order;
  std::size_t count;
  const FlightRules& rules;
};

template <class Lane>
class LaneEvents {
 public:
  using Real = RealOf<Lane>;

  LaneEvents(const Model& model, StageIndex stage, const std::string& stop);

  /// For the tape to watch: each switch's argument and its truth, and then the stop's formula.
  [[nodiscard]] const std::vector<Expr>& formulas() const { return formulas_; }

  /// Shortens the steps that are planned, which are those with s > 0.
  void cut_steps(const LaneStep<Lane>& step, Flock<Real>& lanes, std::vector<Real>& s,
                 std::vector<Real>& next_tau, std::vector<Fate>& next_fate);

 private:
  struct Cut {
    Real s;
    Fate fate;
  };
  std::optional<Cut> cut_of(const LaneStep<Lane>& step, std::size_t watched, Flock<Real>& lanes,
                            std::size_t lane, Real s);

  std::vector<Expr> formulas_;
  std::size_t switches_ = 0;
  std::vector<Real> polynomial_;
  std::vector<double> reach_, spread_;
};

}  // namespace fuchsian
