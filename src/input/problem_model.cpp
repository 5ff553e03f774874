#include <algorithm>

#include "base/fail.hpp"
#include "gowdy/models.hpp"
#include "input/problem_file.hpp"
#include "model/typed_model.hpp"

namespace fuchsian {
namespace {

Model model_of(const ProblemFile& problem, const ModelOptions& options) {
  if (const auto* singular = std::get_if<SingularData>(&problem.system))
    return singular_gowdy_model(*singular, options);
  if (const auto* cauchy = std::get_if<CauchyData>(&problem.system))
    return cauchy_gowdy_model(*cauchy, options);
  return typed_model(std::get<TypedSystem>(problem.system), options);
}

/// How far beyond the interval the output depends on the data. Sets a typed system's travel.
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
       "Ask "
       "for times nearer to the data.",
       place);
}

}  // namespace

Model build_model(const ProblemFile& problem) {
  Model model =
      problem.options.interval ? model_on_line(problem) : model_of(problem, problem.options);
  model.warnings.insert(model.warnings.begin(), problem.warnings.begin(), problem.warnings.end());
  model.data_error += problem.table_error;
  return model;
}

}  // namespace fuchsian
