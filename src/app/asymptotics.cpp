// Reads k = −DP, φ = P + kτ, ψ = e^(2P − 2φ) DQ / 2k and q = Q − DQ/2k off the solution, at a time
// so early that they have stopped changing.
#include <algorithm>

#include "app/commands.hpp"
#include "base/fail.hpp"
#include "base/stopwatch.hpp"
#include "base/text.hpp"
#include "gowdy/narrowing.hpp"
#include "output/json.hpp"
#include "run/run.hpp"
#include "space/fourier.hpp"

namespace fuchsian {
namespace {

constexpr double kFirstDepth = 16;
constexpr double kGreatestDepth = 4096;
constexpr int kLooks = 32;
/// The drift is measured over this many looks: an eighth of the depth.
constexpr std::size_t kDriftLooks = 4;
constexpr double kDriftShare = 0.2;

/// Makes the four readings the model's unknowns, so that the error estimate is theirs.
Model with_readings(Model model) {
  model.unknowns = {"k", "phi", "q", "psi"};
  model.field_formula = [field = model.field_formula](const std::string& name, StageIndex stage) {
    if (name.starts_with("drift_")) return stage == kNarrowing ? field(name, stage) : Expr();
    const Expr k = -field("DP", stage);
    const Expr phi = field("P", stage) + k * coordinate_tau();
    const Expr momentum = field("momentum_Q", stage);
    const Expr defined = negation(is_zero(momentum * k));
    if (name == "q")
      return field("Q", stage) -
             select(both(defined, is_positive(k)), field("DQ", stage) / (2 * k), 0);
    return name == "k"     ? k
           : name == "phi" ? phi
                           : select(defined, momentum * exp(-2 * phi) / (2 * k), 0);
  };
  return model;
}

/// Bounds on a periodic function, which may pass its values on the grid between the points.
std::pair<double, double> bounds_between_points(const std::vector<double>& values) {
  constexpr std::size_t kLeastSamples = 4096;  // leaves 3e-7 of the second derivative as a margin
  const Modes<double> modes = analyse(values);
  const std::size_t samples = std::max(kLeastSamples, 4 * values.size());
  const auto [least, greatest] = std::ranges::minmax(synthesise(modes, samples));
  double margin = 0;
  for (std::size_t m = 1; m < modes.size(); ++m)
    margin += modes.amplitude(m) * std::pow(kPi<double> * m / samples, 2) / 2;
  return {least - margin, greatest + margin};
}

double change(const OutputRow& from, const OutputRow& to) {
  double largest = 0;
  for (std::size_t i = 0; i < to.values.size(); ++i) {
    std::vector<Quad> difference = to.column(i);
    const std::vector<Quad> earlier = from.column(i);
    std::transform(difference.begin(), difference.end(), earlier.begin(), difference.begin(),
                   std::minus<>());
    largest = std::max(largest, sup_norm(difference) / std::max(1.0, sup_norm(to.values[i])));
  }
  return largest;
}

class Descent {
 public:
  Descent(const ProblemFile& problem, const Poll& poll)
      : problem_(problem),
        model_(with_readings(build_model(problem))),
        poll_(poll),
        top_(std::min<Quad>(0, *model_.cauchy_tau)) {}

  Report run() {
    if (model_.is_on_line()) return follow_patches();
    for (double depth = kFirstDepth; !scout(depth); depth *= 2) {
      if (summary_.patches > 0) return follow_patches();
      if (summary_.failure) return report();
      if (depth < kGreatestDepth) continue;
      summary_.failure = Failure::unsolved;
      summary_.message = fmt::format(
          "The data have not settled by tau = {:g}: k is too near 0 or 1, or beyond, where Q "
          "is not constant. Loosen the tolerance.",
          static_cast<double>(found_.rows.back().time.tau));
      return report();
    }
    Settings settings = problem_.settings;
    settings.tolerance *= 1 - kDriftShare;
    MemorySink last;
    summary_ =
        solve(model_, settings,
              {{found_.rows.back().time}, problem_.request.places, model_.unknowns}, last, {poll_});
    if (!last.rows.empty()) found_ = std::move(last);
    if (summary_.error_estimate) *summary_.error_estimate += drift_;
    return report();
  }

