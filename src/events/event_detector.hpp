// The event finder of all integrators. By interval bounds over one Taylor step, it finds how far
// the series can be trusted, and where the first switch or the zero of the stop lies.
#pragma once

#include "events/switches.hpp"
#include "events/zero_search.hpp"
#include "taylor/step_rule.hpp"

namespace fuchsian {

/// A tame operation may vanish to a modest order, which the series must pass.
constexpr int kLeastNonlinearOrder = 12;

/// A step in τ that is this short may cross a kink or a branch point whose effect is below the
/// error scale, even if the state is still zero.
constexpr double kCrossingLength = 1e-9;

/// The e-folds of a tame operation in one step. Where they set the steps, a run and its check,
/// which rounds the other way, must still differ.
inline double most_e_folds(int order, Rounding rounding) {
  return kEFoldsPerOrder * order * (rounding == Rounding::nearest ? 1 : 0.7);
}

/// For each equation: how much a feature that the series do not show may change its unknown.
struct Negligible {
  std::vector<double> against_scale;
  std::vector<double> against_state;  ///< which may be far smaller, and yet grow

  void add(double share, double scale, double size) {
    against_scale.push_back(std::max(kLeastSeed, share * scale));
    against_state.push_back(std::max(kLeastSeed, share * std::min(scale, size)));
  }
};

template <class Real>
class EventDetector {
 public:
  struct Event {
    Quad tau;
    Real s;        ///< at which the state is to be taken
    bool is_zero;  ///< else a switch, which lies just before `tau`
  };

  /// `stop` is a field of an ODE, or empty.
  EventDetector(const Model& model, StageIndex stage, const Tape& tape, Rounding rounding,
                const std::string& stop = "");

  [[nodiscard]] bool has_nonlinearity() const { return bounds_.watches_features(); }
  /// If there is a stop.
  ZeroSearch<Real>& zeros() { return *zeros_; }

  /// The run-time constants of an ODE.
  void set_parameters(const std::vector<Real>& values);
  /// Call it first for each step.
  void begin(const Step<Real>& step);

  /// The part of `stretch` in which the equations hide no feature.
  double clear_stretch(const Step<Real>& step, double stretch, const Negligible& allowed,
                       bool stops = false);

  /// The first switch up to τ = `end`; or if the run's tolerance is given, the zero before that.
  std::optional<Event> first_event(const Step<Real>& step, Quad end, EventHistory& history,
                                   std::optional<double> tolerance = std::nullopt);

  /// Whether no feature lies between the points, up to τ = `end`.
  bool grid_sees_all(const Step<Real>& step, Quad end, const Negligible& allowed);

 private:
  Rounding rounding_;
  StepBounds bounds_;
  Switches<Real> switches_;
  std::optional<ZeroSearch<Real>> zeros_;
};

}  // namespace fuchsian
