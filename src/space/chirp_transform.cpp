#include "space/chirp_transform.hpp"

#include <map>
#include <mutex>
#include <utility>

#include "kernels/kernels.hpp"

namespace fuchsian {
namespace {

template <class Real>
struct Chirp {
  explicit Chirp(std::size_t n) : re(n), im(n) {
    std::size_t size = 2 * n - 1;
    while (!is_kernel_size(size)) ++size;
    plan = fft_plan<Real>(size);
    ComplexPacks<Real> work;
    work.resize(plan->padded_rows);
    filter.resize(plan->padded_rows);
    for (std::size_t j = 0; j < n; ++j) {
      // Quarter turns are taken off exactly, so that the angle is small when it is rounded.
      const std::size_t eighths = j * j % (2 * n) * 4;
      const std::size_t quarters = (eighths + n) / (2 * n);
      const Real angle = kPi<Real> *
                         (static_cast<Real>(eighths) - static_cast<Real>(2 * n * quarters)) /
                         static_cast<Real>(4 * n);
      Real cosine = math::cos(angle);
      Real sine = math::sin(angle);
      for (std::size_t q = 0; q < quarters; ++q) sine = std::exchange(cosine, -sine);
      re[j] = cosine, im[j] = -sine;
      for (const std::size_t at : {j, (size - j) % size}) {
        work.re[at / 8].set(at % 8, cosine / static_cast<Real>(size));
        work.im[at / 8].set(at % 8, sine / static_cast<Real>(size));
      }
    }
    kernels<Real>().forward(*plan, work.row(*plan), work, filter);
  }

  std::vector<Real> re, im;  ///< exp(−πi j²/n)
  std::shared_ptr<const FftPlan<Real>> plan;
  ComplexPacks<Real> filter;  ///< the spectrum of its conjugate, over the size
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

template <class Real>
void turn(Real& re, Real& im, Real by_re, Real by_im) {
  im = std::exchange(re, re * by_re - im * by_im) * by_im + im * by_re;
}

}  // namespace

template <class Real>
void chirp_transform(std::vector<Real>& re, std::vector<Real>& im) {
  const auto chirp = chirp_for<Real>(re.size());
  const FftPlan<Real>& plan = *chirp->plan;
  ComplexPacks<Real> work;
  ComplexPacks<Real> modes;
  work.resize(plan.padded_rows);
  modes.resize(plan.padded_rows);
  for (std::size_t j = 0; j < re.size(); ++j) {
    turn(re[j], im[j], chirp->re[j], chirp->im[j]);
    work.re[j / 8].set(j % 8, re[j]);
    work.im[j / 8].set(j % 8, im[j]);
  }
  kernels<Real>().forward(plan, work.row(plan), work, modes);
  for (std::size_t p = 0; p < plan.padded_rows; ++p) {
    for (std::size_t l = 0; l < kPackWidth; ++l) {
      turn(modes.re[p].lanes[l], modes.im[p].lanes[l], chirp->filter.re[p].get(l),
           chirp->filter.im[p].get(l));
    }
  }
  kernels<Real>().backward(plan, modes, nullptr, false, work, work.row(plan));
  for (std::size_t m = 0; m < re.size(); ++m) {
    re[m] = work.re[m / 8].get(m % 8);
    im[m] = work.im[m / 8].get(m % 8);
    turn(re[m], im[m], chirp->re[m], chirp->im[m]);
  }
}

template void chirp_transform(std::vector<double>&, std::vector<double>&);
template void chirp_transform(std::vector<Quad>&, std::vector<Quad>&);

}  // namespace fuchsian
