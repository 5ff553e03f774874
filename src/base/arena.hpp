#pragma once

#include <cstddef>

namespace fuchsian {

/// Aligned scratch memory that keeps its pages when it grows: on a short run, touching fresh
/// pages costs as much as the arithmetic on them.
class Arena {
 public:
  Arena() = default;
  ~Arena();
  Arena(const Arena&) = delete;
  Arena& operator=(const Arena&) = delete;

  /// At least `bytes` of unspecified content. Earlier pointers become invalid.
  void* reserve(std::size_t bytes);

 private:
  void* memory_ = nullptr;
  std::size_t capacity_ = 0;
};

}  // namespace fuchsian