 private:
  /// Each patch is read where it has settled, or else at the greatest depth.
  Report follow_patches() {
    Settings settings = problem_.settings;
    settings.tolerance *= 1 - kDriftShare;
    Request request{
        {Time::from_tau(top_ - kGreatestDepth)}, problem_.request.places, model_.unknowns};
    for (const std::string& name : model_.unknowns) request.fields.push_back("drift_" + name);
    request.patches = PatchUse::until_settled;
    request.at_spikes = {"k", "drift_k"};
    MemorySink last;
    summary_ = solve(model_, settings, request, last, {poll_});
    if (last.rows.empty()) return report();
    found_ = std::move(last);
    note_unsettled();
    found_.rows[0].values.resize(model_.unknowns.size());
    return report();
  }

  void note_unsettled() {
    constexpr std::size_t kMostNamed = 6;
    const double allowed = kDriftShare * problem_.settings.tolerance;
    const std::size_t count = model_.unknowns.size();
    std::vector<std::string> notes;
    const auto note = [&](Quad x, const std::vector<std::string>& names) {
      if (names.empty()) return;
      unsettled_.push_back({{"x", static_cast<double>(x)}, {"values", names}});
      if (notes.size() < kMostNamed)
        notes.push_back(fmt::format("{} at x = {:.6g}", join(names), static_cast<double>(x)));
    };
    double settled_drift = 0;
    for (std::size_t j = 0; j < found_.layout.x.size(); ++j) {
      std::vector<std::string> names;
      for (std::size_t i = 0; i < count; ++i) {
        const double drift = found_.rows[0].values[count + i][j];
        if (drift > allowed) names.push_back(model_.unknowns[i]);
        if (drift <= allowed) settled_drift = std::max(settled_drift, drift);
      }
      note(found_.layout.x[j], names);
    }
    for (const SpikeSite& spike : summary_.spikes) {
      if (spike.is_forming || spike.values[1] > allowed) note(spike.x, {"the spike's k"});
    }
    if (summary_.error_estimate) *summary_.error_estimate += settled_drift;
    std::vector<std::string> places;
    for (const SpikeSite& mark : summary_.unsettled)
      places.push_back(fmt::format("{:.6g}", static_cast<double>(mark.x)));
    if (!places.empty()) {
      summary_.warnings.push_back(
          fmt::format("Near x = {}, k is too near 0 or 1 to settle by tau = {:g}. A spike that "
                      "forms there even later is not listed.",
                      shortened(join(places), 200), static_cast<double>(top_ - kGreatestDepth)));
    }
    if (unsettled_.empty() || summary_.failure) return;
    summary_.failure = Failure::unsolved;
    summary_.message = fmt::format(
        "Where k is too near 0 or 1, these have not settled: {}{}. The summary lists them as "
        "`unsettled`. All other values meet the tolerance.",
        join(notes, "; "), unsettled_.size() > notes.size() ? "; ..." : "");
  }

  /// One run, with no estimate. True if the readings settle; `found_` then ends where they do.
  bool scout(double depth) {
    Settings settings = problem_.settings;
    settings.estimate_error = false;
    settings.tolerance /= 10;
    Request request{{Time::from_tau(*model_.cauchy_tau)}, {}, model_.unknowns};
    for (int look = 1; look <= kLooks; ++look)
      request.times.push_back(Time::from_tau(top_ - depth * look / kLooks));
    request.patches = PatchUse::give_up;
    if (model_.interval) request.places = problem_.request.places;
    MemorySink sink;
    summary_ = solve(model_, settings, request, sink, {poll_});
    if (!sink.rows.empty()) found_ = std::move(sink);
    if (summary_.failure == Failure::interrupted) return false;
    for (std::size_t n = kDriftLooks + 1; n < found_.rows.size(); ++n) {
      drift_ = remaining_drift(found_.rows[n - kDriftLooks], found_.rows[n]);
      if (drift_ > kDriftShare * problem_.settings.tolerance) continue;
      found_.rows.resize(n + 1);
      return true;
    }
    return false;
  }

