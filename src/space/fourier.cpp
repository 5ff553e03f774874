#include "space/fourier.hpp"

#include <array>
#include <utility>

#include "kernels/fft_plan.hpp"
#include "space/dft.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kShiftDivisor = 11;

/// From the modes in x − period/11 to those in x.
template <class Real>
void undo_shift(Modes<Real>& modes) {
  static const auto kTurns = [] {
    std::array<std::pair<Real, Real>, kShiftDivisor> turns{};
    for (std::size_t m = 0; m < kShiftDivisor; ++m) {
      const Quad angle = 2 * kPi<Quad> * m / kShiftDivisor;
      turns.at(m) = {math::cos(angle), math::sin(angle)};
    }
    return turns;
  }();
  for (std::size_t m = 0; m < modes.size(); ++m) {
    const auto [c, s] = kTurns.at(m % kShiftDivisor);
    const Real cosine = modes.cosines[m];
    modes.cosines[m] = c * cosine - s * modes.sines[m];
    modes.sines[m] = s * cosine + c * modes.sines[m];
  }
}

}  // namespace

Quad turns_from(Origin origin, Quad turns) {
  if (origin == Origin::shifted) turns -= Quad{1} / kShiftDivisor;
  return turns - math::floor(turns);
}

template <class Real>
std::vector<Real> even_grid(Quad period, std::size_t points, Origin origin) {
  const std::size_t parts = origin == Origin::shifted ? kShiftDivisor : 1;
  // The spacing in two parts, the first so short that its multiples are exact.
  const Quad spacing = period / (parts * points);
  const auto coarse = static_cast<Real>(static_cast<float>(spacing));
  const auto fine = static_cast<Real>(spacing - coarse);
  std::vector<Real> x(points);
  for (std::size_t j = 0; j < points; ++j) {
    const std::size_t beyond = parts * j + points;
    const auto multiple =
        static_cast<Real>(beyond < parts * points ? beyond : beyond - parts * points);
    x[j] = multiple * coarse + multiple * fine;
  }
  return x;
}

template <class Real>
Modes<Real> analyse(const std::vector<Real>& values, Origin origin) {
  const std::size_t n = values.size();
  // Bluestein's algorithm would spread the round-off of a constant over all modes.
  const Real base = is_kernel_size(n) ? Real{0} : values[0];
  std::vector<ComplexNumber<Real>> z(n);
  for (std::size_t j = 0; j < n; ++j) z[j].re = values[j] - base;
  dft(z);
  z[0].re += base * static_cast<Real>(n);
  Modes<Real> modes{std::vector<Real>(n / 2 + 1), std::vector<Real>(n / 2 + 1)};
  for (std::size_t m = 0; m <= n / 2; ++m) {
    const bool unpaired = m == 0 || 2 * m == n;
    const Real divisor = static_cast<Real>(n) / (unpaired ? 1 : 2);
    modes.cosines[m] = z[m].re / divisor;
    modes.sines[m] = unpaired ? 0 : -z[m].im / divisor;
  }
  if (origin == Origin::shifted) undo_shift(modes);
  return modes;
}

template <class Real>
std::vector<Real> synthesise(const Modes<Real>& modes, std::size_t points) {
  std::vector<ComplexNumber<Real>> z(points);
  for (std::size_t m = modes.size(); m-- > 0;) {
    const std::size_t alias = m < points ? m : m % points;
    const std::size_t mirror = alias == 0 ? 0 : points - alias;
    z[alias].re += modes.cosines[m] / 2;
    z[mirror].re += modes.cosines[m] / 2;
    z[alias].im += modes.sines[m] / 2;
    z[mirror].im -= modes.sines[m] / 2;
  }
  // The mean is added last, so that it is rounded once.
  const Real mean = std::exchange(z[0], {}).re;
  dft(z);
  std::vector<Real> values(points);
  for (std::size_t j = 0; j < points; ++j) values[j] = z[j].re + mean;
  return values;
}

template <class Real>
std::vector<Real> synthesise_at(const Modes<Real>& modes, Quad period, const std::vector<Real>& x) {
  std::vector<Real> values(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const Quad turns = x[j] / period;
    const auto angle = static_cast<Real>(2 * kPi<Quad> * (turns - math::round(turns)));
    const ComplexNumber<Real> z{math::cos(angle), math::sin(angle)};
    ComplexNumber<Real> total;  // Horner's rule for Σ (cosines[m] − i sines[m]) z^m
    for (std::size_t m = modes.size(); m-- > 0;) {
      total = total * z;
      total = {total.re + modes.cosines[m], total.im - modes.sines[m]};
    }
    values[j] = total.re;
  }
  return values;
}

template <class Real>
Modes<Real> differentiated(Modes<Real> modes, Quad period, int times) {
  const auto wavenumber = static_cast<Real>(2 * kPi<Quad> / period);
  for (int n = 0; n < times; ++n) {
    for (std::size_t m = 0; m < modes.size(); ++m) {
      const Real frequency = wavenumber * static_cast<Real>(m);
      const Real cosine = modes.cosines[m];
      modes.cosines[m] = frequency * modes.sines[m];
      modes.sines[m] = -frequency * cosine;
    }
  }
  return modes;
}

#define FUCHSIAN_INSTANTIATE(Real)                                                              \
  template std::vector<Real> even_grid<Real>(Quad, std::size_t, Origin);                        \
  template Modes<Real> analyse(const std::vector<Real>&, Origin);                               \
  template std::vector<Real> synthesise(const Modes<Real>&, std::size_t);                       \
  template std::vector<Real> synthesise_at(const Modes<Real>&, Quad, const std::vector<Real>&); \
  template Modes<Real> differentiated(Modes<Real>, Quad, int);
FUCHSIAN_INSTANTIATE(double)
FUCHSIAN_INSTANTIATE(Quad)

}  // namespace fuchsian
