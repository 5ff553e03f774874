// Multiple shooting. With the state sₖ at node τₖ, and y(τ; s, c) the solution from a node, the
// equations F(x) = 0 for x = (s₀, …, sₙ, c) are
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

struct Residuals {
  std::vector<double> values;  ///< F: the defect at each node, and then each gᵢ
  Path path;                   ///< to the farthest condition, if it was recorded
  Quad end = -INFINITY;        ///< the τ of that condition
};

/// Nothing if a shot fails to reach its end.
std::optional<Residuals> residuals_of(const Trial& trial, BoundarySystem& bvp, Shooter& shooter,
                                      const ShotOptions& options);

/// J = ∂F/∂x, with x and the defects in units of their scales. On a segment it comes from the
/// variational equations. A shot from the data takes forward differences, since the form of its
/// start may change with the constants.
class Jacobian {
 public:
  /// The increment of the differences is relative to the scales.
  Jacobian(const Trial& trial, BoundarySystem& bvp, Shooter& shooter, const ShotOptions& options,
           double increment);

  /// Newton's correction −J⁻¹F. Nothing if J is singular.
  [[nodiscard]] std::optional<Correction> correction(const Residuals& f) const;
  /// The constants' part of J⁻¹b, in their units, for a generic b as large as the solution.
  [[nodiscard]] std::vector<double> sensitivities() const;

  /// Those of the trial itself; nothing if a shot fails.
  std::optional<Residuals> residuals;
  /// For the segment that ends at each node: the logarithm of the factor by which errors grow, or
  /// infinity if a shot in it fails.
  std::vector<double> log_growth;

 private:
  std::vector<double> units_;  ///< of x
  std::size_t defects_;        ///< their number
  /// The largest entry in the row of each condition.
  std::vector<double> condition_units_;
  std::optional<SparseSystem> system_;
};

}  // namespace fuchsian