  /// What is left of a drift that decays like t^ε, with half the ε that k predicts to allow for
  /// logarithms. Infinite where a term grows, however small it is yet.
  [[nodiscard]] double remaining_drift(const OutputRow& earlier, const OutputRow& now) const {
    double rate = 2;
    if (!model_.stages[kLate].equations[1].right_side.is(0)) {
      const auto [least, greatest] = bounds_between_points(now.values[0]);
      rate = std::min({rate, 2 * least, model_.has_x ? 2 - 2 * greatest : 2});
    }
    if (rate <= 0) return INFINITY;
    // The drift of φ has a factor τ, which goes on growing for another 1/ε. Rounding may hide it.
    const double growth = 1 + 1 / (rate * std::abs(static_cast<double>(now.time.tau)));
    const double rounding = problem_.settings.quad ? kEpsilon<Quad> : kEpsilon<double>;
    return (change(earlier, now) + rounding) * growth /
           std::min(3.0,
                    std::expm1(rate / 2 * static_cast<double>(earlier.time.tau - now.time.tau)));
  }

  Report report() {
    if (found_.rows.empty())
      throw Error(summary_.failure.value_or(Failure::unsolved), summary_.message);
    const OutputRow& row = found_.rows.back();
    const auto tau = static_cast<double>(row.time.tau);
    Report report{{},
                  {},
                  {{"x", "k", "phi", "q", "psi"}, {found_.layout.x}, problem_.settings.quad},
                  summary_.warnings,
                  summary_.failure,
                  summary_.message};
    for (std::size_t i = 0; i < row.values.size(); ++i)
      report.table.columns.push_back(row.column(i));
    summary_.solve_seconds = clock_.seconds();
    SpikeList spikes;
    for (const SpikeSite& mark : summary_.spikes)
      spikes.push_back({mark.x, velocity_of_spike(mark.growth.term, mark.values[0])});
    const bool reached_end = !summary_.failure || !unsettled_.empty() || !spikes.empty();
    if (reached_end) summary_.entries.push_back({"spikes", spikes});
    Json json = summary_json(summary_, problem_.settings);
    if (reached_end) json["unsettled"] = unsettled_;
    json["read_at_tau"] = tau;
    report.json = to_text(json, 2);
    if (!reached_end) {
      report.message +=
          fmt::format(" The values kept are those at {}, and are not the asymptotic data.",
                      model_.variable.describe(tau));
      return report;
    }
    report.text = summary_.patches > 0
                      ? fmt::format("Read on {} patch{}, each where it had settled. ",
                                    summary_.patches, summary_.patches == 1 ? "" : "es")
                      : fmt::format("Read at tau = {:g}, on {} points. ", tau, summary_.points);
    report.text += summary_.error_estimate
                       ? fmt::format("Error estimate {:.2g}.\n", *summary_.error_estimate)
                       : "The error was not estimated.\n";
    for (std::size_t i = 0; i < row.values.size(); ++i) {
      const auto [low, high] = std::minmax_element(row.values[i].begin(), row.values[i].end());
      report.text += fmt::format("  {:<4}{:.9g} to {:.9g}\n", model_.unknowns[i], *low, *high);
    }
    for (const auto& [x, k] : spikes) {
      report.text +=
          fmt::format("  {:<5} spike at x = {:<15.12g} with k = {:.12g}\n",
                      k > 0 ? "true" : "false", static_cast<double>(x), static_cast<double>(k));
    }
    return report;
  }

  const ProblemFile& problem_;
  Stopwatch clock_;
  Model model_;
  const Poll& poll_;
  Quad top_;
  MemorySink found_;
  Summary summary_;
  double drift_ = 0;
  Json unsettled_ = Json::array();
};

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
  return Descent(problem, poll).run();
}

}  // namespace fuchsian
