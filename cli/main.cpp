#include <CLI/CLI.hpp>
#include <csignal>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "command.hpp"
#include "fuchsian/fuchsian.hpp"
#include "output/json.hpp"
#include "python.hpp"
#include "terminal.hpp"

namespace fuchsian::cli {
namespace {

void add_option(CLI::App& parser, const Option& option) {
  std::visit(
      [&]<class Value>(Value* target) {
        if constexpr (std::is_same_v<Value, bool>) {
          parser.add_flag(option.names, *target, option.help);
        } else {
          CLI::Option* added = parser.add_option(option.names, *target, option.help);
          added->type_name(option.value_name)->required(option.required)->allow_extra_args(false);
        }
      },
      option.target);
}

/// Names the nearest command or flag for the first word that is neither.
void refuse_strays(CLI::App& app) {
  const std::vector<std::string> strays = app.remaining(true);
  if (strays.empty()) return;
  const bool has_command = !app.get_subcommands().empty();
  const CLI::App& parser = has_command ? *app.get_subcommands()[0] : app;
  const bool is_flag = strays[0].starts_with('-');
  if (has_command && !is_flag) {
    fail(Failure::input,
         "Unexpected argument '{}'. Put a value with spaces in quotes, and repeat a flag for each "
         "value.",
         strays[0]);
  }
  std::vector<std::string> known;
  for (const CLI::Option* option : parser.get_options()) {
    if (is_flag && !option->get_lnames().empty()) known.push_back("--" + option->get_lnames()[0]);
  }
  for (const CLI::App* command : parser.get_subcommands({})) known.push_back(command->get_name());
  fail(Failure::input, "Unknown {} '{}'. {}", is_flag ? "flag" : "command", strays[0],
       suggest(strays[0], known));
}

int run(int count, char** words, std::vector<Registration>& commands) {
  const std::vector<std::string> arguments(words + 1, words + count);
  if (!arguments.empty() && (arguments[0] == "plot" || arguments[0] == "sweep"))
    become_python(arguments);

  CLI::App app(
      "Solves singular initial value problems: ODEs and wave equations with data at a singularity.",
      "fuchsian");
  app.set_version_flag("--version", "fuchsian " + version());
  app.footer("Start with: fuchsian example gowdy > gowdy.toml && fuchsian solve gowdy.toml");
  app.allow_extras()->require_subcommand(0, 1);
  for (const Registration& entry : commands) {
    CLI::App* parser = app.add_subcommand(entry.name, entry.help)->footer("");
    for (const Option& option : entry.command->options()) add_option(*parser, option);
  }
  app.add_subcommand("plot", "Draw a result (needs the Python package)");
  app.add_subcommand("sweep", "Solve for many values of parameters (needs the Python package)");
  try {
    app.parse(count, words);
  } catch (const CLI::Success& done) {
    return app.exit(done);
  } catch (const CLI::ParseError& error) {
    fail(Failure::input, "{}. Add --help for the usage.", error.what());
  }
  refuse_strays(app);
  for (const Registration& entry : commands) {
    if (app.got_subcommand(entry.name)) return entry.command->run();
  }
  tell(app.help());
  return static_cast<int>(Failure::input);
}

int report(const Error& error, const std::vector<Registration>& commands) {
  tell(std::string("error: ") + error.what());
  for (const Registration& entry : commands) {
    if (!entry.command->json) continue;
    Json json = {{"status", status_of(error.failure())},
                 {"complete", false},
                 {"message", error.what()},
                 {"warnings", Json::array()}};
    for (const char* key : {"error_estimate", "start_tau", "points", "steps", "solve_seconds"})
      json[key] = nullptr;
    std::puts(to_text(json, 2).c_str());
  }
  return static_cast<int>(error.failure());
}

}  // namespace
}  // namespace fuchsian::cli

int main(int count, char** words) try {
  using namespace fuchsian;
  using namespace fuchsian::cli;
  // A file size limit then shows as a failed write, and drafts are cleaned up.
  std::signal(SIGXFSZ, SIG_IGN);
  // A reader that leaves early does not end the other outputs.
  std::signal(SIGPIPE, SIG_IGN);
  std::vector<Registration> commands;
  try {
    for (const auto make :
         {solve_command, check_command, expand_command, converge_command, asymptotics_command,
          geodesics_command, export_command, info_command, example_command}) {
      commands.push_back(make());
    }
    return run(count, words, commands);
  } catch (const Error& error) {
    return report(error, commands);
  } catch (const std::bad_alloc&) {
    return report({Failure::unsolved,
                   "Out of memory. Ask for fewer points or times, or loosen the tolerance."},
                  commands);
  } catch (const std::exception& error) {
    return report(
        {Failure::unsolved, std::string("An internal fault, worth reporting: ") + error.what()},
        commands);
  }
} catch (...) {
  // Not even the report could be made.
  return static_cast<int>(fuchsian::Failure::unsolved);
}
