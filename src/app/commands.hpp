// The commands beside `solve`, as the program and the Python package share them. All throw Error.
#pragma once

#include <nlohmann/json_fwd.hpp>

#include "app/solve_command.hpp"
#include "output/csv_writer.hpp"

namespace fuchsian {

struct Report {
  std::string json;
  std::string text;  ///< the same in plain words
  Table table;
  std::vector<std::string> warnings;
  /// Set if the command fell short. The rest then holds what it reached.
  std::optional<Failure> failure;
  std::string message;
};

Report check(ProblemSource source);

/// With `values`, the expansion is evaluated for it, and no formula is printed.
Report expand(ProblemSource source, int order, bool latex, Sink* values);

/// Each of `variations` is "KEY=V1,V2,...".
Report converge(const ProblemSource& source, const std::vector<std::string>& variations,
                const Poll& poll);

Report asymptotics(ProblemSource source, const Poll& poll);

/// Numbers are given as formulas. Empty ones take their defaults.
struct GeodesicOptions {
  std::string t;
  std::vector<std::string> x;
  std::string velocity;  ///< "vx,vy,vz"
  bool null = false;
  bool future = false;
  std::string until;
};

Report geodesics(ProblemSource source, const GeodesicOptions& options, const Poll& poll);

struct ExportOptions {
  std::string path;
  std::string t;
  std::string size;  ///< "nx,ny,nz", or one number for all
  std::string axis = "x";
  std::string centering = "vertex";
  std::string layout = "plain";
  int ghosts = 0;
  bool force = false;
};

Report export_slice(ProblemSource source, const ExportOptions& options, const Poll& poll);

/// The value of a flag, which may be a formula such as pi/2.
Quad number_in(const std::string& flag, const std::string& text);

/// The time that a flag gives as t.
Time time_in(const std::string& flag, const std::string& text);

/// Solves, and throws Error unless that succeeds.
Summary solve_fully(const Model& model, const Settings& settings, const Request& request,
                    Sink& sink, const Control& control);

/// Reads a problem for a command that takes only Gowdy spacetimes with a period.
ProblemFile read_periodic_gowdy(ProblemSource source, const std::string& command);

/// With the summary's warnings and failure. Its JSON is the summary, followed by the keys of
/// `more`.
Report report_of(const Summary& summary, const Settings& settings,
                 const nlohmann::ordered_json& more);

/// "Error estimate 1e-11."
std::string estimate_text(std::optional<double> estimate);

}  // namespace fuchsian
