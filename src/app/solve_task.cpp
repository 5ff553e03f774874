#include "app/solve_task.hpp"

#include "base/stopwatch.hpp"
#include "bvp/boundary_solve.hpp"

namespace fuchsian {

SolveTask::SolveTask(const ProblemFile& problem) : problem_(problem) {
  if (problem.boundary) return;
  const Stopwatch clock;
  model_ = std::make_shared<Model>(build_model(problem));
  request_ = request_for(problem, *model_);
  set_up_seconds_ = clock.seconds();
}

Summary SolveTask::run(Sink& sink, const Control& control) {
  if (!problem_.boundary) {
    Summary summary = solve(*model_, problem_.settings, request_, sink, control);
    summary.solve_seconds += set_up_seconds_;
    return summary;
  }
  SolvedBoundaryProblem solved =
      solve_boundary_problem(parametric_problem(problem_), sink, control);
  model_ = solved.model;
  return std::move(solved.summary);
}

}  // namespace fuchsian
