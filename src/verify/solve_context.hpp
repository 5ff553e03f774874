// What all the runs of one solve share: the problem, the output times, the start and the progress.
#pragma once

#include <atomic>

#include "base/stopwatch.hpp"
#include "run/run.hpp"
#include "verify/solve.hpp"

namespace fuchsian {

class SolveContext {
 public:
  SolveContext(const Model& of, const Settings& with, Request wanted, const Control& control);

  /// For the calling thread only.
  bool poll();

  std::unique_ptr<RunLog> open_log(const std::string& name) {
    return control_.log_book ? control_.log_book->open(name) : std::make_unique<RunLog>();
  }

  [[nodiscard]] std::unique_ptr<Trajectory>* trajectory() const { return control_.trajectory; }

  /// Whether any field asked for magnifies the remainders, as curvature does.
  [[nodiscard]] bool shows_remainders() const;

  /// See RunPlan::watched.
  [[nodiscard]] std::vector<Quad> watched() const;

  const Model& model;
  const Settings& settings;
  Request request;
  std::vector<Quad> targets;
  StartExpansion start;  ///< of a wave
  int runs = 0;
  std::atomic<bool> interrupted = false;
  std::atomic<int> shown_run = 0;
  std::atomic<double> shown_tau = 0;
  std::atomic<std::size_t> shown_points = 0;

 private:
  const Control& control_;
  Stopwatch clock_;
  bool polled_ = false;
};

}  // namespace fuchsian
