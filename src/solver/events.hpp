#pragma once

#include "solver/snapshot.hpp"
#include "taylor/jet.hpp"

namespace fuchsian {

/// Looks within a step for the zero that ends the run, and for a change of one of the equations'
/// conditions, past which the step's series does not hold.
template <class Real>
class Events {
 public:
  struct Event {
    Quad tau;  ///< just past it
    bool is_zero;
  };

  Events(const Model& model, StageIndex stage, const Tape& tape, const std::string& stop_at_zero,
         Origin origin);

  /// Looks at the series from s = 0 to `end`. Throws Error if a condition changes at some x but not
  /// at others.
  std::optional<Event> find(Jet<Real>& jet, Quad tau, Real unit, Real end);

 private:
  Columns<Real> signs(Jet<Real>& jet, Quad tau, Real unit, Real s);

  const Tape& tape_;
  bool stops_;
  std::vector<Expr> watched_;  ///< the guards, the bases of roots, and the field that stops the run
  StateEvaluator<Real> evaluator_;
  Snapshot<Real> probe_;
};

}  // namespace fuchsian
