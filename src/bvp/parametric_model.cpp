#include "bvp/parametric_model.hpp"

#include "formula/calculus.hpp"
#include "matching/state_formulas.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {
namespace {

/// Continues each root of an unknown in the late stage, such as y^(3/2), by zero where `is_zero_at`
/// holds for its base. A trial may then overshoot a zero at which the equations end.
void continue_roots(Model& model, const std::function<Expr(const Expr&)>& is_zero_at) {
  std::vector<Equation>& equations = model.stages[kLate].equations;
  if (!has_root_of_unknown(right_sides_of(equations))) return;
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
}

Model usable(Model model) {
  if (!model.obstacle.empty()) throw Error(Failure::unsolved, model.obstacle);
  return model;
}

}  // namespace

ParametricModel::ParametricModel(const ParametricProblem& open) : open_(open) {
  if (std::ranges::count(open.boundary.conditions, Condition::Place::stop, &Condition::place) > 0)
    stop = open.settings.stop_at_zero;
  try {
    model_ = open.model_for({}, nullptr);
    open.request_for(model_, {});
  } catch (const Error& error) {
    model_ = open.model_for(open.boundary.guesses, nullptr);
    open.request_for(model_, {});
    const SolvedSystem solved = solve_for_highest_derivatives(open.system, log_size_of_terms);
    model_.stages[kLate].equations = solved.equations;
    model_.stages[kLate].branches = {};
    model_.obstacle = error.what();
  }
}

Shooter& ParametricModel::make_shooter(std::function<void(double)> on_work) {
  const auto continued = [this](Model model) {
    if (stop.empty())
      continue_roots(model, [](const Expr& base) { return negation(is_positive(base)); });
    return model;
  };
  return shooter_.emplace(continued(model_), stop, std::move(on_work),
                          [this, continued](const std::vector<Quad>& constants) {
                            return continued(usable(open_.model_for(constants, nullptr)));
                          });
}

Model ParametricModel::for_solution(const std::vector<Quad>& constants, const Path& path,
                                    double share) {
  Model model =
      usable(open_.model_for(constants, shooter_->admits({constants})[0] != 0 ? &model_ : nullptr));
  if (!stop.empty()) return model;
  continue_roots(model, [&](const Expr& base) {
    StateFormulas<double> values({base}, model.stages[kLate].equations);
    const double margin = share * sup_norm(values.along(path, {})[0]);
    return both(negation(is_positive(base)), is_positive(base + margin));
  });
  return model;
}

}  // namespace fuchsian
