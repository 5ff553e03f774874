#pragma once

#include <atomic>
#include <cstddef>
#include <functional>
#include <thread>
#include <vector>

namespace fuchsian {

/// The cores that this process may use.
int available_cores();

/// Threads that share loops lasting microseconds. Task i always goes to thread i mod size, which
/// keeps its data in that thread's cache.
class Team {
 public:
  explicit Team(int size);
  ~Team();
  Team(const Team&) = delete;
  Team& operator=(const Team&) = delete;

  [[nodiscard]] std::size_t size() const { return size_; }

  /// Calls task(i) for each i < count and returns when all are done. Tasks must not throw.
  void run(std::size_t count, const std::function<void(std::size_t)>& task);

 private:
  void serve(std::size_t member);

  std::size_t size_;
  std::size_t count_ = 0;
  const std::function<void(std::size_t)>* task_ = nullptr;  ///< null tells the threads to end
  std::atomic<unsigned> round_ = 0;
  std::atomic<unsigned> busy_ = 0;
  std::vector<std::thread> threads_;
};

}  // namespace fuchsian
