// What the parts of a search for constants share. The model is derived once, with the constants as
// run-time values.
#pragma once

#include "bvp/far_end.hpp"
#include "bvp/parametric_problem.hpp"

namespace fuchsian {

/// Without output times, the profile has this many intervals.
constexpr int kDefaultIntervals = 200;

struct SearchContext {
  /// Throws the Error that the guesses give, if there is no model for them either.
  SearchContext(const ParametricProblem& problem, const Poll& poll);

  /// The model with these constants, for a solution near `converged`. Throws Error.
  /// A power such as y^1.5 counts as 0 where y is negative, but above −share × max |y|.
  /// By default the share is the tolerance.
  Model model_for(const std::vector<Quad>& constants, const Converged& converged,
                  std::optional<double> share = {});

  const ParametricProblem& parametric;
  const std::string stop;  ///< a field, if a condition lies at its zero
  /// If the analysis needs the constants' values, it has an obstacle and only its late equations.
  const Model model;
  BoundarySystem bvp;
  const OutputRequest output;
  SearchLog log;
  Shooter shooter;
};

}  // namespace fuchsian
