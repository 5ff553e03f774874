#include "verify/comparison.hpp"

#include <algorithm>

#include "base/text.hpp"
#include "mesh/spikes.hpp"
#include "verify/delivery.hpp"

namespace fuchsian {
namespace {

/// At this many times, the comparison also covers the whole grid and the derived fields.
constexpr std::size_t kFullComparisons = 8;
/// Runs that differ by more have left the range in which errors are linear.
constexpr double kStraying = 0.05;
/// Fields of a run and of its check, each in its own precision.
template <class Real, class Wide>
class FieldPair {
 public:
  FieldPair(const Model& model, const std::vector<std::string>& names, const Places& places)
      : own_(model, names) {
    own_.set_places(places);
    if constexpr (!std::is_same_v<Real, Wide>) wide_.emplace(model, names).set_places(places);
  }

  std::vector<double> scaled_differences(const Snapshot<Real>& a, const Snapshot<Wide>& b) {
    const Columns<Real> columns = own_(a);
    const Columns<Wide>& better = of_check(b);
    std::vector<double> differences;
    for (std::size_t i = 0; i < columns.size(); ++i) {
      std::vector<Wide> apart = better[i];
      for (std::size_t j = 0; j < apart.size(); ++j) apart[j] -= columns[i][j];
      // A field that overflows is reported when it is written.
      const double difference = sup_norm(apart) / std::max(1.0, sup_norm(better[i]));
      differences.push_back(std::isfinite(difference) ? difference : 0);
    }
    return differences;
  }

  /// Where there are spikes, each point has its own scale, and on a steep flank an error counts as
  /// the shift in x that would make it. `flanks` evaluates at x − blur and at x + blur.
  std::vector<double> shifted_differences(const Snapshot<Real>& a, const Snapshot<Wide>& b,
                                          FieldEvaluator<Wide>& flanks, double blur_share) {
    // A flank is steep where it changes by a hundred times its value over a period.
    constexpr double kSteepness = 100;
    // Within the blur of the spike itself, a field takes all values up to many times the runs'.
    constexpr double kOnSpike = 0.01;
    const Columns<Real> columns = own_(a);
    const Columns<Wide>& better = of_check(b);
    const Columns<Wide>& beside = flanks(b);
    std::vector<double> differences(columns.size());
    for (std::size_t i = 0; i < columns.size(); ++i) {
      for (std::size_t j = 0; j < columns[i].size(); ++j) {
        const Wide value = better[i][j];
        const auto apart = static_cast<double>(math::abs(value - columns[i][j]));
        const double scale = std::max(1.0, static_cast<double>(math::abs(value)));
        const auto change = static_cast<double>(
            std::max(math::abs(beside[i][2 * j] - value), math::abs(beside[i][2 * j + 1] - value)));
        const bool on_spike = change > kOnSpike * scale && apart < change / kOnSpike;
        const double difference =
            on_spike ? 0 : apart / std::max(scale, change / blur_share / kSteepness);
        if (std::isfinite(difference)) differences[i] = std::max(differences[i], difference);
      }
    }
    return differences;
  }

 private:
  const Columns<Wide>& of_check(const Snapshot<Wide>& b) {
    if constexpr (std::is_same_v<Real, Wide>) {
      return own_(b);
    } else {
      return (*wide_)(b);
    }
  }

