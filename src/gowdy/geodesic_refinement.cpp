// Geodesics to a tolerance. A pass solves the spacetime and integrates every path in it. The first
// pass is loose, unchecked and has few rows. The error of each later one is estimated by its
// difference from the one before, which is mostly the error of that one.
#include "gowdy/geodesic_refinement.hpp"

#include <algorithm>
#include <utility>

#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "verify/refinement.hpp"

namespace fuchsian {
namespace {

/// From one pass to the next, and from a pass's spacetime to its steps.
constexpr double kPassTightening = 10;
/// Near and below this tolerance the solver needs double-double, so it is approached with care.
constexpr double kCostlyTolerance = 1e-13;
/// Paths in double precision gain nothing from tighter spacetimes.
constexpr double kTightestSpacetime = 1e-15;
/// The rounding that every pass shares: of the start, and of the metric.
constexpr double kPathRounding = 16 * kEpsilon<double>;
constexpr int kFirstPassRowStride = 10;
constexpr int kCheckedTimes = 16;
/// Cauchy data are first evolved this far below the last row. Most limits have settled by then.
constexpr double kFirstSearch = 32;
/// In grid spacings. A step has six samples or more, and a wave that is resolved is wider.
constexpr double kLongestStep = 32;
/// Velocities and curvature may lose as many digits as D-fields and curvature do in `solve`.
constexpr double kVelocityLoss = 1e2;
constexpr double kCurvatureLoss = 1e4;

struct Pass : CheckedPaths {
  /// Why the paths are not whole, or cannot be checked.
  std::string obstacle;
  PathDifference difference;  ///< the greatest over the paths

  [[nodiscard]] double error() const { return summary.error_estimate.value_or(INFINITY); }
};

class PathRefinement {
 public:
  PathRefinement(Model model, const Settings& settings, const std::vector<Route>& routes,
                 const Poll& poll)
      : model_(std::move(model)),
        settings_(settings),
        routes_(routes),
        route_(routes.at(0)),
        poll_(poll) {
    // The estimate takes the data's error from the routes. It must not stop the tighter solves.
    model_.data_error = 0;
  }

  CheckedPaths run() {
    Pass result = best_pass();
    set_verdict(result);
    result.summary.runs = runs_;
    result.summary.solve_seconds = clock_.seconds();
    return {std::move(result.paths), std::move(result.summary)};
  }

 private:
  Pass best_pass() {
    // Geodesics feel the derivatives of the metric, which may lose two digits.
    const double tolerance =
        std::max({settings_.tolerance / 100, std::min(settings_.tolerance / 10, kCostlyTolerance),
                  kTightestSpacetime});
    if (!settings_.estimate_error) return make_pass(tolerance, false, 1);
    Pass best = make_pass(tolerance * kPassTightening, false, kFirstPassRowStride);
    if (!best.obstacle.empty()) return best;
    // The paths are integrated in double. The solver chooses the spacetime's arithmetic itself.
    const RefinementRules rules{.goal = settings_.tolerance,
                                .first = {Arithmetic::binary64, tolerance},
                                .ratio = kPassTightening,
                                .least_gain = 2,
                                .tightest = 2 * kTightestSpacetime,
                                .widest = Arithmetic::binary64};
    refine(rules, [&](const RefinementLevel& level) -> std::optional<Shortfall> {
      Pass next = make_pass(level.tolerance, true, 1);
      if (!next.obstacle.empty()) {
        if (!best.summary.error_estimate) best = std::move(next);
        return std::nullopt;
      }
      estimate_error(next, best);
      const double error = next.error();
      if (error < best.error()) best = std::move(next);
      if (error <= settings_.tolerance || !can_tighten(best)) return std::nullopt;
      return Shortfall{.error = error, .round_off = 0};
    });
    return best;
  }

