#pragma once

#include <functional>

#include "matching/boundary_problem.hpp"
#include "model/model.hpp"
#include "reduce/typed_system.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// A problem with [find], as it was read. Its formulas hold the sought constants as run-time
/// values.
struct ParametricProblem {
  const BoundaryProblem& boundary;
  const TypedSystem& system;
  const Settings& settings;
  /// The model for these constants: the open one with their values, if that is given, or else one
  /// that is derived anew. Without constants, they stay run-time values. Throws Error.
  std::function<Model(const std::vector<Quad>&, const Model* open)> model_for{};
  /// The output that is asked for. It has times only if they were typed and constants are given,
  /// since they may depend on those. Throws Error.
  std::function<Request(const Model&, const std::vector<Quad>&)> request_for{};
  std::vector<Time> times{};          ///< as typed, for the guesses; may be empty
  std::vector<std::string> fields{};  ///< as typed; may be empty
  bool in_family = false;             ///< see ProblemSource
};

}  // namespace fuchsian
