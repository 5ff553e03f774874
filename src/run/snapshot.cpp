#include "run/snapshot.hpp"

#include <algorithm>
#include <map>
#include <utility>

namespace fuchsian {
namespace {

/// Owned ranges overlap, or leave gaps of a rounding. The search goes outward from the nearest
/// middles.
template <class Real>
const Snapshot<Real>& piece_at(const std::vector<Snapshot<Real>>& pieces, Quad x) {
  const auto gap = [&](const Snapshot<Real>& piece) {
    return math::abs(x - piece.owned.middle) - piece.owned.half;
  };
  const std::size_t next =
      std::partition_point(pieces.begin(), pieces.end() - 1,
                           [&](const auto& piece) { return piece.owned.middle < x; }) -
      pieces.begin();
  const Snapshot<Real>* best = &pieces[next];
  for (std::size_t step = 1; step < pieces.size() && gap(*best) > 0; ++step) {
    if (step <= next && gap(pieces[next - step]) < gap(*best)) best = &pieces[next - step];
    if (next + step < pieces.size() && gap(pieces[next + step]) < gap(*best))
      best = &pieces[next + step];
  }
  return *best;
}

}  // namespace

template <class Real>
StateEvaluator<Real>::StateEvaluator(const std::vector<Expr>& formulas, const Model& model,
                                     StageIndex stage, Rounding rounding)
    : model_(model),
      evaluator_(formulas, rounding),
      columns_(state_columns(model.stages[stage].equations)) {}

template <class Real>
void StateEvaluator<Real>::use_points(std::size_t count, const Space& space) {
  if (evaluator_.points().size() == count && space_ == space) return;
  space_ = space;
  if (parameters_.empty()) {
    evaluator_.set_points(space.points<Real>(count));
  } else {
    evaluator_.set_parameters(1, parameters_);
  }
  windings_.assign(count, 0);
}

template <class Real>
void StateEvaluator<Real>::set_parameters(const std::vector<Real>& values) {
  parameters_.resize(values.size());
  for (std::size_t i = 0; i < values.size(); ++i) {
    if (parameters_[i].empty() || parameters_[i][0] != values[i]) space_.reset();
    parameters_[i].assign(1, values[i]);
  }
}

template <class Real>
void StateEvaluator<Real>::set_places(const Places& places) {
  places_ = places;
  space_.reset();
  // Piecewise formulas hold on one period only.
  std::vector<Real> x;
  windings_.clear();
  for (const Quad place : places.x) {
    const Quad winding = winding_of(model_, place);
    x.push_back(static_cast<Real>(place - winding * model_.period));
    windings_.push_back(static_cast<Real>(winding));
  }
  evaluator_.set_points(std::move(x));
}

template <class Real>
std::size_t StateEvaluator<Real>::column_of(Unknown u) const {
  return std::find(columns_.begin(), columns_.end(), Unknown{u.field, u.d_tau, 0}) -
         columns_.begin();
}

/// At `x`, which the evaluator has, or if that is empty at the patch's own points.
template <class Real>
const Columns<Real>& StateEvaluator<Real>::on_patch(const Snapshot<Real>& patch,
                                                    const std::vector<Quad>& x) {
  inputs_.clear();
  inputs_.reserve(evaluator_.unknowns().size());
  return evaluator_(static_cast<Real>(patch.tau), [&](Unknown u) -> const Real* {
    if (u == kWinding) return windings_.data();
    if (u.field == kWinding.field) return inputs_.emplace_back(windings_.size()).data();
    std::vector<Real> values = patch.space.derivative(patch.state.at(column_of(u)), u.d_x);
    return inputs_
        .emplace_back(x.empty() ? std::move(values) : patch.space.at(Columns<Real>{values}, x)[0])
        .data();
  });
}

template <class Real>
const Columns<Real>& StateEvaluator<Real>::on_pieces(const std::vector<Snapshot<Real>>& pieces) {
  const Places wanted = places_;
  const std::vector<Quad> all =
      wanted.x.empty() ? even_grid<Quad>(model_.period, wanted.points) : wanted.x;
  std::map<const Snapshot<Real>*, std::vector<std::size_t>> shares;
  for (std::size_t j = 0; j < all.size(); ++j) {
    shares[&piece_at(pieces, all[j] - winding_of(model_, all[j]) * model_.period)].push_back(j);
  }
  for (const auto& [piece, indices] : shares) {
    Places own;
    for (const std::size_t j : indices) own.x.push_back(all[j]);
    set_places(own);
    for (Quad& x : own.x)
      x = piece->owned.beside_spike ? piece->space.centre
                                    : x - winding_of(model_, x) * model_.period;
    const Columns<Real>& values = on_patch(*piece, own.x);
    gathered_.resize(values.size());
    for (std::size_t i = 0; i < values.size(); ++i) {
      gathered_[i].resize(all.size());
      for (std::size_t k = 0; k < indices.size(); ++k) gathered_[i][indices[k]] = values[i][k];
    }
  }
  set_places(wanted);
  return gathered_;
}

template <class Real>
const Columns<Real>& StateEvaluator<Real>::operator()(const Snapshot<Real>& snapshot) {
  if (!snapshot.pieces.empty()) return on_pieces(snapshot.pieces);
  const Columns<Real>& state = snapshot.state;
  const std::size_t own = state.at(0).size();
  if (snapshot.space.is_patch()) {
    use_points(own, snapshot.space);
    return on_patch(snapshot, {});
  }
  const Quad period = model_.period;
  const bool on_grid = places_.x.empty();
  const bool on_own_grid = on_grid && places_.points == 0;
  if (on_grid)
    use_points(on_own_grid ? own : places_.points,
               {period, on_own_grid ? snapshot.space.origin : Origin::zero});
  const Origin offset = on_own_grid ? Origin::zero : snapshot.space.origin;
  const std::size_t count = evaluator_.points().size();
  std::vector<std::optional<Modes<Real>>> spectra(state.size());
  inputs_.clear();
  inputs_.reserve(evaluator_.unknowns().size());
  return evaluator_(static_cast<Real>(snapshot.tau), [&](Unknown u) -> const Real* {
    if (u == kWinding) return windings_.data();
    if (u.field == kWinding.field) return inputs_.emplace_back(count).data();
    const std::size_t column = column_of(u);
    const std::vector<Real>& values = state.at(column);
    if (own == 1) return inputs_.emplace_back(count, u.d_x == 0 ? values[0] : 0).data();
    if (u.d_x == 0 && on_grid && offset == Origin::zero && own % count == 0) {
      std::vector<Real>& picked = inputs_.emplace_back(count);
      for (std::size_t j = 0; j < count; ++j) picked[j] = values[j * (own / count)];
      return picked.data();
    }
    if (!spectra[column]) spectra[column] = analyse(values, offset);
    const Modes<Real> modes = differentiated(*spectra[column], period, u.d_x);
    return inputs_
        .emplace_back(on_grid ? synthesise(modes, count)
                              : synthesise_at(modes, period, evaluator_.points()))
        .data();
  });
}

template <class Real>
const Columns<Real>& StateEvaluator<Real>::operator()(Real tau, const LocalState& state) {
  local_inputs_.clear();
  local_inputs_.reserve(evaluator_.unknowns().size());
  return evaluator_(tau, [&](Unknown u) -> const Real* {
    if (u == kWinding) return windings_.data();
    return &local_inputs_.emplace_back(u.field == kWinding.field ? 0 : state(column_of(u), u.d_x));
  });
}

template <class Real>
void FieldEvaluator<Real>::set_places(const Places& places) {
  places_ = places;
  is_placed_.fill(false);
}

template <class Real>
StateEvaluator<Real>& FieldEvaluator<Real>::in_stage(StageIndex index) {
  std::optional<StateEvaluator<Real>>& stage = stages_.at(index);
  if (!stage) {
    std::vector<Expr> formulas;
    formulas.reserve(names_.size());
    for (const std::string& name : names_) formulas.push_back(model_.field_formula(name, index));
    stage.emplace(formulas, model_, index);
  }
  if (!std::exchange(is_placed_.at(index), true)) stage->set_places(places_);
  return *stage;
}

template class StateEvaluator<double>;
template class StateEvaluator<Quad>;
template class FieldEvaluator<double>;
template class FieldEvaluator<Quad>;

}  // namespace fuchsian
