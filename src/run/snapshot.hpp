// The state of a run at one time, and formulas evaluated on it, by Fourier or Chebyshev
// interpolation and differentiation in x.
#pragma once

#include <array>
#include <memory>
#include <optional>

#include "formula/evaluator.hpp"
#include "model/model.hpp"
#include "run/settings.hpp"
#include "space/space.hpp"

namespace fuchsian {

/// The stretch of x that a patch answers for.
struct OwnedRange {
  Quad middle = 0;
  Quad half = 0;
  /// It holds a spike that has grown too narrow to matter, and the patch lies beside that, within
  /// it.
  bool beside_spike = false;
  /// Of that spike: which of Stage::growth_rates narrowed it, and how fast.
  Growth growth{};
  /// The patch has stopped, at its own time, since nothing changes any more.
  bool settled = false;
};

/// The state of a run at one time: on one grid or patch, or in pieces.
template <class Real>
struct Snapshot {
  StageIndex stage = kEarly;
  Quad tau = 0;
  Columns<Real> state;
  Space space{};
  OwnedRange owned{};
  std::vector<Snapshot> pieces{};  ///< by rising x

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(stage), visitor(tau), visitor(state), visitor(space), visitor(owned), visitor(pieces);
  }
};

/// The whole periods between 0 and x. On the line there are none.
inline Quad winding_of(const Model& model, Quad x) {
  return model.interval ? 0 : math::floor(x / model.period);
}

/// Formulas in one stage's unknowns, with the state differentiated and interpolated as they need.
template <class Real>
class StateEvaluator {
 public:
  StateEvaluator(const std::vector<Expr>& formulas, const Model& model, StageIndex stage,
                 Rounding rounding = Rounding::nearest);

  /// The run-time constants of an ODE.
  void set_parameters(const std::vector<Real>& values);

  /// With empty `places`, the state's own points are used. A state in pieces needs places.
  void set_places(const Places& places);
  const Columns<Real>& operator()(const Snapshot<Real>& snapshot);

  /// A derivative in x of a column of the state.
  using LocalState = std::function<Real(std::size_t column, int d_x)>;
  /// At the one place that is set.
  const Columns<Real>& operator()(Real tau, const LocalState& state);

 private:
  void use_points(std::size_t count, const Space& space);
  const Columns<Real>& on_patch(const Snapshot<Real>& patch, const std::vector<Quad>& x);
  const Columns<Real>& on_pieces(const std::vector<Snapshot<Real>>& pieces);
  [[nodiscard]] std::size_t column_of(Unknown u) const;

  const Model& model_;
  Evaluator<Real> evaluator_;
  std::optional<Space> space_;  ///< whose points the evaluator has
  Columns<Real> parameters_;
  Columns<Real> gathered_;
  std::vector<Unknown> columns_;
  Places places_;
  std::vector<Real> windings_;
  Columns<Real> inputs_;
  std::vector<Real> local_inputs_;
};

/// Named fields of a model, from snapshots of either stage.
template <class Real>
class FieldEvaluator {
 public:
  FieldEvaluator(const Model& model, std::vector<std::string> names)
      : model_(model), names_(std::move(names)) {}

  void set_places(const Places& places);
  const Columns<Real>& operator()(const Snapshot<Real>& snapshot) {
    return in_stage(snapshot.stage)(snapshot);
  }
  StateEvaluator<Real>& in_stage(StageIndex index);

 private:
  const Model& model_;
  std::vector<std::string> names_;
  Places places_;
  std::array<std::optional<StateEvaluator<Real>>, kStages> stages_;
  std::array<bool, kStages> is_placed_{};
};

}  // namespace fuchsian
