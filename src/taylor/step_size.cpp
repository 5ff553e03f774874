#include "taylor/step_size.hpp"

#include <algorithm>

namespace fuchsian {
namespace {

constexpr int kLowestOrder = 6;
constexpr double kLargestStretch = 6;
constexpr double kFollowedShare = 1e-3;

double cost(const Tape& tape, int order) {
  constexpr double kFixedOrders = 3;  // loading, exponentials, summing and the spectrum
  return tape.per_order * (order + kFixedOrders) + tape.per_term * order * order / 2;
}

/// The s, up to `most`, at which the term of order n is small against some term of low order.
double converged_stretch(const double* norms, int n, double most) {
  const double last = norms[n] * math::integer_power(most, n);
  if (!(last > std::max(kLeastSeed, kFollowedShare * norms[0]))) return most;
  double stretch = std::pow(kLeastSeed / norms[n], 1.0 / n);
  for (int k = 0; k <= n / 2 && stretch < most; ++k) {
    stretch = std::max(stretch, std::pow(kFollowedShare * norms[k] / norms[n], 1.0 / (n - k)));
  }
  return std::min(stretch, most);
}

/// The s at which each column's last two terms reach its tolerance.
template <class Real>
double accurate_stretch(const Jet<Real>& jet, const StepAccuracy& accuracy) {
  double stretch = INFINITY;
  for (int n = jet.order() - 1; n <= jet.order(); ++n) {
    double excess = 0;
    for (std::size_t c = 0; c < accuracy.tolerances.size(); ++c) {
      excess = std::max(excess, jet.norms(c)[n] / accuracy.tolerances[c]);
    }
    stretch = std::min(stretch, std::pow(excess, -1.0 / n));
    for (const std::size_t c : accuracy.followed) {
      stretch = converged_stretch(jet.norms(c), n, stretch);
    }
  }
  return stretch;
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
  // On the real axis, the Taylor polynomial of exp is stable up to about 0.37 order + 1.3.
  double step =
      std::min({distance, (0.33 * order + 1) / damping, kFoldsPerOrder * order / exponent});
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
    stretch = std::min(accurate_stretch(jet, accuracy), longest);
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
