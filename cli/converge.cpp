#include "report_command.hpp"

namespace fuchsian::cli {
namespace {

class Converge final : public ReportCommand {
 public:
  Converge() : ReportCommand("converge") {}

  std::vector<Option> options() override {
    return with_problem(
        {{"--vary", &variations_, "solver.start_tau, solver.points or solver.step, or the last two",
          "KEY=V1,V2,...", true},
         csv_option("the differences over time"),
         json_option(),
         plot_option(),
         force_option(),
         quiet_option()});
  }

  Report make_report(ProblemSource source, const Poll& poll, TextOutput* /*csv*/) override {
    return converge(source, variations_, poll);
  }

 private:
  std::vector<std::string> variations_;
};

}  // namespace

Registration converge_command() {
  return {"converge", "Compare runs with different starts, grids or steps",
          std::make_unique<Converge>()};
}

}  // namespace fuchsian::cli
