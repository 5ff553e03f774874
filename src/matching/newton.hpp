// Damped Newton's method for the equations F(x) = 0 of multiple shooting:
//
//     Δx = −J(x)⁻¹ F(x),   x ← x + λ Δx.
//
// The damping λ must pass Deuflhard's natural monotonicity test,
// ‖J(x)⁻¹ F(x + λ Δx)‖ ≤ (1 − λ/4) ‖Δx‖. J is kept while full steps contract fast (the simplified
// Newton method). Segments in which errors grow too much are split whenever J is formed.
#pragma once

#include "matching/multiple_shooting.hpp"
#include "matching/search_log.hpp"

namespace fuchsian {

/// A trial that solves the problem up to its truncation point.
struct Converged {
  Trial trial;
  Jacobian jacobian;
  Residuals residuals;  ///< before the last correction, with the path
  double noise;         ///< the size of that correction
};

/// How the residuals and the Jacobian are integrated.
struct NewtonOptions {
  Accuracy residuals;
  ShotOptions jacobian;
  Accuracy wide;  ///< in more digits than a double
  double goal;    ///< for the size of the last correction
};

class Newton {
 public:
  Newton(BoundarySystem& of, Shooter& shooter, SearchLog& into, const NewtonOptions& options)
      : bvp(of), log(into), shooter_(shooter), options_(options) {}

  /// Nothing if the iteration fails, or ends in the trivial solution or with other numbers of
  /// zeros.
  std::optional<Converged> solve(Trial trial);
  /// Continuation in the truncation point, with a step that is halved after a failure. `trial` need
  /// not have converged.
  std::optional<Converged> continue_to(Trial trial, Quad truncation);

  /// Whether the Jacobian is singular within its own accuracy, so that the constants are not fixed.
  bool is_degenerate(const Converged& converged);

  /// The last failure converged, but to the trivial solution or to other numbers of zeros.
  [[nodiscard]] bool found_unwanted() const { return unwanted_; }

  BoundarySystem& bvp;
  SearchLog& log;

 private:
  struct Iterate {
    Trial trial;
    Residuals residuals;
    Correction next;  ///< with the Jacobian of an earlier iterate
    double size;      ///< of `next`
  };

  std::optional<Jacobian> linearise(Trial& trial);
  std::optional<Iterate> iterate_at(Trial trial, const Jacobian& jacobian,
                                    std::optional<Residuals> residuals = {});
  std::optional<Iterate> damped_step(const Iterate& from, const Jacobian& jacobian,
                                     double& damping);
  bool is_wanted(const Converged& converged);

  Shooter& shooter_;
  NewtonOptions options_;
  std::vector<double> first_peaks_;
  bool unwanted_ = false;
};

}  // namespace fuchsian
