#include "bvp/boundary_solve.hpp"

#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "bvp/profile.hpp"
#include "model/typed_outputs.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {
namespace {

/// Null if the analysis needs the values of the constants. Throws the Error that the guesses give,
/// if they give one too.
std::shared_ptr<Model> model_with_open_constants(const ParametricProblem& open) {
  try {
    auto model = std::make_shared<Model>(open.model_for({}));
    open.request_for(*model, {});
    return model;
  } catch (const Error&) {
    open.request_for(open.model_for(open.boundary.guesses), {});
    return nullptr;
  }
}

OutputRequest output_request(const ParametricProblem& open, const BoundarySystem& bvp) {
  OutputRequest output{open.settings.tolerance, {}, {}};
  for (const auto& [field, formula] : typed_fields(open.system, bvp.equations)) {
    const bool is_asked =
        open.fields.empty() ? field.by_default : contains(open.fields, field.name);
    if (field.digits_lost == 0 || (is_asked && field.digits_lost > 0))
      output.fields.emplace_back(field.name, formula);
  }
  const std::optional<Quad> singular = bvp.singular_end();
  if (open.times.empty()) {
    if (singular) output.last_tau = *singular + math::log1p(Quad{-1} / kDefaultIntervals);
    return output;
  }
  output.last_tau = -INFINITY;
  for (const Time& time : open.times) {
    if (!singular || time.tau < *singular) output.last_tau = std::max(*output.last_tau, time.tau);
  }
  return output;
}

}  // namespace

SolvedBoundaryProblem solve_boundary_problem(const ParametricProblem& open, Sink& sink,
                                             const Control& control) {
  const Stopwatch clock;
  ParametricModel models{model_with_open_constants(open), open.model_for, {}};
  std::vector<Equation> equations =
      models.model ? models.model->stages[kLate].equations
                   : solve_for_highest_derivatives(open.system, log_size_of_terms).equations;
  Expr stop;
  if (std::ranges::count(open.boundary.conditions, Condition::Place::stop, &Condition::place) > 0) {
    models.stop = open.settings.stop_at_zero;
    for (const auto& [field, formula] : typed_fields(open.system, equations)) {
      if (field.name == models.stop) stop = formula;
    }
  }
  BoundarySystem bvp(open.boundary, open.system, std::move(equations), stop);
  const OutputRequest output = output_request(open, bvp);
  const Answer answer = find_constants(bvp, models, output, open.settings, control.poll);
  Summary summary = deliver_profile(open, bvp, output, answer, sink, control);
  summary.solve_seconds = clock.seconds();
  return {std::move(summary), answer.model};
}

}  // namespace fuchsian
