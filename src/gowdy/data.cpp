#include "gowdy/data.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "space/fourier.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostSamples = 1U << 17U;

template <class Real>
Primitive integrate(const Expr& integrand, const DataProfile& profile,
                    const ModelOptions& options) {
  const Quad period = options.period;
  const Quad wavenumber = 2 * kPi<Quad> / period;
  Evaluator<Real> evaluator({integrand});
  std::size_t n = 64;
  while (n < std::min(2 * profile.amplitudes.size() + 4 * profile.gap, kMostSamples)) n *= 2;
  for (;; n *= 2) {
    evaluator.set_points(even_grid<Real>(period, n));
    const std::vector<Real>& values = evaluator()[0];
    if (!std::isfinite(sup_norm(values))) {
      require_finite("The integrand of the momentum constraint",
                     converted<double>(evaluator.points()), converted<double>(values));
    }
    const Modes<Real> modes = analyse(values);
    const double round_off = kEpsilon<Real> * sup_norm(values);
    const auto share = [&](std::size_t m) {
      return modes.amplitude(m) / (static_cast<double>(wavenumber) * static_cast<double>(m));
    };
    // The top modes are dropped for as long as their sum is negligible.
    const double negligible =
        std::max(1e-4 * options.tolerance, round_off / static_cast<double>(wavenumber));
    double dropped = 0;
    std::size_t kept = modes.size();
    while (kept > 1 && dropped + share(kept - 1) <= negligible) dropped += share(--kept);
    const bool resolved = kept + std::max(n / 8, profile.gap) <= modes.size();
    if (!resolved && n < kMostSamples) continue;

    FourierSeries series{wavenumber, std::vector<Quad>(kept), std::vector<Quad>(kept)};
    for (std::size_t m = 1; m < kept; ++m) {
      series.cosines[m] = -modes.sines[m] / (wavenumber * m);
      series.sines[m] = modes.cosines[m] / (wavenumber * m);
      series.cosines[0] -= series.cosines[m];
      if (!resolved && 2 * m > kept) dropped += share(m);
    }
    const Quad mean = math::abs(modes.cosines[0]) > 2 * round_off ? modes.cosines[0] : 0;
    return {mean * coordinate_x() + fourier(std::move(series)), mean * period, 2 * dropped};
  }
}

}  // namespace

std::vector<bool> support_of(const Expr& f, const std::vector<double>& x) {
  const Expr slope = d_x(f);
  const Columns<double> values = evaluate<double>({f, slope, d_x(slope)}, x);
  std::vector<bool> inside;
  inside.reserve(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    inside.push_back(values[0][j] != 0 || values[1][j] != 0 || values[2][j] != 0);
  }
  return inside;
}

std::vector<double> telling_points(const Expr& k, const DataProfile& profile, Extent extent) {
  if (k.is_constant()) return merged_points(profile.x, {extent.end()});
  std::vector<double> x = merged_points(profile.x, {extent.end()});
  x = merged_points(x, extrema_of(k, x));
  for (const Expr& excess : {k, 1 - k}) {
    std::vector<double> sides;
    for (const double root : roots_of(excess, x)) {
      for (const double side : {root - 1e-9 * extent.length, root + 1e-9 * extent.length}) {
        if (side > extent.from && side < extent.end()) sides.push_back(side);
      }
    }
    x = merged_points(x, sides);
  }
  return x;
}

Primitive integrate_over_x(const Expr& integrand, const DataProfile& profile,
                           const ModelOptions& options) {
  if (options.interval) return integrate_on_line(integrand, profile, options);
  if (integrand.is_constant()) {
    return {integrand * coordinate_x(), integrand->value * options.period};
  }
  return options.quad ? integrate<Quad>(integrand, profile, options)
                      : integrate<double>(integrand, profile, options);
}

}  // namespace fuchsian
