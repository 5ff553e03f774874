#include "base/team.hpp"

#include <algorithm>

#ifdef __linux__
#include <sched.h>
#endif

namespace fuchsian {
namespace {

/// Waking a sleeping thread takes longer than a task, so a waiting thread first stays awake.
void await_change(const std::atomic<unsigned>& value, unsigned from) {
  constexpr int kSpins = 2000;
  constexpr int kYields = 2000;
  for (int poll = 0; poll < kSpins + kYields; ++poll) {
    if (value.load(std::memory_order_acquire) != from) return;
    if (poll >= kSpins) std::this_thread::yield();
  }
  value.wait(from);
}

}  // namespace

int available_cores() {
#ifdef __linux__
  cpu_set_t allowed;
  if (sched_getaffinity(0, sizeof allowed, &allowed) == 0) return CPU_COUNT(&allowed);
#endif
  return static_cast<int>(std::max(1U, std::thread::hardware_concurrency()));
}

Team::Team(int size) : size_(size) {
  for (std::size_t member = 1; member < size_; ++member) {
    threads_.emplace_back([this, member] { serve(member); });
  }
}

Team::~Team() {
  task_ = nullptr;
  ++round_;
  round_.notify_all();
  for (std::thread& thread : threads_) thread.join();
}

void Team::run(std::size_t count, const std::function<void(std::size_t)>& task) {
  count_ = count;
  task_ = &task;
  busy_ = threads_.size();
  ++round_;
  round_.notify_all();
  for (std::size_t i = 0; i < count; i += size_) task(i);
  while (const unsigned left = busy_.load()) await_change(busy_, left);
}

void Team::serve(std::size_t member) {
  for (unsigned seen = 0;; ++seen) {
    await_change(round_, seen);
    if (task_ == nullptr) return;
    for (std::size_t i = member; i < count_; i += size_) (*task_)(i);
    --busy_;
    busy_.notify_one();
  }
}

}  // namespace fuchsian
