// The data of a Gowdy spacetime,
//   g = t^(-1/2) e^(Λ/2) (−dt² + dx²) + t (e^P (dy + Q dz)² + e^(−P) dz²).
#pragma once

#include <string>

#include "model/model.hpp"

namespace fuchsian {

struct Datum {
  Expr formula;
  std::string place;  ///< for messages
};

/// Each transformation undoes itself, so a list with one `ernst` comes down to these, in order.
struct Transform {
  bool first_inversion = false;
  bool ernst = false;
  bool last_inversion = false;

  [[nodiscard]] bool any() const { return first_inversion || ernst; }
};

/// P = −k ln t + φ + ..., Q = q + t^(2k) ψ + ..., and Λ − k² ln t → lambda0 at x = 0.
struct SingularData {
  Datum k, phi, q, psi;
  Quad lambda0 = 0;
  Transform transform{};
};

/// The fields at the time τ, with Λ = lambda0 at x = 0.
struct CauchyData {
  Quad tau = 0;
  Datum p, q, dp, dq;
  Quad lambda0 = 0;
};

/// A function of x that gains a constant each period, from its derivative.
struct Primitive {
  Expr formula;  ///< zero at x = 0; on an interval that does not hold 0, at its left end
  Quad gain = 0;
  double error = 0;
};

Primitive integrate_over_x(const Expr& integrand, const DataProfile& profile,
                           const ModelOptions& options);

}  // namespace fuchsian
