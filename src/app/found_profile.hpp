// The result of a problem with [find], once its constants are known.
#pragma once

#include "bvp/find.hpp"
#include "input/problem_file.hpp"

namespace fuchsian {

/// Without output times, the profile has this many intervals.
constexpr int kDefaultIntervals = 200;

bool has_output_times(const ProblemFile& problem);

/// Solves through the answer's stations, and hands the rows to `sink`. As solve().
Summary deliver_found(const ProblemFile& open, const Goal& goal, const Wishes& wishes,
                      const Answer& answer, Sink& sink, const Control& control);

}  // namespace fuchsian
