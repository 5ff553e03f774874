#include "space/fourier.hpp"

#include <array>

#include "kernels/kernels.hpp"
#include "space/chirp_transform.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kShiftDivisor = 11;

/// The spectrum Σ_j f_j exp(−2πi jm/N), for m ≤ N/2, as (re, im) pairs.
template <class Real>
using HalfSpectrum = std::vector<Real>;

/// The first value is taken out, so that a constant has no other modes.
template <class Real>
void run_chirp(bool forward, std::vector<Real>& values, HalfSpectrum<Real>& spectrum) {
  const std::size_t n = values.size();
  std::vector<Real> re(n);
  std::vector<Real> im(n);
  const Real base = forward ? values[0] : spectrum[0];
  for (std::size_t j = 1; j < n; ++j) {
    // The inverse transform is the conjugate of that of the conjugate.
    const std::size_t m = std::min(j, n - j);
    re[j] = forward ? values[j] - base : spectrum[2 * m];
    if (!forward) im[j] = j == m ? -spectrum[2 * m + 1] : spectrum[2 * m + 1];
  }
  chirp_transform(re, im);
  if (!forward) {
    for (std::size_t j = 0; j < n; ++j) values[j] = re[j] + base;
    return;
  }
  for (std::size_t m = 0; m <= n / 2; ++m) spectrum[2 * m] = re[m], spectrum[2 * m + 1] = im[m];
  spectrum[0] += base * static_cast<Real>(n);
}

template <class Real>
void run_kernel(bool forward, std::vector<Real>& values, HalfSpectrum<Real>& spectrum) {
  const auto plan = fft_plan<Real>(values.size());
  ComplexPacks<Real> grid;
  ComplexPacks<Real> modes;
  grid.resize(plan->padded_rows);
  modes.resize(plan->padded_rows);
  if (forward) {
    for (std::size_t j = 0; j < values.size(); ++j) grid.re[j / 8].set(j % 8, values[j]);
    kernels<Real>().forward(*plan, grid.row(*plan), grid, modes);
  }
  for (std::size_t i = 0; i < plan->frequency.size(); ++i) {
    const int m = plan->frequency[i];
    if (m == FftPlan<Real>::kUnused || (forward && m < 0)) continue;
    Real* pair = &spectrum[2 * static_cast<std::size_t>(std::abs(m))];
    if (forward) {
      pair[0] = modes.re[i / 8].get(i % 8);
      pair[1] = modes.im[i / 8].get(i % 8);
    } else {
      modes.re[i / 8].set(i % 8, pair[0]);
      modes.im[i / 8].set(i % 8, m < 0 ? -pair[1] : pair[1]);
    }
  }
  if (forward) return;
  kernels<Real>().backward(*plan, modes, nullptr, false, grid, grid.row(*plan));
  for (std::size_t j = 0; j < values.size(); ++j) values[j] = grid.re[j / 8].get(j % 8);
}

template <class Real>
void transform(bool forward, std::vector<Real>& values, HalfSpectrum<Real>& spectrum) {
  if (values.size() == 1) {
    values[0] = spectrum[0] = forward ? values[0] : spectrum[0];
  } else if (is_kernel_size(values.size())) {
    run_kernel(forward, values, spectrum);
  } else {
    run_chirp(forward, values, spectrum);
  }
}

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
  std::vector<Real> input = values;
  HalfSpectrum<Real> spectrum(2 * (n / 2 + 1));
  transform(true, input, spectrum);
  Modes<Real> modes{std::vector<Real>(n / 2 + 1), std::vector<Real>(n / 2 + 1)};
  for (std::size_t m = 0; m <= n / 2; ++m) {
    const bool unpaired = m == 0 || 2 * m == n;
    const Real divisor = static_cast<Real>(n) / (unpaired ? 1 : 2);
    modes.cosines[m] = spectrum[2 * m] / divisor;
    modes.sines[m] = unpaired ? 0 : -spectrum[2 * m + 1] / divisor;
  }
  if (origin == Origin::shifted) undo_shift(modes);
  return modes;
}

template <class Real>
std::vector<Real> synthesise(const Modes<Real>& modes, std::size_t points) {
  HalfSpectrum<Real> spectrum(2 * (points / 2 + 1));
  for (std::size_t m = modes.size(); m-- > 0;) {
    const std::size_t wrapped = m < points ? m : m % points;
    const bool mirrored = 2 * wrapped > points;
    const std::size_t alias = mirrored ? points - wrapped : wrapped;
    if (alias == 0 || 2 * alias == points) {
      spectrum[2 * alias] += modes.cosines[m];
    } else {
      spectrum[2 * alias] += modes.cosines[m] / 2;
      spectrum[2 * alias + 1] += (mirrored ? modes.sines[m] : -modes.sines[m]) / 2;
    }
  }
  std::vector<Real> values(points);
  transform(false, values, spectrum);
  return values;
}

template <class Real>
std::vector<Real> synthesise_at(const Modes<Real>& modes, Quad period, const std::vector<Real>& x) {
  std::vector<Real> values(x.size());
  for (std::size_t j = 0; j < x.size(); ++j) {
    const Quad turns = x[j] / period;
    const auto angle = static_cast<Real>(2 * kPi<Quad> * (turns - math::round(turns)));
    const Real z_re = math::cos(angle);
    const Real z_im = math::sin(angle);
    Real re = 0;
    Real im = 0;
    for (std::size_t m = modes.size(); m-- > 0;) {
      const Real next = re * z_re - im * z_im + modes.cosines[m];
      im = re * z_im + im * z_re - modes.sines[m];
      re = next;
    }
    values[j] = re;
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
