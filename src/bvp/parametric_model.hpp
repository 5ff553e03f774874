// The model of a problem with [find]. It is derived once, with the constants as run-time values.
#pragma once

#include "bvp/parametric_problem.hpp"
#include "matching/shooter.hpp"

namespace fuchsian {

class ParametricModel {
 public:
  /// Throws the Error that the guesses give, if there is no model for them either.
  explicit ParametricModel(const ParametricProblem& open);

  [[nodiscard]] const std::vector<Equation>& equations() const {
    return model_.stages[kLate].equations;
  }

  /// Makes the shooter of a search. `on_work` is as in IntegratorOptions.
  Shooter& make_shooter(std::function<void(double)> on_work);
  Shooter& shooter() { return *shooter_; }

  /// With these constants, for a solution along `path`. Roots of unknowns are continued by zero
  /// only within `share` of their largest base. Throws Error.
  Model for_solution(const std::vector<Quad>& constants, const Path& path, double share);

  /// A field, if a condition lies at its zero.
  std::string stop;

 private:
  const ParametricProblem& open_;
  /// If the analysis needs the constants' values, it has an obstacle and only its late equations.
  Model model_;
  std::optional<Shooter> shooter_;
};

}  // namespace fuchsian
