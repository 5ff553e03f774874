#include "command.hpp"

#include "base/fail.hpp"

namespace fuchsian::cli {

std::vector<Option> ProblemCommand::with_problem(std::vector<Option> own) {
  own.insert(own.begin(),
             {{"problem", &problem_, "The problem file (TOML)", "PROBLEM", true},
              {"--set", &overrides_, "Set a parameter (A=0.4) or a key (solver.tolerance=1e-12)",
               "KEY=VALUE"}});
  return own;
}

ProblemSource ProblemCommand::source() const {
  if (json && csv_ == "-") {
    fail(Failure::input,
         "--json and --csv - would share standard output. Write the CSV to a file.");
  }
  return load_problem(problem_, overrides_);
}

}  // namespace fuchsian::cli
