// Scales each unknown of a system by a power of t, such that its linear part has a limit.
#pragma once

#include "reduce/typed_system.hpp"
#include "singular/indicial.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// Linearises on `known`, and raises the scales from `least` until no coupling grows, those through
/// x-derivatives decay, and no free mode falls faster than the scales. Throws Error if none do
/// that.
Indicial scale_system(const TypedSystem& system, const std::vector<Equation>& equations,
                      const std::vector<Expr>& known, std::vector<Expr> least, Powers& powers);

}  // namespace fuchsian
