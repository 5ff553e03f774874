#include "space/dft.hpp"

#include <map>
#include <mutex>

#include "kernels/kernels.hpp"

namespace fuchsian {
namespace {

template <class Real>
ComplexNumber<Real> complex_at(const ComplexPacks<Real>& packs, std::size_t i) {
  return {packs.re[i / 8].get(i % 8), packs.im[i / 8].get(i % 8)};
}

template <class Real>
void set_complex(ComplexPacks<Real>& packs, std::size_t i, ComplexNumber<Real> z) {
  packs.re[i / 8].set(i % 8, z.re);
  packs.im[i / 8].set(i % 8, z.im);
}

/// The spectrum of z padded with zeros, in the order of FftPlan::frequency.
template <class Real>
ComplexPacks<Real> fft(const FftPlan<Real>& plan, const std::vector<ComplexNumber<Real>>& z) {
  ComplexPacks<Real> work;
  ComplexPacks<Real> modes;
  work.resize(plan.padded_rows);
  modes.resize(plan.padded_rows);
  for (std::size_t j = 0; j < z.size(); ++j) set_complex(work, j, z[j]);
  kernels<Real>().forward(plan, work.row(plan), work, modes);
  return modes;
}

template <class Real>
struct Chirp {
  explicit Chirp(std::size_t n) : w(n) {
    std::size_t size = 2 * n - 1;
    while (!is_kernel_size(size)) ++size;
    plan = fft_plan<Real>(size);
    std::vector<ComplexNumber<Real>> taps(size);
    for (std::size_t j = 0; j < n; ++j) {
      // Quarter turns are taken off exactly, so that the angle is small when it is rounded.
      const std::size_t eighths = j * j % (2 * n) * 4;
      const std::size_t quarters = (eighths + n) / (2 * n);
      const Real angle = kPi<Real> *
                         (static_cast<Real>(eighths) - static_cast<Real>(2 * n * quarters)) /
                         static_cast<Real>(4 * n);
      w[j] = {math::cos(angle), -math::sin(angle)};
      for (std::size_t q = 0; q < quarters; ++q) w[j] = {w[j].im, -w[j].re};
      taps[j] = taps[(size - j) % size] = {w[j].re / static_cast<Real>(size),
                                           -w[j].im / static_cast<Real>(size)};
    }
    filter = fft(*plan, taps);
  }

  std::vector<ComplexNumber<Real>> w;
  ComplexPacks<Real> filter;  ///< the spectrum of conj(w), over its length
  std::shared_ptr<const FftPlan<Real>> plan;
};

template <class Real>
std::shared_ptr<const Chirp<Real>> chirp_for(std::size_t n) {
  constexpr std::size_t kMostKept = 8;
  static std::mutex mutex;
  static std::map<std::size_t, std::shared_ptr<const Chirp<Real>>> kept;
  const std::lock_guard lock(mutex);
  if (kept.size() == kMostKept && !kept.contains(n)) kept.clear();
  auto& chirp = kept[n];
  if (!chirp) chirp = std::make_shared<const Chirp<Real>>(n);
  return chirp;
}

}  // namespace

template <class Real>
void dft(std::vector<ComplexNumber<Real>>& z) {
  const std::size_t n = z.size();
  if (n == 1) return;
  if (is_kernel_size(n)) {
    const auto plan = fft_plan<Real>(n);
    const ComplexPacks<Real> modes = fft(*plan, z);
    for (std::size_t i = 0; i < plan->frequency.size(); ++i) {
      const int m = plan->frequency[i];
      if (m != FftPlan<Real>::kUnused) z[m < 0 ? n + m : m] = complex_at(modes, i);
    }
    return;
  }
  const auto chirp = chirp_for<Real>(n);
  const FftPlan<Real>& plan = *chirp->plan;
  for (std::size_t j = 0; j < n; ++j) z[j] = z[j] * chirp->w[j];
  ComplexPacks<Real> modes = fft(plan, z);
  for (std::size_t i = 0; i < plan.frequency.size(); ++i)
    set_complex(modes, i, complex_at(modes, i) * complex_at(chirp->filter, i));
  ComplexPacks<Real> work;
  work.resize(plan.padded_rows);
  kernels<Real>().backward(plan, modes, nullptr, false, work, work.row(plan));
  for (std::size_t m = 0; m < n; ++m) z[m] = complex_at(work, m) * chirp->w[m];
}

template void dft(std::vector<ComplexNumber<double>>&);
template void dft(std::vector<ComplexNumber<Quad>>&);

}  // namespace fuchsian
