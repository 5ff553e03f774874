// Ends each lane's step at its first switch, or at the zero of the stop.
#pragma once

#include "model/model.hpp"
#include "shooting/lane_step.hpp"

namespace fuchsian {

template <class Lane>
class LaneEvents {
 public:
  using Real = RealOf<Lane>;

  LaneEvents(const Model& model, StageIndex stage, const std::string& stop);

  /// For the tape to watch: each switch's argument and its truth, and then the stop's formula.
  [[nodiscard]] const std::vector<Expr>& formulas() const { return formulas_; }

  void cut_steps(const LaneStep<Lane>& step);

  /// Whether each formula has kept its sign since t = 0, given the series of a lane's first step.
  [[nodiscard]] bool were_quiet(const LaneStep<Lane>& step, std::size_t lane) const;

  /// The s to the stop, if the steps close in on it as on a branch point, and it is within reach of
  /// a tangent.
  [[nodiscard]] std::optional<Real> leap(const LaneStep<Lane>& step, std::size_t lane) const;

 private:
  struct Cut {
    Real s;
    Fate fate;
  };
  std::optional<Cut> cut_of(const LaneStep<Lane>& step, std::size_t watched, std::size_t lane);

  std::vector<Expr> formulas_;
  std::size_t switches_ = 0;
  std::vector<Real> polynomial_;
};

}  // namespace fuchsian
