#include "report_command.hpp"

#include "base/text.hpp"
#include "python.hpp"
#include "terminal.hpp"

namespace fuchsian::cli {
namespace {

/// {"summary": ..., "columns": {name: [...]}}. The names need no escaping, and the values are
/// finite.
std::string plot_input(const Report& report) {
  std::vector<std::string> columns;
  for (std::size_t i = 0; i < report.table.columns.size(); ++i) {
    std::vector<std::string> cells;
    for (const Quad value : report.table.columns[i]) cells.push_back(digits_of(value, false));
    columns.push_back('"' + report.table.names[i] + "\": [" + join(cells) + "]");
  }
  return "{\"summary\": " + report.json + ", \"columns\": {" + join(columns) + "}}";
}

}  // namespace

int ReportCommand::run() {
  ProblemSource given = source();
  for (const std::string& output : {csv_, plot_}) {
    if (force_ && !output.empty()) require_apart(output, read_problem(given).source);
  }
  require_distinct(csv_, plot_);
  std::optional<TextOutput> csv;
  std::optional<OutputFile> plot;
  if (!csv_.empty()) csv.emplace(csv_, force_);
  if (!plot_.empty()) plot.emplace(plot_, force_);
  const Report report = [&] {
    StatusLine status(quiet_);
    return make_report(std::move(given), status.poll(), csv ? &*csv : nullptr);
  }();
  warn(report.warnings);
  if (csv && !report.table.names.empty()) write_csv(report.table, *csv);
  if (csv) csv->commit();
  if (json) {
    print(report.json + "\n");
  } else if (csv_ != "-") {
    print(report.text);
  } else if (!quiet_ && !report.text.empty()) {
    tell(std::string(trimmed(report.text)));
  }
  if (plot) draw_report(plot_kind_, plot_input(report), plot_, force_);
  if (report.failure) tell("error: " + report.message);
  return report.failure ? static_cast<int>(*report.failure) : 0;
}

}  // namespace fuchsian::cli