  FieldEvaluator<Real> own_;
  std::optional<FieldEvaluator<Wide>> wide_;
};

Places flanks_of(const Model& model, const Places& places, Quad blur) {
  Places flanks;
  for (const Quad x : places.x.empty() ? even_grid<Quad>(model.period, places.points) : places.x) {
    flanks.x.insert(flanks.x.end(), {x - blur, x + blur});
  }
  return flanks;
}

/// Infinite unless the lists have one length.
double distance_between(const std::vector<SpikeSite>& a, const std::vector<SpikeSite>& b,
                        const Model& model) {
  if (a.size() != b.size()) return INFINITY;
  Quad largest = 0;
  for (const SpikeSite& mark : a) {
    const auto gap = [&](const SpikeSite& other) {
      if (mark.growth.term != other.growth.term) return model.period;
      const Quad apart = math::abs(mark.x - other.x);
      return model.interval ? apart : std::min(apart, model.period - apart);
    };
    const SpikeSite& nearest =
        *std::min_element(b.begin(), b.end(),
                          [&](const SpikeSite& p, const SpikeSite& q) { return gap(p) < gap(q); });
    largest = std::max(largest, gap(nearest) / std::max<Quad>(1, math::abs(mark.x)));
    for (std::size_t i = 0; i < mark.values.size(); ++i)
      largest = std::max(largest, math::abs(mark.values[i] - nearest.values[i]));
  }
  return static_cast<double>(largest);
}

}  // namespace

template <class Real, class Wide>
Difference compare(const Model& model, const Request& request, const Run<Real>& run,
                   const Run<Wide>& check, std::size_t outputs,
                   const std::function<bool()>& should_stop) {
  std::vector<std::string> names = model.unknowns;
  std::vector<int> digits_lost(names.size());
  for (const Field& field : model.fields) {
    if (field.digits_lost <= 0 || !contains(request.fields, field.name)) continue;
    names.push_back(field.name);
    digits_lost.push_back(field.digits_lost);
  }
  FieldPair<Real, Wide> where_asked(model, model.unknowns, request.places);
  FieldPair<Real, Wide> everywhere(model, names, {run.outcome.points, {}});

  FieldPair<Real, Wide> all_asked(model, names, request.places);
  const Quad blur = run.plan.blur;
  FieldEvaluator<Wide> flanks(model, names);
  if (model.has_spikes) flanks.set_places(flanks_of(model, request.places, blur));

  Difference result;
  const auto include = [&](const std::vector<double>& differences, Quad tau) {
    for (std::size_t i = 0; i < differences.size(); ++i) {
      const double share = differences[i] / std::pow(10, digits_lost[i]);
      if (digits_lost[i] == 0 && share > result.unknowns) {
        result.unknowns = share;
        result.worst_tau = static_cast<double>(tau);
      } else if (digits_lost[i] > 0 && share > result.derived_share) {
        result.derived = differences[i];
        result.derived_share = share;
        result.derived_field = names[i];
      }
    }
  };
  const std::vector<Quad> asked = schedule(model, request.times);
  std::size_t next_asked = 0;
  const std::size_t stride = (outputs + kFullComparisons - 1) / kFullComparisons;
  for (std::size_t index = 0; index < outputs && !should_stop(); ++index) {
    const Snapshot<Real> a = run.snapshot(index);
    const Snapshot<Wide> b = check.snapshot(index);
    if (next_asked == asked.size() || a.tau != asked[next_asked]) {
      const double apart = sup_norm(where_asked.scaled_differences(a, b));
      result.strayed = result.strayed || apart > std::max(kStraying, run.plan.settings.tolerance);
      continue;
    }
    ++next_asked;
    // Patches lie only where values are asked for. Spikes that no patch follows come from formulas.
    const bool in_pieces = !a.pieces.empty() || !b.pieces.empty();
    if (model.has_spikes && (in_pieces || !model.can_narrow())) {
      include(all_asked.shifted_differences(a, b, flanks, static_cast<double>(blur / model.period)),
              a.tau);
      if (request.at_spikes.empty() || index + 1 < run.plan.targets.size()) continue;
      // A spike that is still forming is reported as such, and only one run may have met it.
      const auto settled_in = [&](const auto& snapshot) {
        std::vector<SpikeSite> marks = spikes_in(model, snapshot, request.at_spikes, blur);
        std::erase_if(marks, [&](const SpikeSite& mark) {
          return is_unsettled(a, mark.x) || is_unsettled(b, mark.x);
        });
        return marks;
      };
      include({distance_between(settled_in(a), settled_in(b), model)}, a.tau);
      continue;
    }
    if (in_pieces) {
      include(all_asked.scaled_differences(a, b), a.tau);
      continue;
    }
    if (model.has_x) include(where_asked.scaled_differences(a, b), a.tau);
    if (!model.has_x || (outputs - 1 - index) % stride == 0)
      include(everywhere.scaled_differences(a, b), a.tau);
  }
  if (run.outcome.ending == Ending::at_zero && check.outcome.ending == Ending::at_zero) {
    const Snapshot<Real> a = run.snapshot(run.outputs());
    const Snapshot<Wide> b = check.snapshot(check.outputs());
    const double shift =
        std::max(static_cast<double>(math::abs(a.tau - b.tau)), run.outcome.approach.blur);
    include({error_of_stop(model.variable, static_cast<double>(a.tau), shift)}, a.tau);
    std::vector<double> at_zero = everywhere.scaled_differences(a, b);
    for (std::size_t i = 0; i < names.size(); ++i) {
      if (names[i] == run.plan.settings.stop_at_zero) at_zero[i] = 0;
    }
    include(at_zero, a.tau);
  }
  // A minimum above zero is one only if the runs agree on its height.
  const double closest = run.outcome.approach.closest;
  const double better = check.outcome.approach.closest;
  if (std::min(closest, better) < kNearMiss && !(std::abs(closest / better - 1) < 0.25)) {
    result.strayed = true;
  }
  return result;
}

double error_of_stop(const Variable& variable, double tau, double shift) {
  const double t = std::exp(tau);
  const double offset = variable.anchor == variable.origin
                            ? 0
                            : static_cast<double>(variable.anchor - variable.origin);
  return shift * t / std::max(std::min(t, 1.0), std::abs(offset + variable.side * t) / 10);
}

double shared_round_off(const Model& model, double epsilon) {
  double steepness = 0;
  for (std::size_t m = 0; m < model.profile.amplitudes.size(); ++m) {
    steepness =
        std::max(steepness, static_cast<double>(m) * std::min(1.0, model.profile.amplitudes[m]));
  }
  return epsilon * (2 + 2 * steepness);
}

template Difference compare(const Model&, const Request&, const Run<double>&, const Run<double>&,
                            std::size_t, const std::function<bool()>&);
template Difference compare(const Model&, const Request&, const Run<double>&, const Run<Quad>&,
                            std::size_t, const std::function<bool()>&);
template Difference compare(const Model&, const Request&, const Run<Quad>&, const Run<Quad>&,
                            std::size_t, const std::function<bool()>&);

}  // namespace fuchsian
