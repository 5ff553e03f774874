#include "report_command.hpp"

namespace fuchsian::cli {
namespace {

class Geodesics final : public ReportCommand {
 public:
  Geodesics() : ReportCommand("geodesics") {}

  std::vector<Option> options() override {
    return with_problem(
        {{"--t", &options_.t, "The time of the start; default 1", "T"},
         {"--x", &options_.x, "The place of the start; default 0. Repeat it for more geodesics",
          "X"},
         {"--velocity", &options_.velocity,
          "In the orthonormal frame; default at rest, or along x for light", "VX,VY,VZ"},
         {"--null", &options_.null, "Follow light"},
         {"--future", &options_.future, "Go to the future, not to the past"},
         {"--until", &options_.until,
          "The time of the end; default 0, or with --future the last output time", "T"},
         csv_option("the paths"),
         json_option(),
         plot_option(),
         force_option(),
         quiet_option()});
  }

  Report make_report(ProblemSource source, const Poll& poll, TextOutput* /*csv*/) override {
    return geodesics(std::move(source), options_, poll);
  }

 private:
  GeodesicOptions options_;
};

}  // namespace

Registration geodesics_command() {
  return {"geodesics", "Follow particles or light through a Gowdy spacetime",
          std::make_unique<Geodesics>()};
}

}  // namespace fuchsian::cli
