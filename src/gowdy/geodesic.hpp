#pragma once

#include <array>
#include <functional>

#include "gowdy/geodesic_tail.hpp"
#include "waves/trajectory.hpp"

namespace fuchsian {

struct GeodesicStart {
  double tau = 0;
  double x = 0;
  /// Of the future-pointing tangent, in the orthonormal frame along ∂x, ∂y, ∂z − Q∂y.
  std::array<double, 3> velocity{};
  /// In the frame. Near the speed of light, the rounded velocity no longer tells it.
  double energy = 1;
  bool null = false;
};

struct GeodesicPoint {
  double tau = 0;
  std::array<double, 3> position{};
  /// Proper time; or affine length, with the energy 1 in the frame at the start.
  double length = 0;
  std::array<double, 3> velocity{};
  /// The error of the tangent's norm, over its squared time component.
  double norm_drift = 0;
};

struct GeodesicStepping {
  double tolerance = 0;
  /// The longest step in t, so that none passes over a narrow wave.
  double longest = INFINITY;
  /// Called before each step. It may throw.
  std::function<void()> tick;
};

/// Integrates Hamilton's equations in τ. The energy is evolved, not taken from the norm, so that
/// the norm is a test.
class Geodesic {
 public:
  Geodesic(Trajectory& spacetime, const GeodesicStart& start, GeodesicStepping stepping);

  /// Throws Error if the steps stall.
  GeodesicPoint move_to(double tau);
  [[nodiscard]] Tangent tangent() { return local(state_, tau_).tangent; }

 private:
  /// x, y, z, the affine parameter, the velocity along x, and ln(−p_t).
  using State = std::array<double, 6>;
  struct Local {
    State rates;
    Tangent tangent;
    double norm_drift;
  };
  Local local(const State& state, double tau);

  Trajectory& spacetime_;
  GeodesicStepping stepping_;
  bool null_;
  double p_y_ = 0;
  /// p_z − Q p_y and Q at the start. Kept apart, a large Q costs no digits.
  double p_across_ = 0;
  double first_q_ = 0;
  double tau_;
  double step_ = 0.1;
  State state_{};
};

}  // namespace fuchsian