  [[nodiscard]] bool can_tighten(const Pass& pass) const {
    const auto is_unsettled = [&](const CheckedPath& one) {
      return one.path.reached_tau <= route_.last_tau - kDeepestSearch &&
             one.path.unsettled_error > settings_.tolerance;
    };
    return !settings_.has_manual_settings() && route_.data_error <= settings_.tolerance &&
           std::ranges::none_of(pass.paths, is_unsettled);
  }

  Pass make_pass(double tolerance, bool checked, int row_stride) {
    Settings settings = settings_;
    settings.tolerance = tolerance;
    settings.estimate_error = checked;
    settings.stop_at_zero.clear();
    for (;; search_ = std::min(2 * search_, kDeepestSearch)) {
      const Request request = checked_times();
      std::unique_ptr<Trajectory> spacetime;
      MemorySink reached;
      Pass pass;
      const Summary& summary = pass.summary =
          solve(model_, settings, request, reached, {poll_, nullptr, &spacetime});
      runs_ += summary.runs;
      const bool has_start = !reached.rows.empty() && reached.rows[0].time.tau == route_.start.tau;
      if (summary.failure == Failure::interrupted || !spacetime ||
          (summary.failure && !has_start)) {
        throw Error(summary.failure.value_or(Failure::unsolved), summary.message);
      }
      const bool cut_short = reached.rows.size() < request.times.size();
      pass.paths = paths_in(*spacetime, summary.points, tolerance, cut_short ? 1 : row_stride);
      const auto needs_depth = [](const CheckedPath& one) { return one.path.needs_depth; };
      if (!cut_short && std::ranges::any_of(pass.paths, needs_depth)) continue;

      const auto broken = std::ranges::find_if(
          pass.paths, [](const CheckedPath& one) { return !one.path.is_whole(); });
      if (broken != pass.paths.end() && cut_short) {
        pass.obstacle = fmt::format(
            "The spacetime could not be followed to the end of the geodesic. {} Or end the "
            "geodesic before that, with --until.",
            summary.message);
      } else if (broken != pass.paths.end()) {
        pass.obstacle = broken->path.obstacle;
        if (row_stride != 1) pass.paths = paths_in(*spacetime, summary.points, tolerance, 1);
      } else if (checked && !summary.error_estimate) {
        pass.obstacle = summary.failure ? summary.message : summary.warnings.back();
      }
      if (!pass.obstacle.empty()) pass.summary.error_estimate.reset();
      return pass;
    }
  }

  /// For data on the singularity, the spacetime is known at all earlier times.
  [[nodiscard]] double least_tau() const {
    return model_.cauchy_tau ? route_.last_tau - search_ : -INFINITY;
  }

  [[nodiscard]] Request checked_times() const {
    Request request{{}, {}, model_.unknowns};
    for (int i = 0; i <= kCheckedTimes; ++i) {
      request.times.push_back(
          Time::from_tau(std::lerp(route_.start.tau, route_.last_tau, 1.0 * i / kCheckedTimes)));
    }
    if (route_.to_singularity && model_.cauchy_tau)
      request.times.push_back(Time::from_tau(least_tau()));
    return request;
  }

  std::vector<CheckedPath> paths_in(Trajectory& spacetime, std::size_t points, double tolerance,
                                    int row_stride) const {
    const auto on_step = [this] {
      if (poll_ && poll_({0, route_.start.tau, route_.last_tau, 1}))
        fail(Failure::interrupted, "Interrupted.");
    };
    PathOptions options{.tolerance = tolerance / kPassTightening,
                        .on_step = on_step,
                        .row_stride = row_stride,
                        .end_tolerance = std::max(tolerance, kPathRounding),
                        .least_tau = least_tau()};
    if (model_.has_x) options.longest_step = kLongestStep * model_.period / points;
    std::vector<CheckedPath> paths;
    for (const Route& route : routes_)
      paths.push_back({integrate_path(spacetime, route, options), {}});
    return paths;
  }

