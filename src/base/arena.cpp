#include "base/arena.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <new>
#include <utility>

namespace fuchsian {
namespace {

constexpr std::size_t kHugePage = std::size_t{2} << 20U;
/// Up to here, ordinary pages cost less than the clearing of a huge one.
constexpr std::size_t kSmall = kHugePage / 4;
constexpr std::size_t kLargestKept = 8 * kHugePage;

}  // namespace

/// What the last arena of this thread left for the next.
Arena::Block& Arena::spare() {
  thread_local Block block;
  return block;
}

Arena::~Arena() {
  if (block_.capacity <= kLargestKept && block_.capacity > spare().capacity)
    spare() = std::move(block_);
}

void* Arena::reserve(std::size_t bytes) {
  if (bytes <= block_.capacity) return block_.memory.get();
  block_ = std::exchange(spare(), {});
  if (bytes <= block_.capacity) return block_.memory.get();
  block_ = {};
  const bool small = bytes <= kSmall;
  const std::size_t capacity =
      small ? kSmall : std::max(4 * kHugePage, (bytes + kHugePage - 1) / kHugePage * kHugePage);
  block_.memory.reset(std::aligned_alloc(small ? 64 : kHugePage, capacity));
  if (!block_.memory) throw std::bad_alloc();
  block_.capacity = capacity;
#ifdef MADV_HUGEPAGE
  if (!small) madvise(block_.memory.get(), capacity, MADV_HUGEPAGE);
#endif
  return block_.memory.get();
}

}  // namespace fuchsian
