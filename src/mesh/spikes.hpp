// What a run's patches say about features that narrow without end.
#pragma once

#include "run/snapshot.hpp"

namespace fuchsian {

/// Beside a spike, a value stands for any point this near to the one asked for.
inline Quad spike_blur(const Model& model, double tolerance) {
  return tolerance * model.period / 2;
}

/// A spike is followed until its place, and the values beside it, are well within the tolerance.
inline Quad finest_width(const Model& model, double tolerance) {
  return std::max<Quad>(spike_blur(model, tolerance) / 256, 0x1p-102 * model.period);
}

/// The lasting spikes at which patches were given up as too narrow, with `fields` beside them.
template <class Real>
std::vector<SpikeSite> spikes_in(const Model& model, const Snapshot<Real>& snapshot,
                                 const std::vector<std::string>& fields, Quad blur);

/// Whether the patch that holds x has yet to settle.
template <class Real>
bool is_unsettled(const Snapshot<Real>& snapshot, Quad x) {
  return std::any_of(snapshot.pieces.begin(), snapshot.pieces.end(), [&](const auto& piece) {
    return !piece.owned.settled && math::abs(x - piece.owned.middle) <= piece.owned.half;
  });
}

/// The middle of each stretch of patches that have not settled.
template <class Real>
std::vector<SpikeSite> unsettled_in(const Snapshot<Real>& snapshot);

}  // namespace fuchsian
