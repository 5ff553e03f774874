#pragma once

#include <filesystem>
#include <map>
#include <variant>

#include "bvp/parametric_problem.hpp"
#include "formula/parser.hpp"
#include "gowdy/data.hpp"
#include "input/document.hpp"
#include "reduce/typed_system.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// A problem as the user gave it. Once its tables are read, it needs no file.
struct ProblemSource {
  std::string name;  ///< for messages
  std::string text;
  std::vector<std::string> overrides;
  std::filesystem::path folder;               ///< that table files are relative to
  std::map<std::string, std::string> tables;  ///< the text of each, by its name in the problem
  /// It is a member of a sweep, so output times that [find] chooses must be those of the others.
  bool in_family = false;
};

/// A list of numbers, or a range of evenly spaced ones. Its formulas may hold run-time constants.
struct NumberList {
  std::vector<Expr> formulas;  ///< of a range, its two ends
  long range_count = 0;        ///< 0 for a list

  /// For these constants, or without any, for the generic ones.
  [[nodiscard]] std::vector<Quad> values(const std::vector<Quad>& constants = {}) const;
};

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
  TypedDigits digits;
  double table_error = 0;  ///< the largest interpolation error of a table
  std::optional<BoundaryProblem> boundary;
  std::map<std::string, double> numbers;  ///< the parameters that are numbers

  /// See Layout::shows_x.
  [[nodiscard]] bool shows_x() const;
  /// The same for two problems only if they give the same result.
  [[nodiscard]] std::string fingerprint() const;
};

/// Here and below, functions throw Error.
ProblemSource load_problem(const std::filesystem::path& path,
                           std::vector<std::string> overrides = {});

/// The constants of [find], and the parameters in `varied`, stay run-time constants.
ProblemFile read_open_problem(ProblemSource source, const std::vector<std::string>& varied = {});
/// The constants of [find] have their guesses, with a warning.
ProblemFile read_problem(ProblemSource source);

/// Puts values in the place of the run-time constants, in the equations, the data and the times.
ProblemFile with_constants(ProblemFile problem, const std::vector<Quad>& values);

Model build_model(const ProblemFile& problem);
Request request_for(const ProblemFile& problem, const Model& model);
/// For a problem with [find], which must outlive the result.
ParametricProblem parametric_problem(const ProblemFile& problem);

}  // namespace fuchsian
