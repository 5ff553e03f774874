// Maps of Gowdy solutions to Gowdy solutions, which make spikes of smooth data (Rendall and Weaver,
// 2001):
//   inversion   P → P + ln(Q² + e^(−2P)),  Q → Q/(Q² + e^(−2P))
//   ernst       P → −τ − P,  DQ → −t² e^(2P) Q',  Q' → −e^(2P) DQ,  Λ → Λ + 2P + τ
#pragma once

#include "gowdy/data.hpp"
#include "gowdy/geometry.hpp"

namespace fuchsian {

/// Gives a model of data on the singularity the fields of the transformed spacetime, and lists its
/// spikes. Ernst's Q is evolved as one more unknown. Throws Error.
void apply_transforms(const SingularData& data, Frame early, Frame late,
                      const ModelOptions& options, Model& model);

}  // namespace fuchsian
