#include "solver/snapshot.hpp"

#include <algorithm>

namespace fuchsian {

template <class Real>
StateEvaluator<Real>::StateEvaluator(const std::vector<Expr>& formulas, const Model& model,
                                     StageIndex stage, Rounding rounding)
    : evaluator_(formulas, rounding),
      period_(model.period),
      columns_(state_columns(model.stages[stage].equations)) {}

template <class Real>
void StateEvaluator<Real>::use_grid(std::size_t points, Origin origin) {
  if (evaluator_.points().size() == points) return;
  evaluator_.set_points(even_grid<Real>(period_, points, origin));
  windings_.assign(points, 0);
}

template <class Real>
void StateEvaluator<Real>::set_places(const Places& places) {
  places_ = places;
  // Piecewise formulas hold on one period only.
  std::vector<Real> x;
  windings_.clear();
  for (const Quad place : places.x) {
    const Quad winding = math::floor(place / period_);
    x.push_back(static_cast<Real>(place - winding * period_));
    windings_.push_back(static_cast<Real>(winding));
  }
  evaluator_.set_points(std::move(x));
}

template <class Real>
const Columns<Real>& StateEvaluator<Real>::operator()(const Snapshot<Real>& snapshot) {
  const Columns<Real>& state = snapshot.state;
  const std::size_t own = state.at(0).size();
  const bool on_grid = places_.x.empty();
  const bool on_own_grid = on_grid && places_.points == 0;
  if (on_grid)
    use_grid(on_own_grid ? own : places_.points, on_own_grid ? snapshot.origin : Origin::zero);
  const Origin offset = on_own_grid ? Origin::zero : snapshot.origin;
  const std::size_t count = evaluator_.points().size();
  std::vector<std::optional<Modes<Real>>> spectra(state.size());
  inputs_.clear();
  inputs_.reserve(evaluator_.unknowns().size());
  return evaluator_(static_cast<Real>(snapshot.tau), [&](Unknown u) -> const Real* {
    if (u == kWinding) return windings_.data();
    if (u.field == kWinding.field) return inputs_.emplace_back(count).data();
    const auto column = std::find(columns_.begin(), columns_.end(), Unknown{u.field, u.d_tau, 0}) -
                        columns_.begin();
    const std::vector<Real>& values = state.at(column);
    if (own == 1) return inputs_.emplace_back(count, u.d_x == 0 ? values[0] : 0).data();
    if (u.d_x == 0 && on_grid && offset == Origin::zero && own % count == 0) {
      std::vector<Real>& picked = inputs_.emplace_back(count);
      for (std::size_t j = 0; j < count; ++j) picked[j] = values[j * (own / count)];
      return picked.data();
    }
    if (!spectra[column]) spectra[column] = analyse(values, offset);
    const Modes<Real> modes = differentiated(*spectra[column], period_, u.d_x);
    return inputs_
        .emplace_back(on_grid ? synthesise(modes, count)
                              : synthesise_at(modes, period_, evaluator_.points()))
        .data();
  });
}

template <class Real>
void FieldEvaluator<Real>::set_places(const Places& places) {
  places_ = places;
  for (auto& stage : stages_) {
    if (stage) stage->set_places(places);
  }
}

template <class Real>
const Columns<Real>& FieldEvaluator<Real>::operator()(const Snapshot<Real>& snapshot) {
  std::optional<StateEvaluator<Real>>& stage = stages_.at(snapshot.stage);
  if (!stage) {
    std::vector<Expr> formulas;
    formulas.reserve(names_.size());
    for (const std::string& name : names_) {
      formulas.push_back(model_.field_formula(name, snapshot.stage));
    }
    stage.emplace(formulas, model_, snapshot.stage);
    stage->set_places(places_);
  }
  return (*stage)(snapshot);
}

template class StateEvaluator<double>;
template class StateEvaluator<Quad>;
template class FieldEvaluator<double>;
template class FieldEvaluator<Quad>;

}  // namespace fuchsian
