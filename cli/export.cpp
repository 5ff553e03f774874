#include "report_command.hpp"

namespace fuchsian::cli {
namespace {

class Export final : public ReportCommand {
 public:
  std::vector<Option> options() override {
    return with_problem(
        {{"-o,--output", &options_.path, "The HDF5 file to write", "FILE", true},
         {"--size", &options_.size, "Points in a period along each axis", "NX,NY,NZ", true},
         {"--t", &options_.t, "The time of the slice; default 1", "T"},
         {"--axis", &options_.axis, "Along which the spacetime varies; default x", "x|y|z"},
         {"--centering", &options_.centering, "Default vertex", "vertex|cell"},
         {"--ghosts", &options_.ghosts, "Ghost points at each face; default 0", "N"},
         {"--layout", &options_.layout, "Default plain", "plain|carpet"},
         json_option(),
         force_option(),
         quiet_option()});
  }

  Report make_report(ProblemSource source, const Poll& poll, TextOutput* /*csv*/) override {
    options_.force = force_;
    return export_slice(std::move(source), options_, poll);
  }

 private:
  ExportOptions options_;
};

}  // namespace

Registration export_command() {
  return {"export", "Write a Gowdy slice as 3+1 data on a 3-D grid", std::make_unique<Export>()};
}

}  // namespace fuchsian::cli
