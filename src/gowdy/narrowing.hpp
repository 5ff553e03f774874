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

/// The term that narrows a spike grows at the rate 2(v − 1) at a true one of speed v, and −2v at a
/// false one. Above the rate 2 the light cone catches up with it, and v changes to 4 − v. So true
/// spikes last from speeds of 4n − 3 to 4n − 1 (Garfinkle and Weaver 2003), and false ones alike.
std::optional<bool> spike_lasts(double rate);

/// The limit of −DP at a spike that this one of the stage's growth rates has narrowed.
Quad velocity_of_spike(int term, Quad k_beside);

/// In that stage: "momentum_Q"; and "drift_k", "drift_phi", "drift_q" and "drift_psi", for what
/// each has yet to change, against max(1, |value|).
std::optional<Expr> narrowing_field(const std::string& name, bool polarised);

}  // namespace fuchsian
