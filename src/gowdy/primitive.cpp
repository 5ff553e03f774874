// The primitive ∫f dx of a formula, as a formula: term by term from its Fourier series on a period,
// and from piecewise Chebyshev series on an interval.
#include <algorithm>

#include "formula/evaluator.hpp"
#include "gowdy/data.hpp"
#include "space/chebyshev.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostSamples = 1U << 17U;

template <class Real>
Primitive integrate_on_period(const Expr& integrand, const DataProfile& profile,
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

class PiecewisePrimitive {
 public:
  PiecewisePrimitive(const Expr& integrand, const DataProfile& profile, const ModelOptions& options)
      : evaluator_({integrand}),
        profile_(profile),
        allowed_(1e-4 * options.tolerance / options.extent().length),
        basis_(Chebyshev<Quad>::of(options.quad ? 48 : 24)) {}

  /// Pieces are made from left to right, each going on from the last.
  Expr over(Quad from, Quad to, int depth = 0) {
    constexpr int kDeepest = 24;
    constexpr int kMostPieces = 256;
    const Space piece{1, Origin::zero, (from + to) / 2, (to - from) / 2};
    const std::size_t n = basis_.nodes.size();
    std::vector<Quad> x = piece.points<Quad>(n);
    std::vector<Quad> probes = {from, to};
    std::copy_if(profile_.x.begin(), profile_.x.end(), std::back_inserter(probes),
                 [&](double place) { return from < place && place < to; });
    x.insert(x.end(), probes.begin(), probes.end());
    evaluator_.set_points(x);
    Columns<Quad> values = evaluator_();
    const std::vector<Quad> all = values[0];
    require_finite("The integrand of the momentum constraint", converted<double>(x),
                   converted<double>(all));
    values[0].resize(n);
    std::vector<Quad> residuals = piece.at(values, probes)[0];
    for (std::size_t j = 0; j < residuals.size(); ++j) residuals[j] -= all[n + j];
    const double residual = sup_norm(residuals);
    if (residual > std::max(allowed_, 1e-32 * sup_norm(all)) && depth < kDeepest &&
        pieces_ < kMostPieces) {
      const Expr left = over(from, piece.centre, depth + 1);
      return select(is_positive(coordinate_x() - piece.centre), over(piece.centre, to, depth + 1),
                    left);
    }
    ++pieces_;
    error += residual * static_cast<double>(to - from);
    return integrated(piece, values[0]);
  }

  double error = 0;

 private:
  /// ∫T_m = T_(m+1)/2(m+1) − T_(m−1)/2(m−1), summed by Clenshaw's rule.
  Expr integrated(const Space& piece, const std::vector<Quad>& values) {
    std::vector<Quad> modes = basis_.applied(basis_.analysis, values);
    for (const Quad value : values) modes[0] += 2 * value / values.size();
    modes.resize(values.size() + 2);
    const Expr y = (coordinate_x() - piece.centre) / piece.radius;
    Expr next;
    Expr after;
    Quad at_left = 0;
    Quad at_right = 0;
    for (std::size_t m = values.size(); m > 0; --m) {
      const Quad coefficient = piece.radius * (modes[m - 1] - modes[m + 1]) / (2 * m);
      after = std::exchange(next, coefficient + 2 * y * next - after);
      at_left += m % 2 == 0 ? coefficient : -coefficient;
      at_right += coefficient;
    }
    const Quad constant = total_ - at_left;
    total_ = constant + at_right;
    return constant + y * next - after;
  }

  Evaluator<Quad> evaluator_;
  const DataProfile& profile_;
  double allowed_;
  const Chebyshev<Quad>& basis_;
  Quad total_ = 0;
  int pieces_ = 0;
};

}  // namespace

Primitive integrate_over_x(const Expr& integrand, const DataProfile& profile,
                           const ModelOptions& options) {
  if (!options.interval) {
    if (integrand.is_constant())
      return {integrand * coordinate_x(), integrand->value * options.period};
    return options.quad ? integrate_on_period<Quad>(integrand, profile, options)
                        : integrate_on_period<double>(integrand, profile, options);
  }
  const auto [from, to] = *options.interval;
  const Quad zero = from <= 0 && to >= 0 ? 0 : from;
  if (integrand.is_constant()) return {integrand * (coordinate_x() - zero)};
  PiecewisePrimitive primitive(integrand, profile, options);
  const Expr formula = primitive.over(options.extent().from, options.extent().end());
  return {formula - evaluate<Quad>({formula}, {zero})[0][0], 0, primitive.error};
}

}  // namespace fuchsian
