#include "app/solve_task.hpp"

#include "app/found_profile.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "model/typed_outputs.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {
namespace {

/// Null if the analysis needs the values of the constants. Faults that are there with the guesses
/// too are thrown, in their words.
std::shared_ptr<Model> open_model(const ProblemFile& problem) {
  const auto require_fit_request = [](ProblemFile own, const Model& model) {
    own.request.times.clear();
    request_for(own, model);
  };
  try {
    auto model = std::make_shared<Model>(build_model(problem));
    require_fit_request(problem, *model);
    return model;
  } catch (const Error&) {
    const ProblemFile guessed = read_problem(problem.source, problem.quest->guesses);
    require_fit_request(guessed, build_model(guessed));
    return nullptr;
  }
}

Wishes wishes_of(const ProblemFile& problem, const Goal& goal) {
  Wishes wishes{problem.settings.tolerance, {}, {}};
  std::vector<std::string> asked;
  if (const Entry* list = problem.document.section("output").find("fields")) {
    for (const Entry* item : items_of(*list)) asked.push_back(item->text);
  }
  for (const auto& [field, formula] :
       typed_fields(std::get<TypedSystem>(problem.system), goal.equations)) {
    const bool is_asked = asked.empty() ? field.by_default : contains(asked, field.name);
    if (field.digits_lost == 0 || (is_asked && field.digits_lost > 0))
      wishes.fields.emplace_back(field.name, formula);
  }
  const std::optional<Quad> singular = goal.singular_end();
  if (!has_output_times(problem)) {
    if (singular) wishes.last_tau = *singular + math::log1p(Quad{-1} / kDefaultIntervals);
    return wishes;
  }
  wishes.last_tau = -INFINITY;
  for (const Time& time : problem.request.times) {
    if (!singular || time.tau < *singular) wishes.last_tau = std::max(*wishes.last_tau, time.tau);
  }
  return wishes;
}

}  // namespace

SolveTask::SolveTask(const ProblemFile& problem) : problem_(problem) {
  if (problem.quest) return;
  const Stopwatch clock;
  model_ = std::make_shared<Model>(build_model(problem));
  request_ = request_for(problem, *model_);
  set_up_seconds_ = clock.seconds();
}

Summary SolveTask::run(Sink& sink, const Control& control) {
  if (!problem_.quest) {
    Summary summary = solve(*model_, problem_.settings, request_, sink, control);
    summary.solve_seconds += set_up_seconds_;
    return summary;
  }
  const Stopwatch clock;
  const auto& system = std::get<TypedSystem>(problem_.system);
  OpenProblem open{open_model(problem_),
                   [&](const std::vector<Quad>& values) {
                     return build_model(read_problem(problem_.source, values));
                   },
                   {}};
  std::vector<Equation> equations =
      open.model ? open.model->stages[kLate].equations
                 : solve_for_highest_derivatives(system, log_size_of_terms).equations;
  Expr stop;
  if (std::ranges::count(problem_.quest->conditions, Condition::Place::stop, &Condition::place) >
      0) {
    open.stop = problem_.settings.stop_at_zero;
    for (const auto& [field, formula] : typed_fields(system, equations)) {
      if (field.name == open.stop) stop = formula;
    }
  }
  Goal goal(*problem_.quest, system, std::move(equations), stop);
  const Wishes wishes = wishes_of(problem_, goal);
  const Answer answer = find_constants(goal, open, wishes, problem_.settings, control.poll);
  model_ = answer.model;
  Summary summary = deliver_found(problem_, goal, wishes, answer, sink, control);
  summary.solve_seconds = clock.seconds();
  return summary;
}

}  // namespace fuchsian
