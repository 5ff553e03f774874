#include "output/output_file.hpp"

#include <fcntl.h>
#include <unistd.h>

#include <cerrno>
#include <csignal>
#include <cstring>
#include <utility>

#include "base/fail.hpp"

namespace fuchsian {
namespace fs = std::filesystem;
namespace {

constexpr std::string_view kDraftMark = ".partial-";

[[noreturn]] void refuse_to_replace(const fs::path& path) {
  fail(Failure::file, "{} exists already. Choose another name, or replace it with --force.",
       path.string());
}

/// Removes the drafts of processes that were killed.
void remove_orphans(const fs::path& target) {
  const std::string prefix = target.filename().string() + std::string(kDraftMark);
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(target.parent_path(), ignored)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with(prefix)) continue;
    char* end = nullptr;
    const long process = std::strtol(name.c_str() + prefix.size(), &end, 10);
    if (*end == 0 && process > 0 && kill(static_cast<pid_t>(process), 0) != 0 && errno == ESRCH) {
      fs::remove(entry.path(), ignored);
    }
  }
}

}  // namespace

OutputFile::OutputFile(const fs::path& path, bool replace) : path_(path), replace_(replace) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (fs::is_directory(status) || !path.has_filename()) {
    fail(Failure::file, "'{}' is a folder. Name a file to write.", path.string());
  }
  if (fs::exists(status) && !fs::is_regular_file(status)) {
    draft_ = target_ = path;  // a pipe or a device
    return;
  }
  if (fs::exists(status) && !replace) refuse_to_replace(path);
  target_ = fs::weakly_canonical(fs::absolute(path), error);
  if (error) errno = error.value();
  if (error || access(target_.parent_path().c_str(), W_OK) != 0) fail_to_write();
  draft_ = fmt::format("{}{}{}", target_.string(), kDraftMark, getpid());
}

OutputFile::~OutputFile() {
  std::error_code ignored;
  if (draft_ != target_) fs::remove(draft_, ignored);
}

void OutputFile::commit() {
  if (draft_ == target_) return;
  const int descriptor = open(draft_.c_str(), O_RDONLY | O_CLOEXEC);
  const bool stored = descriptor >= 0 && (fdatasync(descriptor) == 0 || errno == EINVAL);
  if (descriptor >= 0) close(descriptor);
  if (!stored) fail_to_write();
  // Another process may have taken the name while this one was solving.
  if (!replace_ && link(draft_.c_str(), target_.c_str()) != 0 && errno == EEXIST) {
    const fs::path kept = std::exchange(draft_, target_).string() + ".kept";
    fs::rename(fs::path(kept).replace_extension(), kept);
    fail(Failure::file, "{} appeared during the run and was left alone. The result is in {}.",
         path_.string(), kept.string());
  }
  if (std::rename(draft_.c_str(), target_.c_str()) != 0) fail_to_write();
  remove_orphans(target_);
}

void OutputFile::fail_to_write() const {
  fail(Failure::file, "Cannot write {}: {}. Check the folder, its permissions and the free space.",
       path_.string(), errno != 0 ? std::strerror(errno) : "the write failed");
}

TextOutput::TextOutput(const fs::path& path, bool replace) {
  if (path != "-") file_ = std::make_unique<OutputFile>(path, replace);
}

std::FILE* TextOutput::stream() {
  if (!file_) return stdout;
  if (!opened_) opened_.reset(std::fopen(file_->draft().c_str(), "wb"));
  if (!opened_) fail_to_write();
  return opened_.get();
}

void TextOutput::write(std::string_view text) {
  if (std::fwrite(text.data(), 1, text.size(), stream()) != text.size()) fail_to_write();
}

void TextOutput::commit() {
  if (std::fflush(stream()) != 0) fail_to_write();
  if (!file_) return;
  if (std::fclose(opened_.release()) != 0) fail_to_write();
  file_->commit();
}

void TextOutput::fail_to_write() const {
  if (file_) file_->fail_to_write();
  fail(Failure::file, "Cannot write to standard output: {}.", std::strerror(errno));
}

}  // namespace fuchsian
