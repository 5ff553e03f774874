// Solves a problem with [find]: first its constants, then the profile that belongs to them. The
// profile is a checked solve that restarts at each node, so that no error grows over more than one
// segment. Its error is that of the solve, plus that of the constants and the nodes.
#pragma once

#include "bvp/parametric_problem.hpp"
#include "verify/solve.hpp"

namespace fuchsian {

struct SolvedBoundaryProblem {
  Summary summary;
  std::shared_ptr<const Model> model;  ///< for the constants found
};

/// As solve(). Throws Error if no constants are found.
SolvedBoundaryProblem solve_boundary_problem(const ParametricProblem& parametric, Sink& sink,
                                             const Control& control);

}  // namespace fuchsian
