// Majorants: over a step, a series Σ cₙ sⁿ stays within Σ |cₙ| sⁿ (n ≥ 1) of c₀. For all lanes at
// once, they show on most steps that every nonlinear operation is tame, as bounds/features.hpp
// defines that. An argument's series can be trusted if the operations inside it are tame.
#pragma once

#include "base/interval.hpp"
#include "taylor/lane_jet.hpp"
#include "taylor/step_rule.hpp"

namespace fuchsian {

/// A function, a root or divisor, or a polynomial of high degree.
struct Nonlinearity {
  enum class Kind { function, power, polynomial };
  struct Argument {
    Expr formula;
    double power = 0;
  };

  Kind kind;
  Expr node;
  std::vector<Argument> arguments;

  /// The e-folds that it makes while argument k moves by `travel` within `range`.
  [[nodiscard]] double e_folds(std::size_t k, Interval range, double travel) const;
};

std::vector<Nonlinearity> nonlinearities_in(const std::vector<Expr>& formulas);

/// Σ |cₙ| sⁿ over n ≥ 1, for a series that the tape watches.
template <class Lane>
LaneNumbers majorant(const LaneJet<Lane>& jet, Series series, const LaneNumbers& s);

/// Shortens each s until all `operations` are tame, or to zero. Their arguments are the series
/// from `watched` on, in order.
template <class Lane>
void shorten_until_tame(const LaneJet<Lane>& jet, const std::vector<Nonlinearity>& operations,
                        const Series* watched, double most_e_folds, LaneNumbers& s);

}  // namespace fuchsian
