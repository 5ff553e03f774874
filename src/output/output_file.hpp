#pragma once

#include <cstdio>
#include <filesystem>
#include <memory>
#include <string_view>

namespace fuchsian {

using Stream = std::unique_ptr<std::FILE, int (*)(std::FILE*)>;

/// Whether the path is a pipe, a device or an open descriptor such as /dev/stdout. Those are
/// written to, and never replaced.
bool is_stream(const std::filesystem::path& path);

/// Every output goes through this, those of Python too. It is written under another name and then
/// renamed, so that its path holds either what it held before or the whole new content. Links are
/// followed, and a file that is replaced keeps its permissions. Members throw Error.
class OutputFile {
 public:
  /// Checks at once that the path can be written, and is free unless `replace`.
  OutputFile(const std::filesystem::path& path, bool replace);
  ~OutputFile() { discard(); }
  OutputFile(const OutputFile&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;

  /// Where to write: a new, empty file that no other writer has.
  const std::filesystem::path& draft();
  /// The draft or, for a stream, the stream itself.
  Stream open();
  void commit();
  void discard();

  /// With the reason that errno holds.
  [[noreturn]] void fail_to_write() const;

 private:
  void copy_to_stream();

  std::filesystem::path path_;
  std::filesystem::path target_;  ///< `path_`, with links followed
  std::filesystem::path draft_;
  bool is_stream_;
  bool replace_;
};

/// Text for an OutputFile, or for standard output if the path is "-". A failure waits for
/// `commit`, so that other outputs are finished. A reader that leaves, as `head` does, is none.
class TextOutput {
 public:
  TextOutput(const std::filesystem::path& path, bool replace);
  void write(std::string_view text);
  void commit();

 private:
  std::FILE* stream();

  std::unique_ptr<OutputFile> file_;
  Stream opened_{nullptr, std::fclose};
  int error_ = 0;
};

}  // namespace fuchsian
