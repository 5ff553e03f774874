// Describes the file of a solve or of a sweep, and checks that it is whole.
#pragma once

#include <cmath>
#include <filesystem>
#include <string>
#include <variant>
#include <vector>

namespace fuchsian {

/// The newest. A sweep on the axes t and x is still written in format 1.
constexpr int kSweepFormat = 2;

struct FieldRange {
  std::string name;
  double low = INFINITY;
  double high = -INFINITY;
};

struct FileHeader {
  int format_version = 0;
  std::string version;
  std::string overrides;  ///< JSON
  std::string problem;
};

struct ResultInfo : FileHeader {
  std::string summary;  ///< JSON
  std::string fingerprint;
  std::string variable{};
  std::vector<double> t{};
  std::size_t points = 0;
  std::vector<FieldRange> fields{};
};

struct SweepInfo : FileHeader {
  std::size_t members = 0;
  int failed = 0;
  std::vector<std::pair<std::string, std::size_t>> axes;
  std::vector<FieldRange> variables;  ///< those that are numbers
};

/// Reads every value, so that damage shows. Throws Error for a file that is damaged, foreign or of
/// a newer format.
std::variant<ResultInfo, SweepInfo> inspect_file(const std::filesystem::path& path);
/// The same, and a sweep's file is refused too.
ResultInfo inspect_result(const std::filesystem::path& path);

}  // namespace fuchsian
