// From a problem as it was read to its model, for given values of its constants.
#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "gowdy/models.hpp"
#include "input/sections.hpp"
#include "model/parameters.hpp"
#include "model/typed_model.hpp"

namespace fuchsian {
namespace {

Model model_of(const ProblemFile& problem, ModelOptions options) {
  options.lost_digits = problem.digits.exceed_quad();
  if (const auto* singular = std::get_if<SingularData>(&problem.system))
    return singular_gowdy_model(*singular, options);
  if (const auto* cauchy = std::get_if<CauchyData>(&problem.system))
    return cauchy_gowdy_model(*cauchy, options);
  return typed_model(std::get<TypedSystem>(problem.system), options);
}

/// How far the output's domain of dependence reaches beyond the interval. For a typed system, it
/// also sets the distances that the characteristics travel.
double reach_of(const ProblemFile& problem, Model& model) {
  const auto data = static_cast<double>(model.cauchy_tau.value_or(-INFINITY));
  double first = data;
  double last = model.cauchy_tau ? data : -100;
  for (const Time& time : problem.request.times) {
    first = std::min(first, static_cast<double>(time.tau));
    last = std::max(last, static_cast<double>(time.tau));
  }
  if (model.may_hide_features) model.travel = Travel(model, first, last);
  const Travel& travel = model.travel;
  return std::max(travel.distance(last) - travel.distance(data),
                  travel.distance(data) - travel.distance(first));
}

/// The speeds may be greater further out, so the extent is widened until it holds their reach.
Model model_on_line(const ProblemFile& problem) {
  constexpr int kMostWidenings = 30;
  constexpr double kFarthest = 1e6;
  ModelOptions options = problem.options;
  const std::string place = problem.document.section("domain").section("interval").place();
  for (int round = 0; round < kMostWidenings && options.reach < kFarthest * options.period;
       ++round) {
    const std::string reach =
        options.reach == 0 ? ""
                           : fmt::format(
                                 " The output depends on the data from x = {:.6g} to {:.6g}: "
                                 "narrow the interval, or ask for times nearer to the data.",
                                 options.extent().from, options.extent().end());
    Model model;
    try {
      model = model_of(problem, options);
    } catch (const Error& error) {
      throw Error(error.failure(), error.what() + reach);
    }
    if (!model.obstacle.empty()) model.obstacle += reach;
    if (!model.obstacle.empty() || !model.has_x) return model;
    const double needed = reach_of(problem, model);
    if (needed <= options.reach) return model;
    options.reach = needed * (round == 0 ? 1 + 1e-12 : 1.1);
  }
  fail(Failure::unsolved,
       "{}: the speeds grow so fast with |x| that the output depends on data infinitely far away. "
       "Ask for times nearer to the data.",
       place);
}

/// The least ratio of two numbers that the system adds, in its sums with run-time constants. Their
/// values are rounded quads, so 1 − a keeps few digits of a tiny a.
double least_share_in(const TypedSystem& system, const std::vector<Quad>& values) {
  std::vector<Expr> formulas;
  for (const auto& named : system.derived) formulas.push_back(named.second);
  for (const TypedField& field : system.fields) {
    formulas.push_back(field.equation);
    formulas.insert(formulas.end(), field.data.begin(), field.data.end());
  }
  double share = 1;
  for (const Expr& node : nodes_of(formulas)) {
    if (node->op != Op::sum || !node.depends_on(kOnParameter)) continue;
    std::vector<double> sizes = {std::abs(static_cast<double>(node->value))};
    for (std::size_t i = 0; i < node->args.size(); ++i) {
      if (!node->args[i].is_static()) continue;
      const Expr term = with_parameters(node->weights[i] * node->args[i], values);
      sizes.push_back(std::abs(static_cast<double>(term->value)));
    }
    std::erase(sizes, 0.0);
    if (!sizes.empty()) share = std::min(share, std::ranges::min(sizes) / std::ranges::max(sizes));
  }
  return share;
}

bool loses_digits(const ProblemFile& problem) {
  return kEpsilon<Quad> / problem.digits.least_share > std::max(problem.settings.tolerance, 1e-14);
}

}  // namespace

ProblemFile with_constants(ProblemFile problem, const std::vector<Quad>& values) {
  auto& system = std::get<TypedSystem>(problem.system);
  problem.digits.least_share = std::min(problem.digits.least_share, least_share_in(system, values));
  system = with_values(system, values);
  if (problem.output_times) problem.request.times = output_times_for(problem, values);
  return problem;
}

Model build_model(const ProblemFile& problem) {
  Model model =
      problem.options.interval ? model_on_line(problem) : model_of(problem, problem.options);
  if (loses_digits(problem)) {
    model.warnings.push_back(fmt::format(
        "A formula adds a number to one that is {:.0e} times as large, which keeps {} of its "
        "digits. If the solution hangs on more of them, the error estimate may not show it. Then "
        "take the small difference as the unknown.",
        1 / problem.digits.least_share,
        std::max(0, static_cast<int>(34 + std::log10(problem.digits.least_share)))));
  }
  model.warnings.insert(model.warnings.begin(), problem.warnings.begin(), problem.warnings.end());
  model.data_error += problem.table_error;
  return model;
}

ParametricProblem parametric_problem(const ProblemFile& problem) {
  ParametricProblem open{*problem.boundary, std::get<TypedSystem>(problem.system),
                         problem.settings};
  open.model_for = [&problem](const std::vector<Quad>& values, const Model* open_model) {
    if (values.empty()) return build_model(problem);
    // The output times need be valid only for the constants that are found.
    ProblemFile own = problem;
    own.output_times.reset();
    own = with_constants(std::move(own), values);
    if (open_model == nullptr || loses_digits(own)) return build_model(own);
    return with_values(*open_model, std::get<TypedSystem>(problem.system), values);
  };
  open.request_for = [&problem](const Model& model, const std::vector<Quad>& values) {
    ProblemFile own = values.empty() ? problem : with_constants(problem, values);
    if (values.empty() || !own.output_times) own.request.times.clear();
    return request_for(own, model);
  };
  if (problem.output_times) open.times = problem.request.times;
  if (const Entry* list = problem.document.section("output").find("fields")) {
    for (const Entry* item : items_of(*list)) open.fields.push_back(item->text);
  }
  open.in_family = problem.source.in_family;
  return open;
}

}  // namespace fuchsian
