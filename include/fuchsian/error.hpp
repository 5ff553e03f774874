#pragma once

#include <stdexcept>
#include <string>

#pragma GCC visibility push(default)
namespace fuchsian {

/// Why something could not be done. The values are the program's exit codes.
enum class Failure {
  file = 1,          ///< A file could not be read or written.
  input = 2,         ///< The input is wrong.
  unsolved = 3,      ///< The problem is ill-posed, or the tolerance was not reached.
  interrupted = 130  ///< The caller asked to stop.
};

/// Every error of the library. `what()` names the place and the cure.
class Error : public std::runtime_error {
 public:
  Error(Failure failure, const std::string& message)
      : std::runtime_error(message), failure_(failure) {}

  [[nodiscard]] Failure failure() const noexcept { return failure_; }

 private:
  Failure failure_;
};

}  // namespace fuchsian
#pragma GCC visibility pop
