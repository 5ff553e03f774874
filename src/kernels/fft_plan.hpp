// The Cooley-Tukey FFT of N = 8M complex points, split so that it runs on whole vectors:
//   X[k + M j] = Σ_l w8^(lj) wN^(lk) Σ_r x[8r + l] wM^(rk),   wn = exp(-2πi/n).
// The inner sum runs down the rows of packs; the outer one after transposing blocks of 8 × 8.
// The spectrum stays in the order that this leaves, which `frequency` records.
#pragma once

#include <memory>
#include <vector>

#include "kernels/pack.hpp"

namespace fuchsian {

template <class Lane>
struct FftPlan {
  struct Pass {
    std::size_t radix;
    std::size_t span;            ///< rows between the inputs of a butterfly
    std::vector<Lane> twiddles;  ///< (re, im) for each offset < span and each output but the first
  };

  static constexpr int kUnused = 1 << 30;

  std::size_t rows = 0;
  std::size_t padded_rows = 0;  ///< the length of a work array: rows, rounded up to 8
  std::vector<Pass> passes;
  Packs<Lane> twiddles_re, twiddles_im;
  std::vector<std::size_t> in_order;  ///< 0, 1, 2, ...
  std::vector<int> frequency;         ///< of each lane of the spectrum, in (-N/2, N/2], or kUnused
  Lane half, sqrt_half, sin_third, cos_fifth[2], sin_fifth[2];
};

/// Whether `points` is eight times a product of twos, threes and fives.
bool is_kernel_size(std::size_t points);

/// Plans are kept, and shared between threads.
template <class Lane>
std::shared_ptr<const FftPlan<Lane>> fft_plan(std::size_t points);

}  // namespace fuchsian
