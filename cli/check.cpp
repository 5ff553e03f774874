#include "report_command.hpp"

namespace fuchsian::cli {
namespace {

class Check final : public ReportCommand {
 public:
  std::vector<Option> options() override { return with_problem({json_option()}); }

  Report make_report(ProblemSource source, const Poll& /*poll*/, TextOutput* /*csv*/) override {
    return check(std::move(source));
  }
};

}  // namespace

Registration check_command() {
  return {"check", "Say whether a problem is well posed, without solving it",
          std::make_unique<Check>()};
}

}  // namespace fuchsian::cli
