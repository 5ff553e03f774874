// The fields of a Gowdy spacetime, as formulas in a stage's unknowns. Curvature comes from the
// electric and magnetic parts of the Weyl tensor: Kretschmann's scalar is 8 (E·E − B·B).
#pragma once

#include "model/model.hpp"

namespace fuchsian {

/// The metric functions and their derivatives in the combinations that stay bounded at t = 0.
/// Each stage forms them without cancellation or overflow.
struct Frame {
  Expr P, Q, Lambda;
  Expr p;  ///< DP
  Expr p_squared_less_one;
  Expr p_hat;         ///< t P'
  Expr r;             ///< e^P DQ
  Expr r_hat;         ///< t e^P Q'
  Expr dq_hat_slope;  ///< t e^P (DQ)'
  Expr q_curvature;   ///< t² e^P Q''
  Expr momentum;      ///< e^(2P) DQ Q'
  Expr DQ;
  std::vector<Expr> remainders;  ///< of P, Q and Λ; none for Cauchy data

  /// (DP)² + t²P'² + e^(2P) ((DQ)² + t²Q'²) − 1, which is DΛ − 1.
  [[nodiscard]] Expr energy_less_one() const {
    return p_squared_less_one + square(p_hat) + square(r) + square(r_hat);
  }
};

/// The frame from P, Q and Λ as they stand.
Frame plain_frame(const Expr& P, const Expr& Q, const Expr& Lambda);

/// Sets the model's values and fields from the frames of its two stages.
void set_gowdy_fields(const Frame& early, const Frame& late, Model& model);

/// Beside the listed fields, the frame's "p_hat", "r" and "r_hat" are known.
Expr gowdy_field(const std::string& name, const Frame& frame);

}  // namespace fuchsian
