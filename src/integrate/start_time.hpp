// Chooses where a run begins. What a start at τ leaves out is the source before τ.
#pragma once

#include <vector>

#include "formula/evaluator.hpp"
#include "integrate/early_bounds.hpp"
#include "model/model.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// The values with which the early stage starts: zero, or an asymptotic expansion.
struct StartExpansion {
  std::vector<Expr> entry;      ///< for each column of the state; empty for zero
  std::vector<Expr> residuals;  ///< of each equation on those values
  double decay = INFINITY;      ///< of the residuals
  /// The remainders, if the field of the stop takes its sign from them.
  std::vector<Expr> signing{};
};

StartExpansion zero_opening(const Model& model);

/// An expansion, if the leading terms alone could give the field of the stop the wrong sign at the
/// start, or if the steps that it saves cost more than finding it. Otherwise `zero`.
StartExpansion best_opening(const Model& model, const StartExpansion& zero,
                            const Settings& settings);

/// The expansion, up to the order at which its residuals fall like t^decay, or as far as it is
/// found.
StartExpansion expanded_opening(const Model& model, double decay);

/// The size of an opening's residuals over time, against the error scales.
class Source {
 public:
  Source(const Model& model, const StartExpansion& opening);

  double size(double tau);

  /// The factor by which the tolerance is cut on the way to an output at τ, so that remainders
  /// which are still tiny there keep their leading digits, and curvature its own.
  double early_output_factor(double tau);

  /// The latest start, not after `latest`, that costs an error below `allowed`. Throws Error.
  BoundedStart start_time(double allowed, double latest);

  /// The sign of equation i's residual at τ; 1 if it has none.
  double sign(std::size_t i, double tau);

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

struct RunPlan;

struct Start {
  double tau = 0;
  /// For each remainder, how far it may be from its opening. A run that starts off by this much
  /// shows what becomes of it, as when it grows. Empty for a run that does not.
  std::vector<double> doubt{};
};

/// `zero` is the source of the zero opening, and `epsilon` that of the arithmetic. Throws Error.
Start choose_start(const Model& model, const RunPlan& plan, Source& zero, double tolerance,
                   double epsilon);

/// The share of a run's tolerance that its start may use.
constexpr double kStartShare = 0.1;

}  // namespace fuchsian
