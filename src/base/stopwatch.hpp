#pragma once

#include <chrono>

namespace fuchsian {

class Stopwatch {
 public:
  [[nodiscard]] double seconds() const {
    return std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
  }

  /// True, and starts again, if at least `interval` seconds have passed.
  bool lap(double interval) {
    if (seconds() < interval) return false;
    *this = {};
    return true;
  }

 private:
  std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

}  // namespace fuchsian
