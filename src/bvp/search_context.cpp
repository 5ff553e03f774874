#include "bvp/search_context.hpp"

#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "model/typed_outputs.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {
namespace {

/// Continues each root of an unknown in the late stage, such as y^(3/2), by zero where `is_zero_at`
/// holds for its base. A trial may then overshoot a zero at which the equations end.
Model with_continued_roots(Model model, const std::function<Expr(const Expr&)>& is_zero_at) {
  std::vector<Equation>& equations = model.stages[kLate].equations;
  if (!has_root_of_unknown(right_sides_of(equations))) return model;
  const auto continued = [&](const Expr& node, const Expr& own) {
    const bool is_root = own->op == Op::power && own->args[0].depends_on(kOnUnknown) &&
                         with_parameters(own->args[1])->value > 0;
    return is_root ? select(is_zero_at(node->args[0]), 0, own) : own;
  };
  for (Equation& equation : equations)
    equation.right_side = rewrite(equation.right_side, kOnUnknown, continued);
  return model;
}

Model usable(Model model) {
  if (!model.obstacle.empty()) throw Error(Failure::unsolved, model.obstacle);
  return model;
}

Model for_trials(Model model, const std::string& stop) {
  if (!stop.empty()) return model;
  return with_continued_roots(std::move(model),
                              [](const Expr& base) { return negation(is_positive(base)); });
}

Model open_model(const ParametricProblem& parametric) {
  try {
    Model model = parametric.model_for({}, nullptr);
    parametric.request_for(model, {});
    return model;
  } catch (const Error& error) {
    Model model = parametric.model_for(parametric.boundary.guesses, nullptr);
    parametric.request_for(model, {});
    model.stages[kLate].equations =
        solve_for_highest_derivatives(parametric.system, log_size_of_terms).equations;
    model.stages[kLate].branches = {};
    model.obstacle = error.what();
    return model;
  }
}

BoundarySystem boundary_system(const ParametricProblem& parametric, const Model& model,
                               const std::string& stop) {
  const std::vector<Equation>& equations = model.stages[kLate].equations;
  Expr of_stop;
  for (const auto& [field, formula] : typed_fields(parametric.system, equations)) {
    if (field.name == stop) of_stop = formula;
  }
  return {parametric.boundary, parametric.system, equations, of_stop};
}

OutputRequest output_request(const ParametricProblem& parametric, const BoundarySystem& bvp) {
  OutputRequest output{parametric.settings.tolerance};
  for (const auto& [field, formula] : typed_fields(parametric.system, bvp.equations)) {
    const bool is_asked =
        parametric.fields.empty() ? field.by_default : contains(parametric.fields, field.name);
    if (field.digits_lost < 0 || (field.digits_lost > 0 && !is_asked)) continue;
    output.names.push_back(field.name);
    output.formulas.push_back(formula);
  }
  const std::optional<Quad> singular = bvp.singular_end();
  if (parametric.times.empty()) {
    if (singular) output.last_tau = *singular + math::log1p(Quad{-1} / kDefaultIntervals);
    return output;
  }
  output.last_tau = -INFINITY;
  for (const Time& time : parametric.times) {
    if (!singular || time.tau < *singular) output.last_tau = std::max(*output.last_tau, time.tau);
  }
  return output;
}

}  // namespace

SearchContext::SearchContext(const ParametricProblem& problem, const Poll& poll)
    : parametric(problem),
      stop(parametric.boundary.has_stop() ? parametric.settings.stop_at_zero : ""),
      model(open_model(parametric)),
      bvp(boundary_system(parametric, model, stop)),
      output(output_request(parametric, bvp)),
      log(bvp, poll),
      shooter(
          for_trials(model, stop), stop, [this](double work) { log.spend(work); },
          [this](const std::vector<Quad>& constants) {
            return for_trials(usable(parametric.model_for(constants, nullptr)), stop);
          }) {}

Model SearchContext::model_for(const std::vector<Quad>& constants, const Converged& converged,
                               std::optional<double> share) {
  Model own = usable(
      parametric.model_for(constants, shooter.admits({constants})[0] != 0 ? &model : nullptr));
  if (!stop.empty()) return own;
  return with_continued_roots(own, [&](const Expr& base) {
    StateFormulas<double> values({base}, own.stages[kLate].equations);
    const double margin = share.value_or(std::max(parametric.settings.tolerance, 1e-13)) *
                          sup_norm(values.along(converged.residuals.path, {})[0]);
    return both(negation(is_positive(base)), is_positive(base + margin));
  });
}

}  // namespace fuchsian
