#include "gowdy/asymptotic_data.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "space/fourier.hpp"
#include "verify/convergence_rate.hpp"

namespace fuchsian {
namespace {

/// A depth is a distance in τ below the data, or below τ = 0 if that is earlier.
constexpr double kFirstDepth = 16;
constexpr double kGreatestDepth = 4096;
constexpr int kSampleTimes = 32;
/// The drift is measured over this many sample times: an eighth of the depth.
constexpr std::size_t kDriftSamples = 4;
/// The share of the tolerance for the drift.
constexpr double kDriftShare = 0.2;

/// Makes k, φ, q and ψ the model's unknowns, so that the error estimate is theirs.
Model with_asymptotic_unknowns(Model model) {
  model.unknowns = {"k", "phi", "q", "psi"};
  model.field_formula = [field = model.field_formula](const std::string& name, StageIndex stage) {
    if (name.starts_with("drift_")) return field(name, stage);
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

double scaled_change(const OutputRow& from, const OutputRow& to) {
  double largest = 0;
  for (std::size_t i = 0; i < to.values.size(); ++i)
    largest =
        std::max(largest, distance_of_rows(to, from, i) / std::max(1.0, sup_norm(to.values[i])));
  return largest;
}

class BackwardEvolution {
 public:
  BackwardEvolution(Model model, const Settings& settings, const Places& places, const Poll& poll)
      : model_(with_asymptotic_unknowns(std::move(model))),
        settings_(settings),
        places_(places),
        poll_(poll),
        top_(std::min<Quad>(0, *model_.cauchy_tau)) {}

  AsymptoticData run() {
    if (model_.is_on_line()) return follow_patches();
    for (double depth = kFirstDepth; !settles_within(depth); depth *= 2) {
      if (summary_.patches > 0) return follow_patches();
      if (summary_.failure) return result();
      if (depth < kGreatestDepth) continue;
      summary_.failure = Failure::unsolved;
      summary_.message = fmt::format(
          "The data have not settled by tau = {:g}: k is too near 0 or 1, or beyond, where Q "
          "is not constant. Loosen the tolerance.",
          static_cast<double>(found_.rows.back().time.tau));
      return result();
    }
    solve_to({{found_.rows.back().time}, places_, model_.unknowns},
             settings_.tolerance * (1 - kDriftShare), true);
    if (summary_.error_estimate) *summary_.error_estimate += drift_;
    return result();
  }

 private:
  /// False if no row is reached. The rows of the solve before are then kept.
  bool solve_to(const Request& request, double tolerance, bool is_checked) {
    Settings settings = settings_;
    settings.tolerance = tolerance;
    settings.estimate_error = settings.estimate_error && is_checked;
    MemorySink sink;
    summary_ = solve(model_, settings, request, sink, {poll_});
    if (sink.rows.empty()) return false;
    found_ = std::move(sink);
    return true;
  }

  /// Each patch is read where it has settled, or else at the greatest depth.
  AsymptoticData follow_patches() {
    Request request{{Time::from_tau(top_ - kGreatestDepth)}, places_, model_.unknowns};
    for (const std::string& name : model_.unknowns) request.fields.push_back("drift_" + name);
    request.patches = PatchUse::until_settled;
    request.at_spikes = {"k", "drift_k"};
    if (!solve_to(request, settings_.tolerance * (1 - kDriftShare), true)) return result();
    note_unsettled();
    found_.rows[0].values.resize(model_.unknowns.size());
    return result();
  }

  void note_unsettled() {
    constexpr std::size_t kMostNamed = 6;
    const double allowed = kDriftShare * settings_.tolerance;
    const std::size_t count = model_.unknowns.size();
    std::vector<std::string> notes;
    const auto note = [&](Quad x, const std::vector<std::string>& names) {
      if (names.empty()) return;
      unsettled_.push_back({x, names});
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

  /// One run, with no estimate. True if the values settle; `found_` then ends where they do.
  bool settles_within(double depth) {
    Request request{{Time::from_tau(*model_.cauchy_tau)}, {}, model_.unknowns};
    for (int n = 1; n <= kSampleTimes; ++n)
      request.times.push_back(Time::from_tau(top_ - depth * n / kSampleTimes));
    request.patches = PatchUse::give_up;
    if (model_.interval) request.places = places_;
    solve_to(request, settings_.tolerance / 10, false);
    if (summary_.failure == Failure::interrupted) return false;
    for (std::size_t n = kDriftSamples + 1; n < found_.rows.size(); ++n) {
      drift_ = remaining_drift(found_.rows[n - kDriftSamples], found_.rows[n]);
      if (drift_ > kDriftShare * settings_.tolerance) continue;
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
    const double rounding = settings_.quad ? kEpsilon<Quad> : kEpsilon<double>;
    return (scaled_change(earlier, now) + rounding) * growth /
           std::min(3.0,
                    std::expm1(rate / 2 * static_cast<double>(earlier.time.tau - now.time.tau)));
  }

  AsymptoticData result() {
    if (found_.rows.empty())
      throw Error(summary_.failure.value_or(Failure::unsolved), summary_.message);
    AsymptoticData data{model_.unknowns, found_.layout.x, found_.rows.back(), summary_, {},
                        unsettled_};
    // The limit of −DP is −k at a false spike, which the first growth rate narrows, and else 2 − k.
    for (const SpikeSite& site : summary_.spikes)
      data.spikes.push_back({site.x, site.growth.term == 0 ? -site.values[0] : 2 - site.values[0]});
    return data;
  }

  Model model_;
  const Settings& settings_;
  const Places& places_;
  const Poll& poll_;
  Quad top_;
  MemorySink found_;
  Summary summary_;
  double drift_ = 0;
  std::vector<UnsettledValues> unsettled_;
};

}  // namespace

AsymptoticData asymptotic_data(Model model, const Settings& settings, const Places& places,
                               const Poll& poll) {
  return BackwardEvolution(std::move(model), settings, places, poll).run();
}

}  // namespace fuchsian
