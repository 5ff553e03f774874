// Gowdy's equations for patches, in P, Q, Λ, π = e^(2P) DQ and σ = Q'. Away from spikes π and σ
// have limits, so a patch stays resolved, and each keeps its own digits where it is tiny:
//   D²P = t² P'' + e^(−2P) π² − t² e^(2P) σ²     DQ = e^(−2P) π
//   Dπ  = t² e^(2P) (σ' + 2P'σ)                  Dσ = e^(−2P) (π' − 2P'π)
#pragma once

#include "gowdy/geometry.hpp"

namespace fuchsian {

/// `early` is the frame of the stage before, and `momentum` its π.
Stage narrowing_stage(const Frame& early, const Expr& momentum, bool polarised);

/// Q and Λ gain these each period.
Frame narrowing_frame(Quad q_gain, Quad lambda_gain, bool polarised);

/// In that stage: "momentum_Q"; "drift_k", "drift_phi", "drift_q" and "drift_psi", for what each
/// has yet to change, against max(1, |value|); and beside a spike "spike_k", the k of the spike
/// itself.
std::optional<Expr> narrowing_field(const std::string& name, bool polarised);

}  // namespace fuchsian
