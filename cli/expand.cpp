#include "report_command.hpp"

namespace fuchsian::cli {
namespace {

class Expand final : public ReportCommand {
 public:
  std::vector<Option> options() override {
    return with_problem(
        {{"--order", &order_, "The iterate to give; 1 is the leading term", "J", true},
         {"--latex", &latex_, "Print LaTeX"},
         csv_option("its values, in place of the formulas,"),
         json_option(),
         force_option()});
  }

  Report make_report(ProblemSource source, const Poll& /*poll*/, TextOutput* csv) override {
    std::optional<CsvSink> values;
    if (csv != nullptr) values.emplace(*csv);
    return expand(std::move(source), order_, latex_, values ? &*values : nullptr);
  }

 private:
  int order_ = 0;
  bool latex_ = false;
};

}  // namespace

Registration expand_command() {
  return {"expand", "Print the solution's expansion at t = 0", std::make_unique<Expand>()};
}

}  // namespace fuchsian::cli
