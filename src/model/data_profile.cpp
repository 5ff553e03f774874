// The spectrum comes from FFTs on doubled grids. Points off every grid test it for aliasing.
#include "model/data_profile.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "space/fourier.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kFewestSamples = 32;
constexpr std::size_t kMostSamples = 1U << 17U;
/// Bounds samples × nodes for one function: a few seconds.
constexpr std::size_t kMostEvaluations = 200'000'000;

double finite_size(const std::vector<double>& values) {
  double size = 0;
  for (const double value : values)
    size = std::isfinite(value) ? std::max(size, std::abs(value)) : size;
  return size;
}

class Inspection {
 public:
  Inspection(const DataFunction& function, Extent extent)
      : function_(function),
        extent_(extent),
        period_(extent.length),
        critical_(find_critical_points({function.formula}, extent)),
        formula_(function.formula),
        evaluator_({formula_}) {
    // No grid has these points, so a mode that aliases on it shows here.
    for (const double turn : {0.1180339887, 0.4142135624, 0.6457513111, 0.8660254038}) {
      probes_.push_back(extent.at(turn));
    }
    probes_ = merged_points(probes_, critical_.points);
  }

  [[nodiscard]] const std::vector<double>& critical_points() const { return critical_.points; }

  void check() {
    const std::vector<double> grid =
        merged_points(extent_.grid(kFewestSamples), {extent_.periodic ? 0 : extent_.end()});
    const std::vector<double> x = merged_points(grid, probes_);
    Evaluator<double> with_slope({formula_, d_x(formula_), d_x(d_x(formula_))});
    with_slope.set_points(x);
    const Columns<double> values = with_slope(function_.tau);
    require_finite(function_.place, x, values[0]);
    reject_poles(x, values[0]);
    const double size = sup_norm(values[0]);
    const double slope = std::max(size / period_, finite_size(values[1]));
    check_continuity(with_slope, size, slope, finite_size(values[2]));
    require_finite(function_.place + ": its slope", x, values[1]);
    if (extent_.periodic && function_.demand == DataFunction::Demand::periodic_slope) {
      const Quad rate = gain_per_period(formula_, period_) / period_;
      evaluator_ = Evaluator<double>({formula_ - rate * coordinate_x()});
    }
    round_off_ = 8 * kEpsilon<double> * (size + period_ * slope);
  }

  /// Doubles the samples until the top modes are negligible and the probes agree.
  std::vector<double> spectrum(double tolerance) {
    const std::vector<double> expected = sample(probes_);
    const std::size_t most = std::min(kMostSamples, kMostEvaluations / nodes_of({formula_}).size());
    for (std::size_t n = kFewestSamples;; n *= 2) {
      const std::vector<double> values = sample(even_grid<double>(period_, n));
      const Modes<double> modes = analyse(values);
      const double unit = std::min(1.0, std::max(sup_norm(values), sup_norm(expected)));
      const double noise = round_off_ / std::sqrt(static_cast<double>(n));
      const double negligible = std::max(1e-4 * tolerance * unit, noise);
      std::vector<double> amplitudes(modes.size());
      for (std::size_t m = 1; m < modes.size(); ++m) {
        const double amplitude = modes.amplitude(m);
        amplitudes[m] = amplitude > negligible ? amplitude / unit : 0;
      }
      while (!amplitudes.empty() && amplitudes.back() == 0) amplitudes.pop_back();
      const double allowed = round_off_ + negligible * std::sqrt(static_cast<double>(n)) * 4;
      const bool decayed = amplitudes.size() <= 3 * n / 8;
      const double miss = decayed || 2 * n > most ? largest_miss(modes, expected) : INFINITY;
      if (decayed && miss <= allowed) return amplitudes;
      if (2 * n <= most) continue;
      // What the finest sample missed lies beyond every grid.
      if (decayed) amplitudes.resize(4 * kMostSamples, 0.0), amplitudes.back() = miss / unit;
      return amplitudes;
    }
  }

 private:
  std::vector<double> sample(const std::vector<double>& x) {
    evaluator_.set_points(x);
    std::vector<double> values = evaluator_(function_.tau)[0];
    require_finite(function_.place, x, values);
    return values;
  }

  [[nodiscard]] double largest_miss(const Modes<double>& modes,
                                    const std::vector<double>& expected) const {
    std::vector<double> misses = synthesise_at(modes, period_, probes_);
    for (std::size_t j = 0; j < misses.size(); ++j) misses[j] -= expected[j];
    return sup_norm(misses);
  }

  /// A root of a divisor is found only to round-off, so a pole shows as a huge, thin peak.
  void reject_poles(const std::vector<double>& x, const std::vector<double>& values) {
    if (critical_.points.empty()) return;
    std::vector<double> beside = x;
    for (double& point : beside) point += (point < extent_.at(0.5) ? 1e-7 : -1e-7) * period_;
    const double size = sup_norm(sample(beside));
    std::vector<double> marked = values;
    for (double& value : marked) value = std::abs(value) > 100 * size ? INFINITY : 0;
    require_finite(function_.place, x, marked);
  }

