// The Gowdy equations, as models for the solver:
//   D²P = t² P'' + e^(2P) ((DQ)² − t² Q'²)
//   D²Q = t² Q'' − 2 (DP DQ − t² P' Q')
//   DΛ  = (DP)² + t² P'² + e^(2P) ((DQ)² + t² Q'²)
#pragma once

#include "gowdy/data.hpp"
#include "gowdy/geometry.hpp"

namespace fuchsian {

/// Throws Error for wrong data. Inadmissible data come back with Model::obstacle set.
Model singular_gowdy_model(const SingularData& data, const ModelOptions& options);

/// Beside the usual fields it has "momentum_Q" = e^(2P) DQ, which has a limit at t = 0. On
/// patches, "drift_k", "drift_phi", "drift_q" and "drift_psi" say how much each has yet to change.
Model cauchy_gowdy_model(const CauchyData& data, const ModelOptions& options);

// What the two models share.

/// Where a function of x is not zero, with the isolated zeros filled in.
std::vector<bool> support_of(const Expr& f, const std::vector<double>& x);

/// D²P and DΛ, with P as the first unknown, from e^(2P) (DQ)² and t² e^(2P) Q'².
Equation equation_of_p(const Expr& kinetic, const Expr& gradient);
Equation equation_of_lambda(const Expr& kinetic, const Expr& gradient);

/// The stage whose unknowns are P, and Q and Λ less functions of x. `Q` is the whole of Q, or a
/// constant if the spacetime is polarised. The entry is left empty.
Stage late_stage(const Expr& Q, double q_scale);

/// Sets the values, the fields and the momentum defect from the two stages' frames.
void finish_gowdy_model(const Frame& early, const Frame& late, const Primitive& lambda,
                        const ModelOptions& options, Model& model);

/// f(x), continued beyond one period by its gain.
inline Expr continued(const Expr& f, Quad gain) { return f + gain * unknown(kWinding.field); }

/// What Λ gains over one period. Empty for a model that is not Gowdy's.
inline std::optional<Quad> momentum_defect(const Model& model) {
  return entry_in<Quad>(model.entries, "momentum_defect");
}

}  // namespace fuchsian
