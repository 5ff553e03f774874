#include <fmt/core.h>

#include "base/text.hpp"
#include "command.hpp"
#include "output/csv_writer.hpp"
#include "output/json.hpp"
#include "terminal.hpp"

namespace fuchsian::cli {
namespace {

std::string as_equations(const NamedTexts& values) {
  constexpr std::size_t kLongestValue = 200;
  std::vector<std::string> equations;
  for (const auto& [name, value] : values)
    equations.push_back(name + " = " + shortened(value, kLongestValue));
  return join(equations);
}

void tell_which_solution(const std::vector<SummaryEntry>& entries) {
  if (const auto name = entry_in<std::string>(entries, "variable"))
    tell("The variable is " + *name + ".");
  if (const auto leading = entry_in<NamedTexts>(entries, "leading"))
    tell("Leading term: " + as_equations(*leading) + ".");
  using Texts = std::vector<std::string>;
  for (const std::string& note : entry_in<Texts>(entries, "free_terms").value_or(Texts()))
    tell(note);
}

class Solve final : public ProblemCommand {
 public:
  std::vector<Option> options() override {
    return with_problem({{"-o,--output", &output_,
                          "Write HDF5; the default is PROBLEM's name with .h5, here", "RESULT.h5"},
                         csv_option("the fields"),
                         json_option(),
                         force_option(),
                         {"--resume", &resume_, "Go on with a run that was interrupted or killed"},
                         quiet_option()});
  }

  int run() override {
    if (output_.empty() && csv_.empty())
      output_ = std::filesystem::path(problem_).stem().string() + ".h5";
    const Solved solved = [&] {
      ProblemSource given = source();
      StatusLine status(quiet_);
      return solve_to(std::move(given), {output_, csv_, nullptr, force_, resume_}, status.poll());
    }();
    const Summary& summary = solved.summary;
    warn(summary.warnings);
    if (json) print(to_text(summary_json(summary, solved.problem.settings), 2) + "\n");
    if (!summary.failure) {
      if (!quiet_) report(solved);
      return 0;
    }
    tell("error: " + summary.message);
    if (const std::string kept = files(); !kept.empty()) {
      tell(fmt::format("What was computed is kept in {}; it is incomplete.{}", kept,
                       summary.failure == Failure::interrupted ? " Add --resume to go on." : ""));
    }
    return static_cast<int>(*summary.failure);
  }

 private:
  [[nodiscard]] std::string files() const {
    std::vector<std::string> names = {output_, csv_};
    std::erase_if(names, [](const std::string& name) { return name.empty() || name == "-"; });
    return join(names, " and ");
  }

  void report(const Solved& solved) const {
    const Summary& summary = solved.summary;
    const Settings& settings = solved.problem.settings;
    const double seconds = summary.solve_seconds;
    tell(fmt::format(
        "Solved in {}: from tau = {:g}, {} step{}, {} point{}.",
        seconds < 0.5 ? fmt::format("{:.3g} ms", 1e3 * seconds) : fmt::format("{:.2f} s", seconds),
        summary.start_tau, summary.steps, summary.steps == 1 ? "" : "s", summary.points,
        summary.points == 1 ? "" : "s"));
    if (summary.patches > 1)
      tell(fmt::format("The steps are those of {} patches.", summary.patches));
    tell(summary.error_estimate ? fmt::format("Error estimate {:.2g}, for a tolerance of {:g}.",
                                              *summary.error_estimate, settings.tolerance)
                                : "The error was not estimated.");
    if (const auto found = entry_in<NamedTexts>(summary.entries, "found"))
      tell("Found " + as_equations(*found) + ".");
    tell_which_solution(summary.entries);
    if (summary.stopped_at) {
      tell(fmt::format("{} is zero at {} = {}.", settings.stop_at_zero,
                       solved.problem.variable.name,
                       digits_of(*summary.stopped_at, settings.quad)));
    }
    if (const auto last = entry_in<NamedTexts>(summary.entries, "final"); last && !last->empty())
      tell("At the end: " + as_equations(*last) + ".");
    if (const auto open = entry_in<std::vector<std::string>>(summary.entries, "without_limit"))
      tell("No limit was found there for " + join(*open) + ".");
    if (!files().empty()) tell("Wrote " + files() + ".");
  }

  std::string output_;
  bool resume_ = false;
};

}  // namespace

Registration solve_command() {
  return {"solve", "Solve a problem to its tolerance", std::make_unique<Solve>()};
}

}  // namespace fuchsian::cli
