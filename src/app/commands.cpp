#include "app/commands.hpp"

#include "base/fail.hpp"
#include "formula/parser.hpp"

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

void require_period(const ProblemFile& problem, const std::string& command) {
  if (!problem.options.interval) return;
  problem.document.section("domain")
      .section("interval")
      .refuse(fmt::format("`{}` needs a period in its place.", command));
}

void require_gowdy(const ProblemFile& problem, const std::string& command) {
  if (!std::holds_alternative<TypedSystem>(problem.system)) return;
  fail(Failure::input, "{}: `{}` is for Gowdy spacetimes. Give a table [gowdy] or [gowdy.cauchy].",
       problem.source.name, command);
}

}  // namespace fuchsian
