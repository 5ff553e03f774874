#include "output/output_file.hpp"

#include <fcntl.h>
#include <sys/stat.h>
#include <unistd.h>

#include <array>
#include <atomic>
#include <cerrno>
#include <csignal>
#include <cstring>
#include <utility>
#include <vector>

#include "base/checksum.hpp"
#include "base/fail.hpp"
#include "base/text.hpp"

namespace fuchsian {
namespace fs = std::filesystem;
namespace {

bool is_own_descriptor(const fs::path& path) {
  std::error_code missing;
  return fs::equivalent(path.parent_path(), "/dev/fd", missing);
}

/// Resolves symbolic links, also one whose target does not exist yet. It stops at a descriptor.
fs::path followed(const fs::path& path) {
  constexpr int kMostLinks = 40;
  std::error_code error;
  fs::path target = fs::absolute(path, error);
  for (int n = 0; n < kMostLinks && !is_own_descriptor(target); ++n) {
    const fs::path next = fs::read_symlink(target, error);
    if (error) break;
    target = target.parent_path() / next;
  }
  return target;
}

/// What the names of this host's drafts of a file begin with. The process and a count follow.
std::string draft_prefix(const fs::path& target) {
  constexpr std::size_t kLongestStem = 200;
  std::array<char, 256> host{};
  gethostname(host.data(), host.size() - 1);
  return fmt::format("{}.partial-{:08x}-", shortened(target.filename().string(), kLongestStem),
                     static_cast<std::uint32_t>(checksum(host.data())));
}

/// Removes the drafts of this host's processes that were killed.
void remove_stale_drafts(const fs::path& target) {
  const std::string prefix = draft_prefix(target);
  std::error_code ignored;
  for (const fs::directory_entry& entry : fs::directory_iterator(target.parent_path(), ignored)) {
    const std::string name = entry.path().filename().string();
    if (!name.starts_with(prefix) || name.ends_with(".kept")) continue;
    const long process = std::strtol(name.c_str() + prefix.size(), nullptr, 10);
    if (process > 0 && kill(static_cast<pid_t>(process), 0) != 0 && errno == ESRCH)
      fs::remove(entry.path(), ignored);
  }
}

/// The draft gets the owner and the permissions of the file that it is to replace.
bool sync_to_disk(const fs::path& draft, const fs::path& target) {
  const int descriptor = ::open(draft.c_str(), O_RDONLY | O_CLOEXEC);
  if (descriptor < 0) return false;
  if (struct stat earlier{}; stat(target.c_str(), &earlier) == 0) {
    const bool has_group = fchown(descriptor, earlier.st_uid, earlier.st_gid) == 0 ||
                           fchown(descriptor, -1, earlier.st_gid) == 0;
    // Another group does not inherit the rights of the first.
    fchmod(descriptor, earlier.st_mode & (S_IRWXU | (has_group ? S_IRWXG : 0) | S_IRWXO));
  }
  const bool stored = fsync(descriptor) == 0 || errno == EINVAL;
  close(descriptor);
  return stored;
}

}  // namespace

bool is_stream(const fs::path& path) {
  std::error_code missing;
  return is_own_descriptor(followed(path)) || fs::is_other(path, missing);
}

OutputFile::OutputFile(const fs::path& path, bool replace)
    : path_(path), target_(followed(path)), is_stream_(is_stream(path)), replace_(replace) {
  std::error_code error;
  const fs::file_status status = fs::status(path, error);
  if (fs::is_directory(status) || !path.has_filename())
    fail(Failure::file, "'{}' is a folder. Name a file to write.", path.string());
  if (fs::is_block_file(status))
    fail(Failure::file, "{} is a disk. Name a file to write.", path.string());
  if (is_stream_) return;
  if (fs::exists(status) && !replace) {
    fail(Failure::file, "{} exists already. Choose another name, or replace it with --force.",
         path.string());
  }
  errno = error.value();
  if (!fs::status_known(status) || access(target_.parent_path().c_str(), W_OK) != 0)
    fail_to_write();
}

const fs::path& OutputFile::draft() {
  static std::atomic<unsigned> count = 0;
  std::error_code error;
  while (draft_.empty()) {
    const fs::path folder = is_stream_ ? fs::temp_directory_path(error) : target_.parent_path();
    const fs::path name = folder / fmt::format("{}{}-{}", draft_prefix(target_), getpid(), count++);
    const mode_t mode = fs::exists(target_, error) ? 0600 : 0666;
    const int descriptor = ::open(name.c_str(), O_WRONLY | O_CREAT | O_EXCL | O_CLOEXEC, mode);
    if (descriptor < 0 && errno == EEXIST) continue;
    if (descriptor < 0) fail_to_write();
    close(descriptor);
    draft_ = name;
  }
  return draft_;
}

/// A descriptor of this process is duplicated, so that what is written follows what it holds.
Stream OutputFile::open() {
  const std::string name = target_.filename().string();
  const int descriptor = is_own_descriptor(target_) && is_digit(name[0])
                             ? dup(static_cast<int>(std::strtol(name.c_str(), nullptr, 10)))
                             : ::open((is_stream_ ? path_ : draft()).c_str(), O_WRONLY | O_CLOEXEC);
  Stream stream(descriptor < 0 ? nullptr : fdopen(descriptor, "wb"), std::fclose);
  if (!stream) fail_to_write();
  return stream;
}

void OutputFile::copy_to_stream() {
  const Stream from(std::fopen(draft_.c_str(), "rb"), std::fclose);
  if (!from) fail_to_write();
  discard();
  const Stream to = open();
  std::vector<char> block(BUFSIZ);
  while (const std::size_t size = std::fread(block.data(), 1, block.size(), from.get())) {
    if (std::fwrite(block.data(), 1, size, to.get()) != size) fail_to_write();
  }
  if (std::ferror(from.get()) != 0 || std::fflush(to.get()) != 0) fail_to_write();
}

void OutputFile::commit() {
  if (is_stream_) return draft_.empty() ? void() : copy_to_stream();
  if (!sync_to_disk(draft(), target_)) fail_to_write();
  // Another process may have taken the name while this one was solving.
  if (!replace_ && link(draft_.c_str(), target_.c_str()) != 0 && errno == EEXIST) {
    const fs::path kept = draft_.string() + ".kept";
    fs::rename(std::exchange(draft_, {}), kept);
    fail(Failure::file, "{} appeared during the run and was left alone. The result is in {}.",
         path_.string(), kept.string());
  }
  if (std::rename(draft_.c_str(), target_.c_str()) != 0) fail_to_write();
  discard();
  remove_stale_drafts(target_);
}

void OutputFile::discard() {
  std::error_code ignored;
  if (!draft_.empty()) fs::remove(std::exchange(draft_, {}), ignored);
}

void OutputFile::fail_to_write() const {
  fail(Failure::file, "Cannot write {}: {}. Check the folder, its permissions and the free space.",
       path_.string(), errno != 0 ? std::strerror(errno) : "the write failed");
}

TextOutput::TextOutput(const fs::path& path, bool replace) {
  if (path != "-") file_ = std::make_unique<OutputFile>(path, replace);
}

std::FILE* TextOutput::stream() {
  if (file_ && !opened_) opened_ = file_->open();
  return file_ ? opened_.get() : stdout;
}

void TextOutput::write(std::string_view text) {
  if (error_ == 0 && std::fwrite(text.data(), 1, text.size(), stream()) != text.size())
    error_ = errno;
}

void TextOutput::commit() {
  if (error_ == 0 && std::fflush(stream()) != 0) error_ = errno;
  if (opened_ && std::fclose(opened_.release()) != 0 && error_ == 0) error_ = errno;
  if (error_ == EPIPE) return;
  errno = error_;
  if (error_ != 0 && file_) file_->fail_to_write();
  if (error_ != 0)
    fail(Failure::file, "Cannot write to standard output: {}.", std::strerror(error_));
  if (file_) file_->commit();
}

}  // namespace fuchsian
