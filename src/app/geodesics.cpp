#include <algorithm>

#include "app/commands.hpp"
#include "base/fail.hpp"
#include "gowdy/geodesic_refinement.hpp"
#include "output/json.hpp"

namespace fuchsian {
namespace {

/// On the way to t = 0, the rows cover this stretch of τ.
constexpr double kShownDepth = 16;

GeodesicStart read_start(const GeodesicOptions& options) {
  GeodesicStart start;
  start.tau = static_cast<double>(time_in("--t", options.t.empty() ? "1" : options.t).tau);
  start.null = options.null;
  const std::string text = !options.velocity.empty() ? options.velocity
                           : options.null            ? "1,0,0"
                                                     : "0,0,0";
  const std::vector<std::string> parts = split_list(text);
  if (parts.size() != 3)
    fail(Failure::input, "--velocity {}: give three components, as in 0.5,0,0.", text);
  std::array<Quad, 3> velocity{};
  Quad squared = 0;
  for (std::size_t i = 0; i < 3; ++i) {
    velocity.at(i) = number_in("--velocity", parts[i]);
    squared += velocity.at(i) * velocity.at(i);
  }
  if (options.null && squared == 0)
    fail(Failure::input, "--velocity {}: light needs a direction, as in 1,0,0.", text);
  if (!options.null && static_cast<double>(squared) >= 1)
    fail(Failure::input, "--velocity {}: the speed must be below 1. For light, add --null.", text);
  const Quad unit = options.null ? math::sqrt(squared) : 1;
  for (std::size_t i = 0; i < 3; ++i)
    start.velocity.at(i) = static_cast<double>(velocity.at(i) / unit);
  if (!options.null) start.energy = static_cast<double>(1 / math::sqrt(1 - squared));
  return start;
}

/// The τ at which the rows end.
double last_tau(const ProblemFile& problem, const GeodesicOptions& options, double start,
                bool to_singularity) {
  if (to_singularity) return std::min(start, 0.0) - kShownDepth;
  const auto [first, last] = std::ranges::minmax_element(problem.request.times, {}, &Time::tau);
  const Time end = !options.until.empty() ? time_in("--until", options.until)
                   : options.future       ? *last
                                          : *first;
  const auto tau = static_cast<double>(end.tau);
  if (options.future ? tau > start : tau < start) return tau;
  fail(Failure::input,
       "The geodesic would end at t = {:g}, which is not to the {} of its start. Give {} --until.",
       static_cast<double>(end.t), options.future ? "future" : "past",
       options.future ? "a later" : "--future, or an earlier");
}

std::vector<Route> read_routes(const ProblemFile& problem, const Model& model,
                               const GeodesicOptions& options) {
  const std::optional<Quad>& start_tau = problem.settings.start_tau;
  Route route;
  route.start = read_start(options);
  route.to_singularity =
      !options.future &&
      (options.until.empty() ? !start_tau : number_in("--until", options.until) == 0);
  route.last_tau = last_tau(problem, options, route.start.tau, route.to_singularity);
  if (start_tau && (route.to_singularity || *start_tau > std::min(route.start.tau, route.last_tau)))
    fail(Failure::input, "The geodesic reaches before solver.start_tau. Remove that key.");
  const auto* cauchy = std::get_if<CauchyData>(&problem.system);
  const auto* singular = std::get_if<SingularData>(&problem.system);
  route.limits = cauchy                      ? known_limits(*cauchy, model.period)
                 : singular->transform.any() ? KnownLimits()
                                             : known_limits(*singular, model.period);
  route.data_error = model.data_error;
  route.table_error = problem.table_error;
  std::vector<Route> routes;
  for (const std::string& x : options.x.empty() ? std::vector<std::string>{"0"} : options.x) {
    for (const std::string& item : split_list(x)) {
      route.start.x = static_cast<double>(number_in("--x", item));
      routes.push_back(route);
    }
  }
  if (routes.empty()) fail(Failure::input, "--x: give a number, as in --x 0.5.");
  return routes;
}

/// False if rows were left out, because their curvature overflows.
bool add_rows(const GeodesicPath& path, std::size_t index, Table& table) {
  bool all = true;
  for (const auto& [point, curvature] : path.rows) {
    all = all && std::isfinite(curvature);
    if (!std::isfinite(curvature)) continue;
    const auto [x, y, z] = point.position;
    const auto [vx, vy, vz] = point.velocity;
    table.add_row({static_cast<Quad>(index), std::exp(point.tau), point.tau, x, y, z, point.length,
                   vx, vy, vz, curvature, point.norm_drift});
  }
  return all;
}

double end_time(const GeodesicPath& path) {
  return path.at_singularity ? 0 : std::exp(path.rows.back().point.tau);
}

Json path_json(const GeodesicStart& start, const CheckedPath& checked) {
  const GeodesicPath& path = checked.path;
  return {{"start", {{"t", std::exp(start.tau)}, {"x", start.x}, {"velocity", start.velocity}}},
          {"end",
           {{"t", end_time(path)},
            {"x", or_null(path.end[0])},
            {"y", or_null(path.end[1])},
            {"z", or_null(path.end[2])}}},
          {"length", or_null(path.end[3])},
          {"norm_drift", path.norm_drift},
          {"error_estimate", or_null(checked.error_estimate)}};
}

std::string path_text(const GeodesicStart& start, const CheckedPath& checked) {
  const GeodesicPath& path = checked.path;
  return fmt::format(
      "From x = {:g}: {} t = {:g} at x = {:.12g}, after {} of {:.12g}. The norm drifts by {:.1g}. "
      "{}\n",
      start.x, path.is_whole() ? "reaches" : "stops short, at", end_time(path),
      path.end[0].value_or(NAN), start.null ? "an affine length" : "a proper time",
      path.end[3].value_or(NAN), path.norm_drift, estimate_text(checked.error_estimate));
}

}  // namespace

Report geodesics(ProblemSource source, const GeodesicOptions& options, const Poll& poll) {
  const ProblemFile problem = read_periodic_gowdy(std::move(source), "geodesics");
  if (problem.settings.scheme != Scheme::taylor)
    fail(Failure::input, "`geodesics` needs the default scheme. Remove solver.scheme.");
  const Model model = build_model(problem);
  const std::vector<Route> routes = read_routes(problem, model, options);
  auto [paths, summary] = follow_to_tolerance(model, problem.settings, routes, poll);

  Table table{{"geodesic", "t", "tau", "x", "y", "z", "length", "vx", "vy", "vz", "kretschmann",
               "norm_drift"},
              {}};
  table.columns.resize(table.names.size());
  std::string text;
  Json ends = Json::array();
  bool all_rows = true;
  for (std::size_t i = 0; i < paths.size(); ++i) {
    all_rows = add_rows(paths[i].path, i, table) && all_rows;
    ends.push_back(path_json(routes[i].start, paths[i]));
    text += path_text(routes[i].start, paths[i]);
  }
  if (!all_rows) {
    summary.warnings.emplace_back(
        "The paths lack the rows in which kretschmann is too large for a double.");
  }
  Report report = report_of(summary, problem.settings,
                            {{"kind", options.null ? "null" : "timelike"}, {"geodesics", ends}});
  report.text = std::move(text);
  report.table = std::move(table);
  return report;
}

}  // namespace fuchsian
