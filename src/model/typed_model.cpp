// From typed equations to a model: solve for the highest derivatives, analyse the singular point or
// take the data at a regular one, build the stages, and check them against what was typed.
#include "model/typed_model.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "model/inspection.hpp"
#include "model/regular_start.hpp"
#include "model/residual_check.hpp"
#include "model/typed_outputs.hpp"
#include "model/typed_stages.hpp"
#include "reduce/singular_points.hpp"
#include "singular/constraints.hpp"
#include "singular/free_terms.hpp"
#include "singular/frobenius.hpp"

namespace fuchsian {
namespace {

std::vector<Expr> all_formulas(const TypedSystem& system) {
  std::vector<Expr> formulas;
  for (const TypedField& field : system.fields) {
    formulas.push_back(field.equation);
    formulas.insert(formulas.end(), field.data.begin(), field.data.end());
  }
  return formulas;
}

/// What was typed must be finite, though the derived form may hold where it is not. The form at the
/// origin also rests on the outcome of each comparison.
ParameterConditions conditions_as_typed(const TypedSystem& system) {
  ParameterConditions conditions;
  std::vector<Expr> formulas = all_formulas(system);
  std::erase_if(formulas, [](const Expr& e) { return !e.depends_on(kOnParameter); });
  for (const Expr& divisor : divisors_in(formulas)) conditions.require_nonzero(divisor);
  for (const Expr& node : nodes_of(formulas)) {
    if (node->op != Op::parameter && node->op != Op::sum) conditions.require_finite(node);
    if (!system.start && is_comparison(node) && is_parametric(node)) {
      const auto truth = static_cast<double>(with_parameters(node)->value);
      conditions.add({node, truth, truth});
    }
  }
  return conditions;
}

std::string explain(const NoExpansion& error, const TypedSystem& system) {
  const std::string place =
      system.fields.size() == 1 ? system.fields[0].equation_place : "The system";
  const std::string culprit =
      is_finite(error.culprit()) ? system.brief(error.culprit()) : "a part of it";
  if (error.too_long()) {
    return fmt::format(
        "{} is too large: the expansion of {} at {} passes the limit on its terms. Simplify the "
        "equation or the leading term.",
        place, culprit, system.variable.describe_origin());
  }
  const bool from_zero = std::ranges::any_of(system.fields, [](const TypedField& field) {
    return field.spelling == TypedField::Spelling::initial && field.data[0].is(0);
  });
  const std::string cure = " If an unknown sets out from zero like a power, such as 2*" +
                           system.variable.distance() +
                           "^(2/3), give that term as `leading` in place of `initial`.";
  return fmt::format(
      "{0} cannot be brought to Fuchsian form on this leading term: no expansion in powers of {2} "
      "and ln {2} was found for {1}, as at an irregular singular point. A divisor, root or "
      "logarithm needs a leading term that is not zero, and a function needs an argument within "
      "its domain.{3}",
      place, culprit, system.variable.distance(), from_zero ? cure : "");
}

void build_from_origin(const TypedSystem& system, const SolvedSystem& late,
                       const ModelOptions& options, Model& model) {
  Samples samples(all_formulas(system), options.extent(), options.quad);
  Powers powers(samples);
  const std::vector<Expr> sides = right_sides_of(late.equations);
  const auto at_origin = [&](const Constraint& constraint) {
    return log_size_at_origin(system, constraint, powers);
  };
  const SolvedSystem early =
      late.constraints.empty() ? late : solve_for_highest_derivatives(system, at_origin);
  try {
    require_speeds(system, late.equations);
    analyse_singular_point(system, early, {options.tolerance, options.accept_resonance}, powers,
                           model);
  } catch (const Error& error) {
    // A fault in the equation's functions of x is the better explanation.
    if (error.failure() == Failure::unsolved) check_equations(system.fields, sides, model);
    throw;
  }
  check_equations(system.fields, sides, model);
  summarise_solution(system, powers, model);
  record_free_derivatives(system, samples, model);
  build_stages(early, late.equations, powers, model);
  model.stages[kLate].branches = branch_indicators(late);
  require_hyperbolic(system, model);
  check_residuals(system, early, model);
}

void build_from_regular_point(const TypedSystem& system, const SolvedSystem& solved, Model& model) {
  require_speeds(system, solved.equations);
  build_regular_stages(system, solved, model);
  check_equations(system.fields, right_sides_of(solved.equations), model);
  require_hyperbolic(system, model);
}

}  // namespace

Model typed_model(const TypedSystem& system, const ModelOptions& options) {
  Model model;
  model.place(options);
  model.variable = system.variable;
  model.unknowns = system.names();
  model.has_x = system.holds_x();
  model.may_hide_features = true;
  model.lost_digits = options.lost_digits;
  if (system.variable.name != "t") model.entries.push_back({"variable", system.variable.name});
  const SolvedSystem solved = solve_for_highest_derivatives(system, log_size_of_terms);
  model.has_branches = solved.has_branches;
  model.conditions = conditions_as_typed(system);
  model.conditions.add(solved.conditions);
  const auto hint = [&] {
    return system.start ? "" : hint_at_origin(right_sides_of(solved.equations), system.variable);
  };
  try {
    model.profile = profile_data(given_functions(system.fields, options.extent()), options.extent(),
                                 options.tolerance);
    if (system.start) {
      build_from_regular_point(system, solved, model);
    } else {
      build_from_origin(system, solved, options, model);
    }
    add_typed_fields(system, model);
  } catch (const NoExpansion& error) {
    model.obstacle = explain(error, system);
    model.undecided = true;
  } catch (const Undecided& error) {
    model.obstacle = error.what();
    model.undecided = true;
  } catch (const Error& error) {
    if (error.failure() != Failure::unsolved) throw Error(error.failure(), error.what() + hint());
    model.obstacle = error.what();
  }
  if (!model.obstacle.empty()) model.obstacle += hint();
  return model;
}

}  // namespace fuchsian
