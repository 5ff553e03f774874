#pragma once

#include <array>
#include <functional>
#include <optional>
#include <vector>

#include "solver/trajectory.hpp"

namespace fuchsian {

struct GeodesicStart {
  double tau = 0;
  double x = 0;
  /// Of the future-pointing tangent, in the orthonormal frame along ∂x, ∂y, ∂z − Q∂y.
  std::array<double, 3> velocity{};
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

struct GeodesicEnd {
  double length = 0;
  std::array<std::optional<double>, 3> position;  ///< empty for a coordinate with no limit
};

/// Integrates Hamilton's equations in τ. The energy is evolved, not taken from the norm, so that
/// the norm is a test.
class Geodesic {
 public:
  Geodesic(Trajectory& spacetime, const GeodesicStart& start, std::function<void()> tick);

  /// Throws Error if the steps stall.
  GeodesicPoint move_to(double tau);
  /// Goes on to t = 0.
  GeodesicEnd reach_singularity();

 private:
  /// x, y, z, the affine parameter, the velocity along x, and ln(−p_t).
  using State = std::array<double, 6>;
  struct Local {
    State rates;
    std::array<double, 3> velocity;
    double norm_drift;
  };
  Local local(const State& state, double tau);

  Trajectory& spacetime_;
  std::function<void()> tick_;
  bool null_;
  double p_y_ = 0;
  double p_z_ = 0;
  double tau_;
  double step_ = 0.1;
  State state_{};
};

}  // namespace fuchsian