  void check_continuity(Evaluator<double>& with_slope, double size, double slope,
                        double bend) const {
    const double gap = 8 * kEpsilon<double> * (period_ + std::abs(extent_.from));
    std::vector<double> sides = {extent_.end() - gap, extent_.from + gap};
    for (const double x : critical_.breaks) {
      if (x > extent_.from + 2 * gap && x < extent_.end() - 2 * gap)
        sides.insert(sides.end(), {x - gap, x + gap});
    }
    with_slope.set_points(sides);
    const Columns<double>& values = with_slope(function_.tau);
    const double allowed[] = {1e-12 * size + 8 * gap * slope,
                              1e-9 * slope + std::min(8 * gap * bend, 1e-6 * slope)};
    for (std::size_t d = 0; d < 2; ++d) {
      for (std::size_t j = extent_.periodic ? 0 : 2; j < sides.size(); j += 2) {
        const auto tidy = [&](double value) { return std::abs(value) < allowed[d] ? 0 : value; };
        const double before = values[d][j];
        const double after = values[d][j + 1];
        const bool may_gain =
            j + d == 0 && function_.demand == DataFunction::Demand::periodic_slope;
        if (may_gain || std::abs(after - before) <= allowed[d]) continue;
        if (j == 0) {
          fail(Failure::input,
               "{} is not periodic: its {} is {:.12g} at x = 0 but {:.12g} at x = {:.12g}. Change "
               "the function, or set [domain] period or interval.",
               function_.place, d == 0 ? "value" : "slope", tidy(after), tidy(before), period_);
        }
        fail(Failure::input,
             "{} has a jump{} at x = {:.6g}, from {:.6g} to {:.6g}. The data must be smooth: join "
             "the pieces with a function such as exp(-1/x).",
             function_.place, d == 0 ? "" : " in its slope", sides[j], tidy(before), tidy(after));
      }
    }
  }

  const DataFunction& function_;
  Extent extent_;
  double period_;
  CriticalPoints critical_;
  Expr formula_;
  Evaluator<double> evaluator_;
  std::vector<double> probes_;
  double round_off_ = 0;  ///< the round-off in one value, that of x included
};

std::size_t widest_gap(const std::vector<double>& amplitudes, double negligible) {
  std::size_t gap = 1;
  std::vector<std::size_t> peaks;  // modes so far that no later one exceeds
  for (std::size_t m = 1; m < amplitudes.size(); ++m) {
    if (amplitudes[m] <= negligible) continue;
    const auto beyond = std::partition_point(peaks.begin(), peaks.end(), [&](std::size_t peak) {
      return amplitudes[peak] >= 0.01 * amplitudes[m];
    });
    gap = std::max(gap, m - (beyond == peaks.begin() ? 0 : *(beyond - 1)));
    while (!peaks.empty() && amplitudes[peaks.back()] <= amplitudes[m]) peaks.pop_back();
    peaks.push_back(m);
  }
  return gap;
}

}  // namespace

DataProfile profile_data(const std::vector<DataFunction>& functions, Extent extent,
                         double tolerance) {
  DataProfile profile;
  profile.x = {extent.from};
  bool varies = false;
  for (const DataFunction& function : functions) {
    std::vector<double> amplitudes;
    try {
      if (!function.formula.depends_on(kOnX)) {
        require_finite(function.place, {0},
                       evaluate<double>({function.formula}, {0}, function.tau)[0]);
        continue;
      }
      varies = true;
      Inspection inspection(function, extent);
      inspection.check();
      if (extent.periodic) amplitudes = inspection.spectrum(tolerance);
      if (!extent.periodic) profile.functions.push_back(function);
      profile.x = merged_points(profile.x, inspection.critical_points());
    } catch (const Error&) {
      if (function.demand != DataFunction::Demand::none) throw;
    }
    profile.gap = std::max(profile.gap, widest_gap(amplitudes, 0.01 * tolerance));
    if (amplitudes.size() > profile.amplitudes.size()) {
      profile.amplitudes.resize(amplitudes.size());
      profile.roughest = function.place;
    }
    for (std::size_t m = 0; m < amplitudes.size(); ++m) {
      profile.amplitudes[m] = std::max(profile.amplitudes[m], amplitudes[m]);
    }
  }
  if (!varies) return profile;
  std::size_t samples = 64;
  for (std::size_t m = 0; m < profile.amplitudes.size(); ++m) {
    while (profile.amplitudes[m] > 1e-4 && samples < std::min(8 * m, kMostSamples / 8))
      samples *= 2;
  }
  profile.x = merged_points(profile.x, extent.grid(extent.periodic ? samples : 4 * samples));
  return profile;
}

void require_finite(const std::string& place, const std::vector<double>& x,
                    const std::vector<double>& values) {
  if (std::isfinite(sup_norm(values))) return;
  std::vector<bool> broken;
  broken.reserve(values.size());
  for (const double value : values) broken.push_back(!std::isfinite(value));
  fail(Failure::input,
       "{} is not finite{}. Look for a division by zero, an overflow, or a root or logarithm "
       "of a negative number.",
       place, x.size() > 1 ? " at " + describe(intervals_where(x, broken)) : "");
}

Quad gain_per_period(const Expr& f, Quad period) {
  if (!f.depends_on(kOnX)) return 0;
  const Quad gap = 2 * kEpsilon<Quad> * period;
  const std::vector<Quad> values = evaluate<Quad>({f}, {gap, period - gap, period / 3})[0];
  const Quad gain = values[1] - values[0];
  return math::abs(gain) <= 1e-30 * sup_norm(values) ? 0 : gain;
}

}  // namespace fuchsian
