#pragma once

#include <variant>

#include "bvp/quest.hpp"
#include "gowdy/data.hpp"
#include "input/document.hpp"
#include "input/problem_source.hpp"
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
  Request request;  ///< without its fields, which request_for adds
  std::vector<std::string> warnings;
  double table_error = 0;
  std::optional<Quest> quest;
  std::map<std::string, double> numbers;  ///< the parameters that are numbers

  /// As in Layout.
  [[nodiscard]] bool shows_x() const;
  /// The same for two problems only if they give the same result.
  [[nodiscard]] std::string fingerprint() const;
};

/// Here and below, functions throw Error. The constants of [find] are run-time values.
ProblemFile read_open_problem(ProblemSource source);
/// They have these values.
ProblemFile read_problem(ProblemSource source, const std::vector<Quad>& values);
/// They keep their guesses, with a warning.
ProblemFile read_problem(ProblemSource source);
/// These parameters are run-time values. The problem has no [find].
ProblemFile read_family(ProblemSource source, const std::vector<std::string>& varied);

Model build_model(const ProblemFile& problem);
Request request_for(const ProblemFile& problem, const Model& model);

}  // namespace fuchsian
