#include "bvp/boundary_solve.hpp"

#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "bvp/profile.hpp"
#include "model/typed_outputs.hpp"

namespace fuchsian {
namespace {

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
  ParametricModel model(open);
  Expr stop;
  for (const auto& [field, formula] : typed_fields(open.system, model.equations())) {
    if (field.name == model.stop) stop = formula;
  }
  BoundarySystem bvp(open.boundary, open.system, model.equations(), stop);
  const OutputRequest output = output_request(open, bvp);
  const Answer answer = find_constants(bvp, model, output, open.settings, control.poll);
  Summary summary = deliver_profile(open, model, bvp, output, answer, sink, control);
  summary.solve_seconds = clock.seconds();
  return {std::move(summary), answer.model};
}

}  // namespace fuchsian
