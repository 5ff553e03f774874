// The structure of a boundary problem. Its Jacobian can be regular only if the bipartite graph of
// conditions and the constants that act on them has a perfect matching.
#pragma once

#include "matching/boundary_problem.hpp"
#include "reduce/typed_system.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// For each of `count` run-time constants, whether the formulas hold it.
std::vector<bool> constants_in(const std::vector<Expr>& formulas, std::size_t count);

/// Whether each term of the formula vanishes with the `decaying` unknowns.
bool vanishes_termwise(const Expr& formula, const std::vector<bool>& decaying);

/// Throws Error unless each condition can be paired with a constant of its own that acts on it.
void require_dependence(const BoundaryProblem& problem, const TypedSystem& system,
                        const std::vector<Equation>& equations, const Expr& stop);

}  // namespace fuchsian
