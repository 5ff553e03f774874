// Solves to a tolerance. Each run is checked by a tighter one that differs from it in start, grid,
// steps and rounding, and their difference estimates the run's error. The refinement loop tightens
// the pair until the estimate meets the tolerance.
#pragma once

#include <functional>
#include <memory>

#include "model/model.hpp"
#include "run/run_log.hpp"
#include "run/settings.hpp"
#include "waves/trajectory.hpp"

namespace fuchsian {

struct Progress {
  int run = 0;  ///< 0 for the first, then the checks and retries
  double tau = 0;
  double end_tau = 0;
  std::size_t points = 0;
  std::string search{};  ///< while constants are sought: what is being tried

  /// One line for the user.
  [[nodiscard]] std::string text() const;
};

/// Called from the solving thread after the first step, and then every kPollSeconds. True
/// interrupts.
using Poll = std::function<bool(const Progress&)>;
constexpr double kPollSeconds = 0.05;

struct Control {
  Poll poll;
  /// By default, runs are logged in memory.
  LogBook* log_book = nullptr;
  /// If set, receives the solution for all times. The Beyer-LeFloch scheme gives none.
  std::unique_ptr<Trajectory>* trajectory = nullptr;
};

/// Solves to the tolerance and hands the rows to `sink`, in the order asked for. If that fails part
/// of the way, the rows so far are handed over and the summary says why. Throws Error if nothing
/// could be begun.
Summary solve(const Model& model, const Settings& settings, const Request& request, Sink& sink,
              const Control& control = {});

/// Throws Error if an output of this size is past `limit` values.
void require_output_within(std::size_t times, std::size_t points, std::size_t fields, double limit);

/// The most values in one output.
constexpr double kMostOutputValues = 1e9;

}  // namespace fuchsian
