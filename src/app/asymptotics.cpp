#include <algorithm>

#include "app/commands.hpp"
#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "gowdy/asymptotic_data.hpp"
#include "output/json.hpp"

namespace fuchsian {
namespace {

std::string text_of(const AsymptoticData& data) {
  const Summary& summary = data.summary;
  std::string text = summary.patches > 0
                         ? fmt::format("Read on {} patch{}, each where it had settled. ",
                                       summary.patches, summary.patches == 1 ? "" : "es")
                         : fmt::format("Read at tau = {:g}, on {} points. ",
                                       static_cast<double>(data.row.time.tau), summary.points);
  text += estimate_text(summary.error_estimate) + "\n";
  for (std::size_t i = 0; i < data.row.values.size(); ++i) {
    const auto [low, high] = std::ranges::minmax(data.row.values[i]);
    text += fmt::format("  {:<4}{:.9g} to {:.9g}\n", data.names[i], low, high);
  }
  for (const auto& [x, k] : data.spikes) {
    text += fmt::format("  {:<5} spike at x = {:<15.12g} with k = {:.12g}\n",
                        k > 0 ? "true" : "false", static_cast<double>(x), static_cast<double>(k));
  }
  return text;
}

}  // namespace

Report asymptotics(ProblemSource source, const Poll& poll) {
  ProblemFile problem = read_problem(std::move(source));
  // On an interval, this says how much of the line counts.
  problem.request.times = {Time::from_tau(-INFINITY)};
  if (!std::holds_alternative<CauchyData>(problem.system)) {
    fail(Failure::input,
         "{}: `asymptotics` starts from data at a regular time. Give a table [gowdy.cauchy].",
         problem.source.name);
  }
  const Stopwatch clock;
  AsymptoticData data =
      asymptotic_data(build_model(problem), problem.settings, problem.request.places, poll);
  Summary& summary = data.summary;
  summary.solve_seconds = clock.seconds();
  const auto tau = static_cast<double>(data.row.time.tau);
  const bool reached_end = !summary.failure || !data.unsettled.empty() || !data.spikes.empty();
  Json json;
  if (reached_end) {
    summary.entries.push_back({"spikes", data.spikes});
    Json& unsettled = json["unsettled"] = Json::array();
    for (const auto& [x, names] : data.unsettled)
      unsettled.push_back({{"x", static_cast<double>(x)}, {"values", names}});
  }
  json["read_at_tau"] = tau;
  Report report = report_of(summary, problem.settings, json);
  report.table = {{"x", "k", "phi", "q", "psi"}, {data.x}, problem.settings.quad};
  for (std::size_t i = 0; i < data.row.values.size(); ++i)
    report.table.columns.push_back(data.row.column(i));
  if (reached_end) {
    report.text = text_of(data);
  } else {
    report.message +=
        fmt::format(" The values kept are those at {}, and are not the asymptotic data.",
                    problem.variable.describe(tau));
  }
  return report;
}

}  // namespace fuchsian
