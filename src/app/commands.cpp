#include "app/commands.hpp"

#include "base/fail.hpp"
#include "formula/parser.hpp"
#include "output/json.hpp"

namespace fuchsian {

Quad number_in(const std::string& flag, const std::string& text) {
  try {
    const Expr value = parse_formula(text);
    if (value.is_constant() && std::isfinite(static_cast<double>(value->value)))
      return value->value;
  } catch (const FormulaError& error) {
    fail(Failure::input, "{} {}: {}", flag, text, error.what());
  }
  fail(Failure::input, "{} {}: this must be a finite number.", flag, text);
}

Time time_in(const std::string& flag, const std::string& text) {
  const Quad t = number_in(flag, text);
  if (static_cast<double>(t) < 1e-300)
    fail(Failure::input, "{} {}: t must be positive, and at least 1e-300.", flag, text);
  return Time::from_t(t);
}

Summary solve_fully(const Model& model, const Settings& settings, const Request& request,
                    Sink& sink, const Control& control) {
  Summary summary = solve(model, settings, request, sink, control);
  if (summary.failure) throw Error(*summary.failure, summary.message);
  return summary;
}

ProblemFile read_periodic_gowdy(ProblemSource source, const std::string& command) {
  ProblemFile problem = read_problem(std::move(source));
  if (std::holds_alternative<TypedSystem>(problem.system)) {
    fail(Failure::input,
         "{}: `{}` is for Gowdy spacetimes. Give a table [gowdy] or [gowdy.cauchy].",
         problem.source.name, command);
  }
  if (const Entry* interval = problem.document.section("domain").find("interval"))
    interval->refuse("`{}` needs a period in its place.", command);
  return problem;
}

Report report_of(const Summary& summary, const Settings& settings, const Json& more) {
  Json json = summary_json(summary, settings);
  json.update(more);
  return {to_text(json, 2), {}, {}, summary.warnings, summary.failure, summary.message};
}

std::string estimate_text(std::optional<double> estimate) {
  return estimate ? fmt::format("Error estimate {:.2g}.", *estimate)
                  : "The error was not estimated.";
}

}  // namespace fuchsian
