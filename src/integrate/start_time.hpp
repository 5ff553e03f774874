// The start of a run from the singular point. With Dⁿw = F(t, w), a start at τ₀ from an approximate
// w leaves out the residual of the equation before τ₀. That is measured, and bounded by intervals.
#pragma once

#include <vector>

#include "formula/evaluator.hpp"
#include "integrate/early_bounds.hpp"

#include "run/run.hpp"

namespace fuchsian {

StartExpansion zero_expansion(const Model& model);

/// An expansion, if the leading terms alone could give the field of the stop the wrong sign at the
/// start, or if the steps that it saves cost more than finding it. Otherwise zero.
StartExpansion best_expansion(const Model& model, const Settings& settings);

/// A start lies before the first output, and before t = 1.
inline double latest_start(Quad first_output) {
  return std::min(static_cast<double>(first_output), 0.0) - 0.5;
}

struct Start {
  double tau = 0;
  /// For each remainder, how far it may be from its expansion. A check starts off by this much, and
  /// so shows whether that grows. Empty for a run that is no check.
  std::vector<double> perturbation{};
};

/// The error of remainder i that comes from rounding its leading term.
double rounding_of_start(const Model& model, std::size_t i, double epsilon);

/// The size of an expansion's residuals over time, against the error scales.
class StartResidual {
 public:
  /// With these values of the run-time constants, if any are given.
  StartResidual(const Model& model, const StartExpansion& start,
                const std::vector<Quad>& values = {});

  double size(double tau);

  /// The factor by which the tolerance is cut on the way to an output at τ, so that remainders
  /// which are still tiny there keep their leading digits, and curvature its own.
  double early_output_factor(double tau);

  /// The latest start, not after `latest`, that costs an error below `allowed`. Throws Error.
  BoundedStart start_time(double allowed, double latest);

  /// The same for a run with this tolerance. One that rounds the other way is a check.
  Start start(double tolerance, double latest, Rounding rounding, double epsilon);

 private:
  struct Cost {
    double error;
    double rate;
  };
  Cost cost_of_start(double tau);
  double measured_start(double allowed, double latest);
  [[noreturn]] void refuse_start() const;

  const Model& model_;
  double decay_;
  std::vector<Expr> sources_;
  Evaluator<double> residuals_;
  std::vector<double> scales_;
  bool oscillates_ = false;
};

/// The share of a run's tolerance that its start may use.
constexpr double kStartShare = 0.1;

}  // namespace fuchsian
