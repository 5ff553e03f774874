#include <algorithm>

#include "app/commands.hpp"
#include "base/fail.hpp"
#include "gowdy/geodesic.hpp"
#include "io/json.hpp"

namespace fuchsian {
namespace {

constexpr int kRows = 200;
constexpr int kCheckedTimes = 16;
/// On the way to t = 0, the rows cover this stretch of τ.
constexpr double kShownDepth = 16;

std::array<double, 3> read_velocity(const GeodesicOptions& options) {
  const std::string text = !options.velocity.empty() ? options.velocity
                           : options.null            ? "1,0,0"
                                                     : "0,0,0";
  const std::vector<std::string> parts = split_list(text);
  if (parts.size() != 3)
    fail(Failure::input, "--velocity {}: give three components, as in 0.5,0,0.", text);
  std::array<double, 3> velocity{};
  for (std::size_t i = 0; i < 3; ++i)
    velocity.at(i) = static_cast<double>(number_in("--velocity", parts[i]));
  const double speed = std::hypot(velocity[0], velocity[1], velocity[2]);
  if (options.null && speed == 0)
    fail(Failure::input, "--velocity {}: light needs a direction, as in 1,0,0.", text);
  if (!options.null && speed >= 1)
    fail(Failure::input, "--velocity {}: the speed must be below 1. For light, add --null.", text);
  for (double& component : velocity) component /= options.null ? speed : 1;
  return velocity;
}

/// The τ at which the rows end.
double last_tau(const ProblemFile& problem, const GeodesicOptions& options, double start,
                bool to_singularity) {
  if (to_singularity) return std::min(start, 0.0) - kShownDepth;
  const auto [first, last] =
      std::minmax_element(problem.request.times.begin(), problem.request.times.end(),
                          [](const Time& a, const Time& b) { return a.tau < b.tau; });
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

Json optional_json(const std::optional<double>& value) { return value ? Json(*value) : Json(); }

/// Adds one geodesic's rows to the table, and returns its summary.
Json follow(Trajectory& spacetime, const GeodesicStart& start, double end_tau, bool to_singularity,
            const Poll& poll, double index, Report& report) {
  Geodesic geodesic(spacetime, start, [&] {
    if (poll && poll({0, start.tau, end_tau, 1})) fail(Failure::interrupted, "Interrupted.");
  });
  double drift = 0;
  GeodesicPoint point;
  for (int row = 0; row <= kRows; ++row) {
    point = geodesic.move_to(start.tau + (end_tau - start.tau) * row / kRows);
    const auto [x, y, z] = point.position;
    const double curvature = spacetime.values({"kretschmann"}, point.tau, x)[0];
    drift = std::max(drift, point.norm_drift);
    if (!std::isfinite(curvature)) continue;
    report.table.add_row({index, std::exp(point.tau), point.tau, x, y, z, point.length,
                          point.velocity[0], point.velocity[1], point.velocity[2], curvature,
                          point.norm_drift});
  }
  const GeodesicEnd end =
      to_singularity
          ? geodesic.reach_singularity()
          : GeodesicEnd{point.length, {point.position[0], point.position[1], point.position[2]}};
  const double end_t = to_singularity ? 0 : std::exp(end_tau);
  report.text += fmt::format(
      "From x = {:g}: reaches t = {:g} at x = {:.12g}, after {} of {:.12g}. The norm drifts by "
      "{:.1g}.\n",
      start.x, end_t, end.position[0].value_or(point.position[0]),
      start.null ? "an affine length" : "a proper time", end.length, drift);
  return {{"start", {{"t", std::exp(start.tau)}, {"x", start.x}, {"velocity", start.velocity}}},
          {"end",
           {{"t", end_t},
            {"x", optional_json(end.position[0])},
            {"y", optional_json(end.position[1])},
            {"z", optional_json(end.position[2])}}},
          {"length", end.length},
          {"norm_drift", drift}};
}

}  // namespace

Report geodesics(ProblemSource source, const GeodesicOptions& options, const Poll& poll) {
  const ProblemFile problem = read_problem(std::move(source));
  require_gowdy(problem, "geodesics");
  Settings settings = problem.settings;
  if (settings.scheme != Scheme::taylor)
    fail(Failure::input, "`geodesics` needs the default scheme. Remove solver.scheme.");
  // Geodesics feel the derivatives of the metric, which may lose two digits.
  settings.tolerance = std::max(settings.tolerance / 100, std::min(settings.tolerance, 1e-12));
  Model model = build_model(problem);
  model.data_error *= settings.tolerance / problem.settings.tolerance;
  GeodesicStart start{static_cast<double>(time_in("--t", options.t.empty() ? "1" : options.t).tau),
                      0, read_velocity(options), options.null};
  std::vector<double> places;
  for (const std::string& x : options.x.empty() ? std::vector<std::string>{"0"} : options.x) {
    for (const std::string& item : split_list(x))
      places.push_back(static_cast<double>(number_in("--x", item)));
  }
  const bool to_singularity =
      !options.future && options.until.empty() && !model.cauchy_tau && !settings.start_tau;
  const double end_tau = last_tau(problem, options, start.tau, to_singularity);
  if (settings.start_tau > std::min(start.tau, end_tau)) {
    fail(Failure::input, "The geodesic reaches before solver.start_tau. Remove that key.");
  }
  Request request{{}, {}, model.unknowns};
  for (int i = 0; i <= kCheckedTimes; ++i)
    request.times.push_back(Time::from_tau(start.tau + (end_tau - start.tau) * i / kCheckedTimes));
  std::unique_ptr<Trajectory> spacetime;
  MemorySink unused;
  const Summary summary =
      solve_fully(model, settings, request, unused, {poll, nullptr, &spacetime});

  Report report;
  report.warnings = summary.warnings;
  report.table.names = {"geodesic", "t",  "tau", "x",  "y",           "z",
                        "length",   "vx", "vy",  "vz", "kretschmann", "norm_drift"};
  Json json = summary_json(summary, settings);
  json.update({{"kind", options.null ? "null" : "timelike"}, {"geodesics", Json::array()}});
  for (const double x : places) {
    start.x = x;
    const auto index = static_cast<double>(json["geodesics"].size());
    json["geodesics"].push_back(
        follow(*spacetime, start, end_tau, to_singularity, poll, index, report));
  }
  report.json = to_text(json, 2);
  return report;
}

}  // namespace fuchsian
