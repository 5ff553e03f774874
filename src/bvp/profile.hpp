// The profile of a problem with [find], once its constants are known. It is a checked solve that
// restarts at each node, so that no error grows over more than one segment. Its error is that of
// the solve, plus that of the constants and the nodes.
#pragma once

#include "bvp/parametric_problem.hpp"
#include "bvp/search.hpp"

namespace fuchsian {

/// Without output times, the profile has this many intervals.
constexpr int kDefaultIntervals = 200;

/// Solves through the answer's nodes, and hands the rows to `sink`. As solve().
Summary deliver_profile(const ParametricProblem& open, ParametricModel& parametric,
                        const BoundarySystem& bvp, const OutputRequest& output,
                        const Answer& answer, Sink& sink, const Control& control);

}  // namespace fuchsian
