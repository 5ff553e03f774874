#pragma once

#include <array>
#include <memory>
#include <optional>

#include "formula/evaluator.hpp"
#include "solver/settings.hpp"
#include "spectral/fourier.hpp"
#include "system/model.hpp"

namespace fuchsian {

/// The state of a run at one time.
template <class Real>
struct Snapshot {
  StageIndex stage = kEarly;
  Quad tau = 0;
  Columns<Real> state;
  Origin origin = Origin::zero;

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(stage), visitor(tau), visitor(state), visitor(origin);
  }
};

/// Formulas in one stage's unknowns, with the state differentiated and interpolated as they need.
template <class Real>
class StateEvaluator {
 public:
  StateEvaluator(const std::vector<Expr>& formulas, const Model& model, StageIndex stage,
                 Rounding rounding = Rounding::nearest);

  /// With empty `places`, the state's own grid is used, whose origin must then stay the same.
  void set_places(const Places& places);
  const Columns<Real>& operator()(const Snapshot<Real>& snapshot);

 private:
  void use_grid(std::size_t points, Origin origin);

  Evaluator<Real> evaluator_;
  Quad period_;
  std::vector<Unknown> columns_;
  Places places_;
  std::vector<Real> windings_;
  Columns<Real> inputs_;
};

/// Named fields of a model, from snapshots of either stage.
template <class Real>
class FieldEvaluator {
 public:
  FieldEvaluator(const Model& model, std::vector<std::string> names)
      : model_(model), names_(std::move(names)) {}

  void set_places(const Places& places);
  const Columns<Real>& operator()(const Snapshot<Real>& snapshot);

 private:
  const Model& model_;
  std::vector<std::string> names_;
  Places places_;
  std::array<std::optional<StateEvaluator<Real>>, 2> stages_;
};

}  // namespace fuchsian
