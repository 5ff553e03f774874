#pragma once

#include <filesystem>
#include <mutex>

#include "run/run_log.hpp"

namespace fuchsian {

/// Run logs in a folder beside the result. They keep memory flat, and are the checkpoints.
/// A short run never touches the disk. Members throw Error.
class DiskLogBook final : public LogBook {
 public:
  enum class Found { nothing, same_problem, other_problem };

  /// `key` tells this problem and program from others.
  DiskLogBook(std::filesystem::path folder, std::string key);

  [[nodiscard]] Found found() const;
  [[nodiscard]] const std::filesystem::path& folder() const { return folder_; }
  std::unique_ptr<RunLog> open(const std::string& run) override;

  /// Creates the folder if need be.
  void prepare();
  /// Removes the logs and their folder.
  void discard();

 private:
  std::filesystem::path folder_;
  std::string key_;
  std::mutex mutex_;
  bool prepared_ = false;
};

}  // namespace fuchsian
