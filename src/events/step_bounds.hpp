// Interval enclosures of the equations, and of other formulas, over a part of one step and of the
// grid. A test that fails on the whole grid is repeated on its halves.
#pragma once

#include "bounds/features.hpp"
#include "events/step_polynomials.hpp"
#include "space/fourier.hpp"

namespace fuchsian {

class StepBounds {
 public:
  /// Some neighbouring points, or the cells that follow them.
  struct Stretch {
    std::size_t from;
    std::size_t to;
  };

  StepBounds(const Model& model, StageIndex stage, const Tape& tape);

  /// Add formulas only before the first step.
  Enclosures& enclosures() { return enclosures_; }

  void begin(StepPolynomials::Source source, const Space& space, std::size_t points, double tau,
             double unit);

  /// A series keeps the truth that a comparison has at each point at s = 0, and so do the bounds.
  void hold(std::size_t comparison, const std::vector<bool>& truths) { held_[comparison] = truths; }

  /// Whether `passes` is true at every point, with the enclosures set to `s`. It is asked for the
  /// whole grid first, and for halves where it fails.
  bool everywhere(Interval s, const std::function<bool()>& passes);

  [[nodiscard]] bool watches_features() const { return in_time_ && !in_time_->is_featureless(); }

  /// Whether, up to s = `end`, no equation can stray from its series by more than it is allowed.
  bool series_show_all(double end, double most_e_folds, const std::vector<double>& allowed);

  /// Whether, up to s = `end`, no equation can do more between the points than it is allowed.
  bool points_show_all(double end, const std::vector<double>& allowed);

  /// The τ that a span of s covers.
  [[nodiscard]] Interval times(Interval s) const;

 private:
  /// A sum under a root or a divisor, whose terms may move together, as in 1 − v² near v = 1.
  struct Difference {
    std::size_t value;
    std::size_t slope;
  };

  void set_region(Interval s, Stretch points);
  bool narrow_differences(Interval s);
  bool on_halves(Stretch stretch, const std::function<bool(Stretch)>& passes);
  std::optional<Interval> at_points(std::size_t leaf, Interval s, Stretch points);
  std::optional<Interval> in_cells(std::size_t leaf, Interval s, Stretch cells);
  [[nodiscard]] std::optional<Interval> held_truth(std::size_t comparison, Stretch points) const;

  const Tape& tape_;
  Space space_;
  Enclosures enclosures_{Enclosures::Statics::given};
  std::optional<Features> in_time_;
  std::optional<Features> in_space_;
  std::vector<Difference> differences_;  ///< inner ones first; only for an ODE
  StepPolynomials polynomials_;
  std::optional<StaticValues> on_points_;
  std::optional<StaticValues> on_cells_;  ///< at each cell's ends and middle
  std::map<std::size_t, std::vector<bool>> held_;
  std::size_t points_ = 0;
  std::size_t first_point_ = 0;  ///< the one in the cell at x = 0
  double tau_ = 0;
  double unit_ = 0;
};

}  // namespace fuchsian
