// What the commands share. Only main.cpp knows the argument parser.
#pragma once

#include <functional>
#include <string>
#include <variant>
#include <vector>

#include "app/solve_command.hpp"

namespace fuchsian::cli {

struct Option {
  std::string names;  ///< "-o,--output", or a bare word for an argument
  std::variant<std::string*, std::vector<std::string>*, bool*, int*> target;
  std::string help;
  std::string value_name{};
  bool required = false;
};

class Command {
 public:
  virtual ~Command() = default;
  virtual std::vector<Option> options() = 0;
  /// Returns the exit code, or throws Error.
  virtual int run() = 0;

  bool json = false;
};

struct Registration {
  std::string name;
  std::string help;
  std::unique_ptr<Command> command;
};

Registration solve_command();
Registration check_command();
Registration expand_command();
Registration converge_command();
Registration asymptotics_command();
Registration geodesics_command();
Registration export_command();
Registration info_command();
Registration example_command();

/// A command that reads a problem.
class ProblemCommand : public Command {
 protected:
  /// The problem and --set, then `own`.
  std::vector<Option> with_problem(std::vector<Option> own);
  Option json_option() { return {"--json", &json, "Print the summary as JSON"}; }
  Option csv_option(const std::string& what) {
    return {"--csv", &csv_, "Write " + what + " as CSV; - is standard output", "PATH"};
  }
  Option force_option() { return {"--force", &force_, "Replace files that exist"}; }
  Option quiet_option() {
    return {"-q,--quiet", &quiet_, "Print only results, warnings and errors"};
  }

  /// Throws Error, also if --json and --csv both want standard output.
  [[nodiscard]] ProblemSource source() const;

  std::string problem_;
  std::vector<std::string> overrides_;
  std::string csv_;
  bool force_ = false;
  bool quiet_ = false;
};

}  // namespace fuchsian::cli