  /// What shows of a path's error without a second pass.
  [[nodiscard]] double least_error(const GeodesicPath& path) const {
    return path.norm_drift + path.unsettled_error + path.k_error + route_.data_error +
           kPathRounding;
  }

  void estimate_error(Pass& pass, const Pass& before) const {
    const double of_spacetime = pass.error();
    double worst = 0;
    for (std::size_t i = 0; i < pass.paths.size(); ++i) {
      auto& [path, estimate] = pass.paths[i];
      const PathDifference difference = compare_paths(path, before.paths[i].path);
      const double error = difference.extent + least_error(path) + of_spacetime;
      estimate = error;
      worst = std::max(worst, error);
      pass.difference.velocity = std::max(pass.difference.velocity, difference.velocity);
      pass.difference.kretschmann = std::max(pass.difference.kretschmann, difference.kretschmann);
    }
    pass.summary.error_estimate = worst;
  }

  void set_verdict(Pass& pass) const {
    Summary& summary = pass.summary;
    const double tolerance = settings_.tolerance;
    summary.failure.reset();
    summary.message.clear();
    const auto fails = [&](std::string message) {
      summary.failure = Failure::unsolved;
      summary.message = std::move(message);
    };
    if (!pass.obstacle.empty())
      return fails(pass.obstacle + " The paths are kept as far as they went, and are unchecked.");

    double error = summary.error_estimate.value_or(0);
    for (const CheckedPath& one : pass.paths) error = std::max(error, least_error(one.path));
    if (error > tolerance) {
      const std::string shortfall =
          fmt::format("The error of the geodesics is {} {:.2g}, against a tolerance of {:g}. {}",
                      summary.error_estimate ? "about" : "at least", error, tolerance, cure(pass));
      // As in `solve`, a run with the user's own start or grid only warns, unless a limit at t = 0
      // has not converged.
      const bool only_warns = settings_.has_manual_settings() || !settings_.estimate_error;
      if (!only_warns || has_unsettled_limit(pass))
        return fails("The tolerance was not reached. " + shortfall);
      summary.warnings.push_back(shortfall);
    }
    const auto warn_of = [&](const char* columns, double difference, double loss) {
      if (difference <= loss * tolerance) return;
      summary.warnings.push_back(
          fmt::format("Along the path, {} more digits than usual: the scaled error may be {:.1g}.",
                      columns, difference));
    };
    warn_of("vx, vy and vz lose", pass.difference.velocity, kVelocityLoss);
    warn_of("kretschmann loses", pass.difference.kretschmann, kCurvatureLoss);
  }

  [[nodiscard]] bool has_unsettled_limit(const Pass& pass) const {
    return std::ranges::any_of(pass.paths, [&](const CheckedPath& one) {
      return std::max(one.path.unsettled_error, one.path.k_error) >
             std::max(settings_.tolerance, kCostlyTolerance);
    });
  }

  [[nodiscard]] std::string cure(const Pass& pass) const {
    if (route_.data_error > settings_.tolerance / 3)
      return "The data are not known well enough: give finer or cleaner data, or loosen the "
             "tolerance.";
    if (has_unsettled_limit(pass))
      return "The end at t = 0 does not settle, as where |k| is very near 1: loosen the tolerance, "
             "or end the geodesics earlier, with --until.";
    if (settings_.has_manual_settings()) return "The start or the grid was fixed by hand.";
    return "Geodesics are integrated in double precision, whatever solver.precision is: loosen the "
           "tolerance, or shorten them with --until.";
  }

  Model model_;
  const Settings& settings_;
  const std::vector<Route>& routes_;
  const Route& route_;  ///< for what the routes share
  const Poll& poll_;
  Stopwatch clock_;
  double search_ = kFirstSearch;
  int runs_ = 0;
};

}  // namespace

CheckedPaths follow_to_tolerance(const Model& model, const Settings& settings,
                                 const std::vector<Route>& routes, const Poll& poll) {
  return PathRefinement(model, settings, routes, poll).run();
}

}  // namespace fuchsian
