// Takes a trial to the tolerance. The residuals F of the converged solution are computed again by
// an independent integration in more digits, and Newton's correction J⁻¹F is the error estimate.
// While that is too large, the refinement loop repeats the solve in a wider arithmetic.
#pragma once

#include "bvp/far_end.hpp"
#include "bvp/parametric_model.hpp"

namespace fuchsian {

struct Answer {
  LimitSolution solution;
  /// Another solution, which differs from the first by about its error.
  Trial perturbed{};
  std::optional<double> error{};         ///< of the constants and the nodes
  bool lies_in_a_range = false;          ///< of values that all meet the condition
  bool needs_digits = false;             ///< a double cannot hold the constants
  std::shared_ptr<const Model> model{};  ///< for the constants
};

/// How a trial's truncation point is first brought to the farthest fixed condition.
enum class Extension {
  at_once,         ///< before Newton's method is applied
  by_continuation  ///< after it has converged at the trial's own
};

class Corrector {
 public:
  Corrector(BoundarySystem& bvp, ParametricModel& model, SearchLog& log,
            const OutputRequest& output, const Settings& settings)
      : bvp_(bvp), model_(model), log_(log), output_(output), settings_(settings) {}

  /// Nothing if the trial leads to no solution that is wanted. The error may be above the
  /// tolerance.
  std::optional<Answer> solve_from(const Trial& trial, Extension extension, bool needs_digits);

  /// Whether the last trial converged, though to nothing that is wanted.
  [[nodiscard]] bool found_unwanted() const { return found_unwanted_; }

  /// With the constants of a trial, for a solution like `converged`.
  Model model_for(const Trial& trial, const Converged& converged);

 private:
  [[nodiscard]] Accuracy accuracy_in(Arithmetic arithmetic) const;
  Newton newton_in(Arithmetic arithmetic, bool to_last_digit);
  std::optional<Converged> first_solution(Trial trial, Extension extension, Newton& newton);
  std::optional<Converged> extend_to_tail(Converged converged, Newton& newton);
  std::optional<Answer> to_tolerance(Converged start, bool needs_digits);
  std::optional<Answer> answer_from(Converged converged, Newton& newton, Arithmetic arithmetic);
  void check(Answer& answer, Arithmetic arithmetic);

  BoundarySystem& bvp_;
  ParametricModel& model_;
  SearchLog& log_;
  const OutputRequest& output_;
  const Settings& settings_;
  bool found_unwanted_ = false;
};

}  // namespace fuchsian
