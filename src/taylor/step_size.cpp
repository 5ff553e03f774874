#include "taylor/step_size.hpp"

#include <algorithm>

namespace fuchsian {
namespace {

constexpr int kLowestOrder = 6;
constexpr double kLargestStretch = 6;

double cost(const Tape& tape, int order) {
  constexpr double kFixedOrders = 3;  // loading, exponentials, summing and the spectrum
  return tape.per_order * (order + kFixedOrders) + tape.per_term * order * order / 2;
}

template <class Real>
double accurate_stretch(const Jet<Real>& jet, const Tape& tape, const StepAccuracy& accuracy) {
  StepRule rule(1, jet.order());
  for (std::size_t c = 0; c < accuracy.tolerances.size(); ++c) {
    const double* norms = jet.norms(c);
    double tolerance = accuracy.tolerances[c];
    if (accuracy.may_grow && tape.state[c].unknown.d_tau == 0)
      tolerance = tolerance_for_growth(tolerance, std::max({norms[0], norms[1], norms[2]}));
    rule.add_column(&norms[jet.order() - 1], &norms[jet.order()], &tolerance);
  }
  double stretch = 0;
  rule.find(&stretch);
  return std::isnan(stretch) ? 0 : stretch;
}

/// Whether the terms are so much larger than their sum that round-off would pass the tolerance.
template <class Real>
bool cancels(const Jet<Real>& jet, const StepAccuracy& accuracy, double stretch) {
  for (std::size_t c = 0; c < accuracy.tolerances.size(); ++c) {
    const double* norms = jet.norms(c);
    double total = 0;
    for (int n = jet.order(); n >= 2; --n) total = (total + norms[n]) * stretch;
    const double size = norms[0] + norms[1] * stretch;
    if (total * stretch > 4 * std::max(accuracy.tolerances[c] / accuracy.epsilon, size))
      return true;
  }
  return false;
}

}  // namespace

double StepLimits::longest_step(int order) const {
  double step =
      std::min({distance, stability_limit(order) / damping, kEFoldsPerOrder * order / exponent});
  if (frequency > 0) {
    // On the imaginary axis it errs by phase^(order+1)/(order+1)!, with the factorial by Stirling.
    const double n = order + 1;
    const double phase = n / std::exp(1.0) * std::pow(noise_growth * std::sqrt(6.28 * n), 1 / n);
    const double steady = phase / frequency;
    const double growth = std::max(frequency_growth, 1e-9);
    step = std::min(step, std::log1p(growth * steady) / growth);
  }
  return step;
}

template <class Real>
double choose_step(Jet<Real>& jet, const Tape& tape, double unit, const StepLimits& limits,
                   const StepAccuracy& accuracy) {
  double stretch = 0;
  const int lowest = std::max({kLowestOrder, limits.least_order, limits.last_order - 2});
  const double farthest = std::min(tape.offset_of(limits.distance) / unit, kLargestStretch);
  while (jet.order() < lowest - 4) jet.extend();
  while (jet.order() < kHighestOrder<Real>) {
    jet.extend();
    const int order = jet.order();
    const double before = stretch;
    const double longest =
        std::min(tape.offset_of(limits.longest_step(order)) / unit, kLargestStretch);
    stretch = std::min(accurate_stretch(jet, tape, accuracy), longest);
    if (stretch == 0) return 0;
    if (order < lowest) continue;
    // The next gain will be a little smaller than the last.
    const double gain = 1 + (stretch / before - 1) * (order - 2) / order;
    if (stretch >= farthest || gain < cost(tape, order + 2) / cost(tape, order)) break;
  }
  while (cancels(jet, accuracy, stretch)) {
    stretch *= 0.9;
    // Below the normal numbers it would stop shrinking.
    if (!std::isnormal(stretch)) return 0;
  }
  return stretch;
}

template double choose_step(Jet<double>&, const Tape&, double, const StepLimits&,
                            const StepAccuracy&);
template double choose_step(Jet<Quad>&, const Tape&, double, const StepLimits&,
                            const StepAccuracy&);

}  // namespace fuchsian
