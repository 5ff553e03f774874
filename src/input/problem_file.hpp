#pragma once

#include <variant>

#include "bvp/parametric_problem.hpp"
#include "gowdy/data.hpp"
#include "input/document.hpp"
#include "input/problem_source.hpp"
#include "input/times.hpp"
#include "reduce/typed_system.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// A problem file, read and checked.
struct ProblemFile {
  ProblemSource source;
  Entry document;
  std::variant<SingularData, CauchyData, TypedSystem> system;
  Variable variable;
  ModelOptions options;
  Settings settings;
  Request request;                         ///< without its fields, which request_for adds
  std::optional<NumberList> output_times;  ///< as typed, if there are any
  std::vector<std::string> warnings;
  /// The least ratio of two numbers that a formula adds.
  double least_share = 1;
  double table_error = 0;
  std::optional<BoundaryProblem> boundary;
  std::map<std::string, double> numbers;  ///< the parameters that are numbers

  /// As in Layout.
  [[nodiscard]] bool shows_x() const;
  /// The same for two problems only if they give the same result.
  [[nodiscard]] std::string fingerprint() const;
};

/// The constants of [find], and the parameters in `varied`, stay run-time constants. Here and
/// below, functions throw Error.
ProblemFile read_open_problem(ProblemSource source, const std::vector<std::string>& varied = {});
inline constexpr auto& read_family = read_open_problem;
/// The constants of [find] have their guesses, with a warning.
ProblemFile read_problem(ProblemSource source);

/// Puts values in the place of the run-time constants, in the equations, the data and the times.
ProblemFile with_constants(ProblemFile problem, const std::vector<Quad>& values);

Model build_model(const ProblemFile& problem);
Request request_for(const ProblemFile& problem, const Model& model);
/// For a problem with [find], which must outlive the result.
ParametricProblem parametric_problem(const ProblemFile& problem);

}  // namespace fuchsian
