#include "kernels/fft_plan.hpp"

#include <bit>
#include <map>
#include <mutex>
#include <numeric>

namespace fuchsian {
namespace {

/// cos(2πk/n) for all k, from the first octant, where the argument carries no rounding to speak of.
template <class Real>
std::vector<Real> cosine_table(std::size_t n) {
  std::vector<Real> table(n);
  for (std::size_t k = 0; k <= n / 8; ++k) {
    const Real angle = 2 * kPi<Real> * static_cast<Real>(k) / static_cast<Real>(n);
    table[k] = math::cos(angle);
    table[n / 4 - k] = math::sin(angle);
  }
  for (std::size_t k = n / 4 + 1; k <= n / 2; ++k) table[k] = -table[n / 2 - k];
  for (std::size_t k = n / 2 + 1; k < n; ++k) table[k] = table[n - k];
  return table;
}

template <class Lane>
void set_butterfly_constants(FftPlan<Lane>& plan) {
  using Real = RealOf<Lane>;
  const Real root_five = math::sqrt(Real{5});
  plan.half = Lane(Real{0.5});
  plan.sqrt_half = Lane(math::sqrt(Real{0.5}));
  plan.sin_third = Lane(math::sqrt(Real{0.75}));
  plan.cos_fifth[0] = Lane(1 / (root_five + 1));
  plan.cos_fifth[1] = Lane(-(root_five + 1) / 4);
  plan.sin_fifth[0] = Lane(math::sqrt((5 + root_five) / 8));
  plan.sin_fifth[1] = Lane(math::sqrt((5 - root_five) / 8));
}

/// A 6 is taken where it saves a pass.
std::size_t radix_for(std::size_t length) {
  if (length % 5 == 0) return 5;
  if (length % 3 == 0) return std::countr_zero(length) % 2 == 1 || length % 36 == 0 ? 6 : 3;
  return length % 4 == 0 ? 4 : 2;
}

template <class Lane>
FftPlan<Lane> make_plan(std::size_t n) {
  const auto cosine = cosine_table<RealOf<Lane>>(n);
  const auto minus_sine = [&](std::size_t k) { return cosine[(k + n / 4) % n]; };
  FftPlan<Lane> plan;
  plan.rows = n / kPackWidth;
  plan.padded_rows = (plan.rows + 7) / 8 * 8;
  set_butterfly_constants(plan);

  for (std::size_t length = plan.rows; length > 1;) {
    const std::size_t radix = radix_for(length);
    typename FftPlan<Lane>::Pass pass{radix, length / radix, {}};
    for (std::size_t offset = 0; offset < pass.span; ++offset) {
      for (std::size_t q = 1; q < radix; ++q) {
        pass.twiddles.emplace_back(cosine[offset * q * (n / length)]);
        pass.twiddles.emplace_back(minus_sine(offset * q * (n / length)));
      }
    }
    length = pass.span;
    plan.passes.push_back(std::move(pass));
  }

  plan.twiddles_re.resize(plan.padded_rows);
  plan.twiddles_im.resize(plan.padded_rows);
  plan.in_order.resize(plan.rows);
  std::iota(plan.in_order.begin(), plan.in_order.end(), 0);
  plan.frequency.assign(plan.padded_rows * kPackWidth, FftPlan<Lane>::kUnused);
  for (std::size_t row = 0; row < plan.rows; ++row) {
    std::size_t k = 0;  // the row's digits, reversed
    std::size_t place = 1;
    for (const auto& pass : plan.passes) {
      k += row / pass.span % pass.radix * place;
      place *= pass.radix;
    }
    for (std::size_t l = 0; l < kPackWidth; ++l) {
      plan.twiddles_re[row].set(l, cosine[l * k]);
      plan.twiddles_im[row].set(l, minus_sine(l * k));
      const std::size_t m = k + plan.rows * l;
      plan.frequency[(row / 8 * 8 + l) * kPackWidth + row % 8] =
          static_cast<int>(m) - static_cast<int>(2 * m > n ? n : 0);
    }
  }
  return plan;
}

}  // namespace

bool is_kernel_size(std::size_t points) {
  if (points == 0 || points % kPackWidth != 0) return false;
  for (const std::size_t factor : {2, 3, 5}) {
    while (points % factor == 0) points /= factor;
  }
  return points == 1;
}

template <class Lane>
std::shared_ptr<const FftPlan<Lane>> fft_plan(std::size_t points) {
  constexpr std::size_t kLargestKept = 16384;
  if (points > kLargestKept) return std::make_shared<const FftPlan<Lane>>(make_plan<Lane>(points));
  static std::mutex mutex;
  static std::map<std::size_t, std::shared_ptr<const FftPlan<Lane>>> plans;
  const std::lock_guard lock(mutex);
  auto& plan = plans[points];
  if (!plan) plan = std::make_shared<const FftPlan<Lane>>(make_plan<Lane>(points));
  return plan;
}

template std::shared_ptr<const FftPlan<double>> fft_plan(std::size_t);
template std::shared_ptr<const FftPlan<DoubleDouble>> fft_plan(std::size_t);
template std::shared_ptr<const FftPlan<Quad>> fft_plan(std::size_t);

}  // namespace fuchsian
