// Evaluates the output fields of a finished run, in the order asked for.
#pragma once

#include "verify/comparison.hpp"

namespace fuchsian {

/// The distinct output times, in the order in which a run reaches them.
std::vector<Quad> schedule(const Model& model, const std::vector<Time>& times);

/// Evaluates the requested fields from a run's snapshots, for `sink`. Rows that overflow are left
/// out, and noted in `summary`. Returns the seconds that the sink took.
template <class Real>
double deliver(const Model& model, const Request& request, const Run<Real>& run, bool quad,
               Sink& sink, Summary& summary);

Layout layout_of(const Model& model, const Request& request, std::size_t times, bool quad);

/// The fields of a request that has `at_origin`, at its places.
Columns<Quad> values_at_origin(const Model& model, const Request& request);

}  // namespace fuchsian
