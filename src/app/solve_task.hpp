#pragma once

#include "input/problem_file.hpp"
#include "verify/solve.hpp"

namespace fuchsian {

/// What `solve` does with a problem, wherever its result goes.
class SolveTask {
 public:
  /// `problem` is as read_open_problem gives it, and must outlive the task. Throws Error.
  explicit SolveTask(const ProblemFile& problem);

  /// As solve().
  Summary run(Sink& sink, const Control& control);

  /// After `run`. A trajectory needs it.
  [[nodiscard]] std::shared_ptr<const Model> model() const { return model_; }

 private:
  const ProblemFile& problem_;
  std::shared_ptr<const Model> model_;
  Request request_;
  double set_up_seconds_ = 0;
};

}  // namespace fuchsian
