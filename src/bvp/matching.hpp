// Multiple shooting: a shot from each station must land on the next, and the conditions must hold.
#pragma once

#include "algebra/sparse_system.hpp"
#include "bvp/trial.hpp"
#include "shooting/shooter.hpp"

namespace fuchsian {

/// How far a trial is from a solution.
struct Gaps {
  Columns<Quad> joints;      ///< for each station: the landing less the station
  std::vector<Quad> misses;  ///< of the conditions
  Path path;                 ///< to the farthest condition, if it was recorded
  Quad end = 0;              ///< the τ of that condition
};

/// A change to a trial.
struct Correction {
  std::vector<double> constants;
  Columns<double> stations;
};

Trial corrected(Trial trial, const Correction& correction, double share = 1);

/// Nothing if a shot is lost.
std::optional<Gaps> gaps_of(const Trial& trial, Goal& goal, Shooter& shooter, bool records);

/// The derivatives of the gaps, by shots from nudged stations and constants.
class Slopes {
 public:
  /// Shots from the data take `from_data`.
  Slopes(const Trial& trial, Goal& goal, Shooter& shooter, Shooter& from_data, double nudge);

  /// Those of the trial itself; nothing if a shot is lost.
  [[nodiscard]] const std::optional<Gaps>& gaps() const { return gaps_; }
  /// For the segment that ends at each station: the e-folds by which errors grow, or infinity if a
  /// shot in it is lost.
  [[nodiscard]] const std::vector<double>& folds() const { return folds_; }

  /// Newton's step. Nothing if the derivatives are singular.
  [[nodiscard]] std::optional<Correction> correction(const Gaps& gaps) const;
  /// How far each constant moves, against its size, for gaps as large as the solution.
  [[nodiscard]] std::vector<double> sensitivities() const;

 private:
  const Goal* goal_;
  Sizes sizes_;
  std::vector<double> units_;  ///< of the constants
  std::vector<double> miss_units_;
  std::optional<Gaps> gaps_;
  std::vector<double> folds_;
  std::optional<SparseSystem> system_;
};

}  // namespace fuchsian
