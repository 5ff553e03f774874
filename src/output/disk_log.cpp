// NAME.records holds the records, each after its length and checksum. NAME.state holds the last
// checkpoint with the number of records that belong to it, and is replaced by renaming.
#include "output/disk_log.hpp"

#include <cerrno>
#include <fstream>
#include <optional>
#include <utility>

#include "base/checksum.hpp"
#include "base/fail.hpp"
#include "base/stopwatch.hpp"

namespace fuchsian {
namespace fs = std::filesystem;
namespace {

constexpr double kCheckpointSeconds = 0.25;
constexpr std::size_t kMostBytesInMemory = 1U << 20U;

[[noreturn]] void fail_to_write(const fs::path& path) {
  fail(Failure::file, "Cannot write the checkpoint {}: {}. Check the folder and the free space.",
       path.string(), std::strerror(errno));
}

void write_record(std::ostream& file, const std::string& record) {
  const std::uint64_t head[] = {record.size(), checksum(record)};
  file.write(reinterpret_cast<const char*>(head), sizeof head);
  file << record;
}

/// The record at the file's position, if it is whole.
std::optional<std::string> read_record(std::istream& file, std::uintmax_t file_size) {
  std::uint64_t head[2] = {};
  if (!file.read(reinterpret_cast<char*>(head), sizeof head) || head[0] > file_size)
    return std::nullopt;
  std::string record(head[0], '\0');
  if (!file.read(record.data(), static_cast<std::streamsize>(record.size())) ||
      checksum(record) != head[1])
    return std::nullopt;
  return record;
}

std::optional<std::string> read_single(const fs::path& path) {
  std::error_code missing;
  const std::uintmax_t size = fs::file_size(path, missing);
  std::ifstream file(path, std::ios::binary);
  return missing ? std::nullopt : read_record(file, size);
}

void replace_single(const fs::path& path, const std::string& record) {
  const fs::path draft = path.string() + ".draft";
  std::ofstream file(draft, std::ios::binary);
  write_record(file, record);
  file.close();
  if (!file || std::rename(draft.c_str(), path.c_str()) != 0) fail_to_write(path);
}

struct Checkpoint {
  std::size_t records = 0;
  std::string state;

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(records), visitor(state);
  }
};

class DiskLog final : public RunLog {
 public:
  DiskLog(DiskLogBook& book, const std::string& name)
      : book_(book),
        records_path_(book.folder() / (name + ".records")),
        state_path_(book.folder() / (name + ".state")) {
    if (book.found() == DiskLogBook::Found::same_problem) restore();
  }

  void append(std::string record) override {
    pending_bytes_ += record.size();
    pending_.push_back(std::move(record));
    if (pending_bytes_ > kMostBytesInMemory) flush_records();
  }

  [[nodiscard]] std::size_t size() const override { return offsets_.size() + pending_.size(); }

  [[nodiscard]] std::string read(std::size_t index) const override {
    if (index >= offsets_.size()) return pending_.at(index - offsets_.size());
    file_.seekg(offsets_[index]);
    if (std::optional<std::string> record = read_record(file_, end_)) return std::move(*record);
    fail(Failure::file, "The checkpoint {} was damaged during the run. Solve again with --force.",
         records_path_.string());
  }

  bool wants_checkpoint() override { return since_checkpoint_.seconds() > interval_; }

  void checkpoint(const std::string& state, bool urgent) override {
    if (!urgent && !wants_checkpoint() && !file_.is_open()) return;
    const Stopwatch writing;
    flush_records();
    Checkpoint saved{offsets_.size(), state};
    replace_single(state_path_, packed(saved));
    // On a slow disk, checkpoints take no more than a fiftieth of the time.
    interval_ = std::max(kCheckpointSeconds, 50 * writing.seconds());
    since_checkpoint_ = {};
  }

  [[nodiscard]] std::string restored() const override { return restored_; }

 private:
  /// A checkpoint that is not whole counts as none: the run starts again.
  void restore() {
    std::optional<std::string> bytes = read_single(state_path_);
    if (!bytes) return;
    auto saved = unpacked<Checkpoint>(*bytes);
    std::error_code missing;
    const std::uintmax_t size = fs::file_size(records_path_, missing);
    if (missing) return;
    file_.open(records_path_, std::ios::binary | std::ios::in | std::ios::out);
    while (offsets_.size() < saved.records) {
      offsets_.push_back(end_);
      if (!read_record(file_, size)) {
        file_.close();
        offsets_.clear();
        end_ = 0;
        return;
      }
      end_ = file_.tellg();
    }
    restored_ = std::move(saved.state);
  }

  void flush_records() {
    if (!file_.is_open()) {
      book_.prepare();
      file_.open(records_path_, std::ios::binary | std::ios::in | std::ios::out | std::ios::trunc);
    }
    file_.seekp(end_);
    for (const std::string& record : pending_) {
      offsets_.push_back(end_);
      write_record(file_, record);
      end_ += static_cast<std::streamoff>(record.size() + 2 * sizeof(std::uint64_t));
    }
    if (!file_.flush()) fail_to_write(records_path_);
    pending_.clear();
    pending_bytes_ = 0;
  }

  DiskLogBook& book_;
  fs::path records_path_;
  fs::path state_path_;
  mutable std::fstream file_;
  std::vector<std::streamoff> offsets_;
  std::streamoff end_ = 0;
  std::vector<std::string> pending_;
  std::size_t pending_bytes_ = 0;
  std::string restored_;
  Stopwatch since_checkpoint_;
  double interval_ = kCheckpointSeconds;
};

}  // namespace

DiskLogBook::DiskLogBook(fs::path folder, std::string key)
    : folder_(std::move(folder)), key_(std::move(key)) {}

DiskLogBook::Found DiskLogBook::found() const {
  const std::optional<std::string> key = read_single(folder_ / "key");
  return !key ? Found::nothing : *key == key_ ? Found::same_problem : Found::other_problem;
}

std::unique_ptr<RunLog> DiskLogBook::open(const std::string& run) {
  return std::make_unique<DiskLog>(*this, run);
}

void DiskLogBook::prepare() {
  const std::lock_guard lock(mutex_);
  if (std::exchange(prepared_, true) || found() == Found::same_problem) return;
  discard();
  std::error_code ignored;
  fs::create_directory(folder_, ignored);
  replace_single(folder_ / "key", key_);
}

void DiskLogBook::discard() {
  std::error_code ignored;
  // The key goes first, so that what a kill leaves behind is never trusted.
  fs::remove(folder_ / "key", ignored);
  for (const fs::directory_entry& entry : fs::directory_iterator(folder_, ignored)) {
    const fs::path ending = entry.path().extension();
    if (ending == ".records" || ending == ".state" || ending == ".draft")
      fs::remove(entry.path(), ignored);
  }
  if (fs::is_directory(folder_, ignored)) fs::remove(folder_, ignored);
}

}  // namespace fuchsian
