#include "mesh/spikes.hpp"

#include <algorithm>

namespace fuchsian {

template <class Real>
std::vector<SpikeSite> spikes_in(const Model& model, const Snapshot<Real>& snapshot,
                                 const std::vector<std::string>& fields, Quad blur) {
  FieldEvaluator<Real> evaluator(model, fields);
  std::vector<SpikeSite> marks;
  for (const Snapshot<Real>& piece : snapshot.pieces) {
    const Growth growth = piece.owned.growth;
    if (!piece.owned.beside_spike || model.spike_lasts(growth.rate) == false) continue;
    Quad x = piece.owned.middle - winding_of(model, piece.owned.middle) * model.period;
    if (!model.interval && model.period - x < blur) x = 0;
    // Patches that overlap or adjoin find the same spike.
    const auto is_same = [&](const SpikeSite& mark) {
      return mark.growth.term == growth.term && math::abs(mark.x - x) < 2 * blur;
    };
    if (std::any_of(marks.begin(), marks.end(), is_same)) continue;
    evaluator.set_places({0, {x}});
    SpikeSite& mark = marks.emplace_back(SpikeSite{x, {}, growth});
    for (const std::vector<Real>& column : evaluator({piece.stage, piece.tau, {}, {}, {}, {piece}}))
      mark.values.push_back(column[0]);
  }
  std::sort(marks.begin(), marks.end(),
            [](const SpikeSite& a, const SpikeSite& b) { return a.x < b.x; });
  return marks;
}

template <class Real>
std::vector<SpikeSite> unsettled_in(const Snapshot<Real>& snapshot) {
  std::vector<SpikeSite> marks;
  std::optional<Quad> from;
  for (const Snapshot<Real>& piece : snapshot.pieces) {
    const OwnedRange& owned = piece.owned;
    if (owned.settled) {
      from.reset();
      continue;
    }
    if (!from) marks.emplace_back();
    from = from.value_or(owned.middle - owned.half);
    marks.back().x = (*from + owned.middle + owned.half) / 2;
  }
  return marks;
}

template std::vector<SpikeSite> spikes_in(const Model&, const Snapshot<double>&,
                                          const std::vector<std::string>&, Quad);
template std::vector<SpikeSite> spikes_in(const Model&, const Snapshot<Quad>&,
                                          const std::vector<std::string>&, Quad);
template std::vector<SpikeSite> unsettled_in(const Snapshot<double>&);
template std::vector<SpikeSite> unsettled_in(const Snapshot<Quad>&);

}  // namespace fuchsian
