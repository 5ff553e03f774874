#include "report_command.hpp"

namespace fuchsian::cli {
namespace {

class Asymptotics final : public ReportCommand {
 public:
  Asymptotics() : ReportCommand("asymptotics") {}

  std::vector<Option> options() override {
    return with_problem({csv_option("x, k, phi, q and psi"), json_option(), plot_option(),
                         force_option(), quiet_option()});
  }

  Report make_report(ProblemSource source, const Poll& poll, TextOutput* /*csv*/) override {
    return asymptotics(std::move(source), poll);
  }
};

}  // namespace

Registration asymptotics_command() {
  return {"asymptotics", "Find the data on the singularity from Cauchy data",
          std::make_unique<Asymptotics>()};
}

}  // namespace fuchsian::cli
