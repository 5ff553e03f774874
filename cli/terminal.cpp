#include "terminal.hpp"

#include <fmt/core.h>
#include <unistd.h>

#include <atomic>
#include <csignal>

#include "output/output_file.hpp"

namespace fuchsian::cli {
namespace {

constexpr double kQuietSeconds = 0.3;

std::atomic<bool> stop_requested = false;

void request_stop(int /*signal*/) { stop_requested = true; }

void on_stop_signals(void (*handler)(int)) {
  struct sigaction action {};
  action.sa_handler = handler;
  action.sa_flags = SA_RESTART;
  sigaction(SIGTERM, &action, nullptr);
  action.sa_flags = static_cast<int>(SA_RESTART | SA_RESETHAND);
  sigaction(SIGINT, &action, nullptr);
}

}  // namespace

void print(std::string_view text) {
  TextOutput output("-", false);
  output.write(text);
  output.commit();
}

void tell(const std::string& line) { std::fputs((line + "\n").c_str(), stderr); }

void warn(const std::vector<std::string>& warnings) {
  for (const std::string& warning : warnings) tell("warning: " + warning);
}

StatusLine::StatusLine(bool quiet) : visible_(!quiet && isatty(STDERR_FILENO) == 1) {
  on_stop_signals(request_stop);
}

StatusLine::~StatusLine() {
  on_stop_signals(SIG_DFL);
  if (shown_) std::fputs("\r\033[K", stderr);
}

Poll StatusLine::poll() {
  return [this](const Progress& progress) {
    if (visible_ && clock_.seconds() > kQuietSeconds) {
      const std::string line =
          fmt::format("\r\033[K{}, {:.0f} s", progress.text(), clock_.seconds());
      std::fputs(line.c_str(), stderr);
      shown_ = true;
    }
    return stop_requested.load();
  };
}

}  // namespace fuchsian::cli
