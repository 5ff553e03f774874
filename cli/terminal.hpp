// Results go to standard output, progress and messages to standard error.
#pragma once

#include <string>
#include <string_view>

#include "app/solve_command.hpp"
#include "base/stopwatch.hpp"

namespace fuchsian::cli {

/// Throws Error if standard output cannot be written.
void print(std::string_view text);
void tell(const std::string& line);
void warn(const std::vector<std::string>& warnings);

/// While it lives, Ctrl-C and SIGTERM ask the solver to stop, and a terminal shows one status line.
/// A second Ctrl-C ends the program at once.
class StatusLine {
 public:
  explicit StatusLine(bool quiet);
  ~StatusLine();
  StatusLine(const StatusLine&) = delete;
  StatusLine& operator=(const StatusLine&) = delete;

  Poll poll();

 private:
  bool visible_;
  bool shown_ = false;
  Stopwatch clock_;
};

}  // namespace fuchsian::cli
