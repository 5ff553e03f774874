#pragma once

#include "solver/comparison.hpp"

namespace fuchsian {

/// The distinct output times, in the order in which a run reaches them.
std::vector<Quad> schedule(const Model& model, const std::vector<Time>& times);

/// Evaluates the requested fields from a run's snapshots, for `sink`. Rows that overflow are left
/// out, and noted in `summary`. Returns the seconds that the sink took.
template <class Real>
double deliver(const Model& model, const Request& request, const Run<Real>& run, bool quad,
               Sink& sink, Summary& summary);

}  // namespace fuchsian
