// Adaptive resolution in x. A Fourier grid grows until its top modes are within their allowance.
// A Chebyshev patch shrinks with its light cone, and is halved or gets more points.
#pragma once

#include "mesh/error_scales.hpp"
#include "mesh/grid_control.hpp"
#include "mesh/wave_state.hpp"

namespace fuchsian {

template <class Real>
class Mesher {
 public:
  /// `tolerance` gives that of the run on the way to the next output.
  Mesher(const Model& model, const RunPlan& plan, WaveState<Real>& at,
         std::function<double()> tolerance)
      : model_(model), plan_(plan), at_(at), tolerance_(std::move(tolerance)) {}

  /// The state on the even grid that patches are cut from, if they are.
  const Snapshot<Real>* parent = nullptr;

  [[nodiscard]] bool adapts() const { return !plan_.settings.points; }

  /// Chooses the first points of a leg.
  void begin();
  /// Moves the state to the patch that is to be right within `half` of `centre`.
  void use_patch(Quad centre, Quad half, std::size_t size);

  /// Whether the data call for more points by `end`, and how many.
  std::optional<Resolution> lack_for_data(double end);
  /// Cuts from the state at the end of a step the edges that signals from outside have reached.
  /// Returns where it then lies.
  Space trim(Jet<Real>& jet, Columns<Real>& state, Quad end) const;
  /// Of that state, which the jet last evaluated.
  Resolution judge(Jet<Real>& jet, const Columns<Real>& state, const Allowances& allowed);

  /// Gives more points, or else sets the state's `remeshing`. Throws Error if neither can be had.
  void refine(const Resolution& resolution);
  /// After a step that was resolved to `tolerance`, or nearly.
  void adapt(const Resolution& resolution, double tolerance);

  /// How far signals travel in the rest of the leg.
  [[nodiscard]] double reach() const { return reach_at(at_.tau()); }
  /// Patches over the period would overlap by less than three times their own width.
  [[nodiscard]] bool has_narrow_cone() const { return reach() < model_.period / 6; }
  [[nodiscard]] std::size_t usual_patch_size() const;

 private:
  [[nodiscard]] double reach_at(double tau) const;
  void use_points(const Space& space, std::size_t size);
  void form_entry(std::size_t size);
  [[nodiscard]] bool patches_are_cheaper(std::size_t size);
  [[nodiscard]] bool patch_holds_data();
  std::size_t data_points(double until);
  [[noreturn]] void lose_resolution();

  const Model& model_;
  const RunPlan& plan_;
  WaveState<Real>& at_;
  std::function<double()> tolerance_;
  std::vector<double> amplitudes_;
};

}  // namespace fuchsian
