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
  ExprMap<Expr> done;
  for (const Expr& node : nodes_of(right_sides_of(equations))) {
    std::vector<Expr> args;
    for (const Expr& arg : node->args) args.push_back(done.at(arg));
    Expr own = with_args(node, args);
    const bool is_root = own->op == Op::power && args[0].depends_on(kOnUnknown) &&
                         with_parameters(args[1])->value > 0;
    done.emplace(node, is_root ? select(is_zero_at(node->args[0]), 0, own) : own);
  }
  for (Equation& equation : equations) equation.right_side = done.at(equation.right_side);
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

Model open_model(const ParametricProblem& open) {
  try {
    Model model = open.model_for({}, nullptr);
    open.request_for(model, {});
    return model;
  } catch (const Error& error) {
    Model model = open.model_for(open.boundary.guesses, nullptr);
    open.request_for(model, {});
    model.stages[kLate].equations =
        solve_for_highest_derivatives(open.system, log_size_of_terms).equations;
    model.stages[kLate].branches = {};
    model.obstacle = error.what();
    return model;
  }
}

BoundarySystem boundary_system(const ParametricProblem& open, const Model& model,
                               const std::string& stop) {
  const std::vector<Equation>& equations = model.stages[kLate].equations;
  Expr of_stop;
  for (const auto& [field, formula] : typed_fields(open.system, equations)) {
    if (field.name == stop) of_stop = formula;
  }
  return {open.boundary, open.system, equations, of_stop};
}

OutputRequest output_request(const ParametricProblem& open, const BoundarySystem& bvp) {
  OutputRequest output{open.settings.tolerance};
  for (const auto& [field, formula] : typed_fields(open.system, bvp.equations)) {
    const bool is_asked =
        open.fields.empty() ? field.by_default : contains(open.fields, field.name);
    if (field.digits_lost < 0 || (field.digits_lost > 0 && !is_asked)) continue;
    output.names.push_back(field.name);
    output.formulas.push_back(formula);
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

SearchContext::SearchContext(const ParametricProblem& problem, const Poll& poll)
    : open(problem),
      stop(open.boundary.has_stop() ? open.settings.stop_at_zero : ""),
      model(open_model(open)),
      bvp(boundary_system(open, model, stop)),
      output(output_request(open, bvp)),
      log(bvp, poll),
      shooter(
          for_trials(model, stop), stop, [this](double work) { log.spend(work); },
          [this](const std::vector<Quad>& constants) {
            return for_trials(usable(open.model_for(constants, nullptr)), stop);
          }) {}

Model SearchContext::model_for(const std::vector<Quad>& constants, const Converged& converged,
                               std::optional<double> share) {
  Model own =
      usable(open.model_for(constants, shooter.admits({constants})[0] != 0 ? &model : nullptr));
  if (!stop.empty()) return own;
  return with_continued_roots(own, [&](const Expr& base) {
    StateFormulas<double> values({base}, own.stages[kLate].equations);
    const double margin = share.value_or(std::max(open.settings.tolerance, 1e-13)) *
                          sup_norm(values.along(converged.residuals.path, {})[0]);
    return both(negation(is_positive(base)), is_positive(base + margin));
  });
}

}  // namespace fuchsian
