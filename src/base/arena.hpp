#pragma once

#include <cstdlib>
#include <memory>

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
  struct Block {
    std::unique_ptr<void, void (*)(void*)> memory{nullptr, std::free};
    std::size_t capacity = 0;
  };
  static Block& spare();

  Block block_;
};

}  // namespace fuchsian
