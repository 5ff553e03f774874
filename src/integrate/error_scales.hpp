// Turns a run's tolerance into allowances for one step and for the top of the spectrum.
#pragma once

#include <span>

#include "run/snapshot.hpp"
#include "taylor/step_size.hpp"

namespace fuchsian {

/// The present values of ErrorScale::floor and noise.
struct Floor {
  double scale = 0;
  double rounded_size = 0;
};

struct StepContext {
  double tau = 0;
  double tolerance = 0;
  double epsilon = 0;               ///< of the arithmetic
  long steps = 0;                   ///< so far
  double step = 0;                  ///< about as long as the next
  double horizon = 0;               ///< the stretch of τ over which an error in Dw adds up in w
  double frequency = 0;             ///< of the grid's top mode
  std::span<const Floor> floors{};  ///< may be empty
};

struct Allowances {
  StepAccuracy step;
  std::vector<double> modes;  ///< for the amplitude of each column's top modes
  /// For each equation: the rate at which a feature that nothing shows may act on its unknown.
  std::vector<double> unseen;
  /// The same if it must be small against the state itself, which may yet grow.
  std::vector<double> unseen_against_state;
  double noise = 0;  ///< the amplitude, in those units, of one rounding
};

/// The share of a run's tolerance that one top mode may have.
constexpr double kModeShare = 0.25;

/// For each unknown of the early stage: its known part and its value, each with its rate, and
/// t^scale.
std::vector<Expr> leading_gauges(const Model& model);
constexpr std::size_t kLeadingGauges = 5;

/// What the sizes of one unknown's gauges say.
struct LeadingSizes {
  template <class Size>
  explicit LeadingSizes(const Size& size)
      : dwarfed(size(0) + size(1) > 4 * (size(2) + size(3))),
        ceiling(std::max(1.0, size(2)) / size(4)) {
    if (!(ceiling > 0)) ceiling = INFINITY;
  }

  bool dwarfed;    ///< by its known part, so that the remainder holds it only by cancellation
  double ceiling;  ///< on the remainder's error scale
};

template <class Real>
class ErrorScales {
 public:
  /// `stop` is the field whose zero ends the run, if any.
  ErrorScales(const Model& model, StageIndex stage, double entry_tau, const std::string& stop);

  /// Looks at the unknowns behind the scaled remainders. True once they are dwarfed by their
  /// leading terms, so that the remainders hold them only by cancellation, or the arguments in the
  /// equations have departed from their limits.
  bool observe(const Snapshot<Real>& now);

  /// Measures each unknown against its size in this state of an ODE, if that is less.
  void follow_down_to(const std::vector<Quad>& state);

  /// `sizes` is the largest value of each column.
  [[nodiscard]] Allowances allowances(const std::vector<double>& sizes,
                                      const StepContext& context) const;

 private:
  const Stage& stage_;
  bool follows_growth_;
  std::vector<double> least_;
  std::vector<double> greatest_;
  std::vector<std::size_t> ending_;  ///< the first-order unknowns in the field of the stop
  std::optional<StateEvaluator<Real>> unknowns_;
  std::optional<StateEvaluator<Real>> departures_;
};

}  // namespace fuchsian
