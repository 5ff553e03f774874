#include "base/arena.hpp"

#include <sys/mman.h>

#include <algorithm>
#include <cstdlib>
#include <new>

namespace fuchsian {

Arena::~Arena() { std::free(memory_); }

void* Arena::reserve(std::size_t bytes) {
  constexpr std::size_t kHugePage = std::size_t{2} << 20U;
  if (bytes <= capacity_) return memory_;
  std::free(memory_);
  capacity_ = std::max(4 * kHugePage, (bytes + kHugePage - 1) / kHugePage * kHugePage);
  memory_ = std::aligned_alloc(kHugePage, capacity_);
  if (memory_ == nullptr) {
    capacity_ = 0;
    throw std::bad_alloc();
  }
#ifdef MADV_HUGEPAGE
  madvise(memory_, capacity_, MADV_HUGEPAGE);
#endif
  return memory_;
}

}  // namespace fuchsian
