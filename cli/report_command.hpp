#pragma once

#include "app/commands.hpp"
#include "command.hpp"

namespace fuchsian::cli {

/// A command whose result is a Report: plain words or JSON, and maybe a table and a plot.
class ReportCommand : public ProblemCommand {
 public:
  /// `plot_kind` tells the Python package how to draw the report.
  explicit ReportCommand(std::string plot_kind = {}) : plot_kind_(std::move(plot_kind)) {}
  int run() final;

 protected:
  /// `csv` is null unless --csv was given. A table in the report is written to it afterwards.
  virtual Report make_report(ProblemSource source, const Poll& poll, TextOutput* csv) = 0;
  Option plot_option() {
    return {"--plot", &plot_, "Draw a plot (PNG, PDF or SVG; needs the Python package)", "FILE"};
  }

 private:
  std::string plot_kind_;
  std::string plot_;
};

}  // namespace fuchsian::cli
