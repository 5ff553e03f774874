// Which constants can act on which conditions, by the form of the equations.
#pragma once

#include "bvp/quest.hpp"
#include "reduce/typed_system.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// For each of `count` run-time constants, whether the formulas hold it.
std::vector<bool> constants_in(const std::vector<Expr>& formulas, std::size_t count);

/// Throws Error unless each condition can be paired with a constant of its own that acts on it.
void require_dependence(const Quest& quest, const TypedSystem& system,
                        const std::vector<Equation>& equations, const Expr& stop);

}  // namespace fuchsian
