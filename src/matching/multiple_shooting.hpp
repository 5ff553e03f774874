// Multiple shooting. With the state sₖ at node τₖ, and y(τ; s, c) the solution from a node, the
// equations for the sₖ and the constants c are
//
//     y(τ₀; data, c) − s₀ = 0,   y(τₖ; sₖ₋₁, c) − sₖ = 0,   gᵢ = 0.
//
// Errors grow only over one segment, where a single shot would lose all its digits to a growing
// mode. The Jacobian is block bidiagonal with a border, and is solved as a sparse system.
#pragma once

#include "algebra/sparse_system.hpp"
#include "matching/shooter.hpp"
#include "matching/trial.hpp"

namespace fuchsian {

/// How far a trial is from a solution.
struct Residuals {
  Columns<Quad> defects;               ///< y(τₖ; sₖ₋₁, c) − sₖ
  std::vector<Quad> condition_values;  ///< gᵢ
  Path path;                           ///< to the farthest condition, if it was recorded
  Quad end = 0;                        ///< the τ of that condition
};

/// A change to a trial.
struct Correction {
  std::vector<double> constants;
  Columns<double> nodes;
};

Trial corrected(Trial trial, const Correction& correction, double damping = 1);

/// Nothing if a shot fails to reach its end.
std::optional<Residuals> residuals_of(const Trial& trial, BoundarySystem& bvp, Shooter& shooter,
                                      Accuracy accuracy, bool records);

/// The derivatives of the residuals by the states and the constants. On a segment they come from
/// the variational equations. A shot from the data takes forward differences, since the form of its
/// start may change with the constants.
class Jacobian {
 public:
  /// Shots from the data take `from_data`.
  Jacobian(const Trial& trial, BoundarySystem& bvp, Shooter& shooter, Accuracy accuracy,
           Accuracy from_data, double increment);

  /// Those of the trial itself; nothing if a shot fails.
  [[nodiscard]] const std::optional<Residuals>& residuals() const { return residuals_; }
  /// For the segment that ends at each node: the logarithm of the factor by which errors grow, or
  /// infinity if a shot in it fails.
  [[nodiscard]] const std::vector<double>& log_growth() const { return log_growth_; }

  /// Newton's correction −J⁻¹F. Nothing if J is singular.
  [[nodiscard]] std::optional<Correction> correction(const Residuals& residuals) const;
  /// The constants' part of J⁻¹b, in their units, for a generic b as large as the solution.
  [[nodiscard]] std::vector<double> sensitivities() const;

 private:
  const BoundarySystem* bvp_;
  Sizes sizes_;
  std::vector<double> units_;  ///< of the constants
  std::vector<double> condition_units_;
  std::optional<Residuals> residuals_;
  std::vector<double> log_growth_;
  std::optional<SparseSystem> system_;
};

}  // namespace fuchsian
