// Solves singular initial value problems. Every function reports failure by throwing Error.
#pragma once

#include <filesystem>
#include <memory>
#include <optional>
#include <string>
#include <vector>

#include "fuchsian/error.hpp"

#pragma GCC visibility push(default)
namespace fuchsian {

/// Such as "0.2.0".
std::string version();

class Solution;

/// A problem in the format of a problem file. It is checked when it is solved.
class Problem {
 public:
  static Problem from_file(const std::filesystem::path& path);
  /// Table files are relative to the current folder.
  static Problem from_text(std::string toml);

  /// As `--set key=value` does: set("A", "0.4") or set("solver.tolerance", "1e-12").
  Problem& set(const std::string& key, const std::string& value);

 private:
  friend Solution solve(const Problem& problem);
  struct Source;
  explicit Problem(std::shared_ptr<const Source> source) : source_(std::move(source)) {}
  std::shared_ptr<const Source> source_;
};

/// Copies share their data, and may be used from several threads.
class Solution {
 public:
  /// Any field of the problem, at any x and any t up to the last output time.
  [[nodiscard]] double operator()(const std::string& field, double t, double x = 0) const;

  /// The problem's output times and points.
  [[nodiscard]] std::vector<double> t() const;
  [[nodiscard]] std::vector<double> x() const;
  /// One of the problem's output fields at them, time outermost.
  [[nodiscard]] std::vector<double> values(const std::string& field) const;

  /// A constant of [find]. The summary has all its digits.
  [[nodiscard]] double found(const std::string& constant) const;

  /// Empty if the problem turned the estimate off.
  [[nodiscard]] std::optional<double> error_estimate() const;
  /// The JSON object that `fuchsian solve --json` prints.
  [[nodiscard]] std::string summary() const;

 private:
  friend Solution solve(const Problem& problem);
  struct Data;
  explicit Solution(std::shared_ptr<Data> data) : data_(std::move(data)) {}
  std::shared_ptr<Data> data_;
};

/// Throws Error unless the problem is solved to its tolerance.
Solution solve(const Problem& problem);

}  // namespace fuchsian
#pragma GCC visibility pop
