#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>

namespace fuchsian {

/// A file that is written under another name and then renamed, so that its path holds either what
/// it held before or the whole new content. Members throw Error.
class OutputFile {
 public:
  /// Checks at once that the path can be written, and is free unless `replace`.
  OutputFile(const std::filesystem::path& path, bool replace);
  ~OutputFile();
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  [[nodiscard]] const std::filesystem::path& path() const { return path_; }
  /// Where to write.
  [[nodiscard]] const std::filesystem::path& draft() const { return draft_; }
  void commit();

  [[noreturn]] void fail_to_write() const;

 private:
  std::filesystem::path path_;
  std::filesystem::path target_;  ///< `path_`, with links followed
  std::filesystem::path draft_;
  bool replace_;
};

/// Text for an OutputFile, or for standard output if the path is "-".
class TextOutput {
 public:
  TextOutput(const std::filesystem::path& path, bool replace);
  void write(std::string_view text);
  void commit();

 private:
  std::FILE* stream();
  [[noreturn]] void fail_to_write() const;

  std::unique_ptr<OutputFile> file_;
  std::unique_ptr<std::FILE, int (*)(std::FILE*)> opened_{nullptr, std::fclose};
};

}  // namespace fuchsian
