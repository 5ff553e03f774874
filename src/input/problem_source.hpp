#pragma once

#include <filesystem>
#include <map>
#include <string>
#include <vector>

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

/// Throws Error.
ProblemSource load_problem(const std::filesystem::path& path,
                           std::vector<std::string> overrides = {});

}  // namespace fuchsian
