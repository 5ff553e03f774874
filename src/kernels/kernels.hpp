// The vector kernels, compiled for several instruction sets and chosen at run time.
#pragma once

#include <vector>

#include "kernels/fft_plan.hpp"
#include "kernels/pack.hpp"
#include "kernels/series_program.hpp"

namespace fuchsian {

template <class Lane>
struct ComplexRow {
  Row<Lane> re, im;
};

/// A complex work array of FftPlan::padded_rows packs.
template <class Lane>
struct ComplexPacks {
  Packs<Lane> re, im;

  void resize(std::size_t packs) {
    re.assign(packs, Pack<Lane>{});
    im.assign(packs, Pack<Lane>{});
  }
  ComplexRow<Lane> row() { return {{re.data()}, {im.data()}}; }
};

/// One pass of a program over some tiles, for the orders in [first_order, last_order].
/// Odd orders rely on partial sums left by the order before. Order -1 only primes `integrate`.
template <class Lane>
struct Sweep {
  const std::vector<SeriesInstruction<Lane>>* program;
  /// The instructions that are not paired.
  const std::vector<SeriesInstruction<Lane>>* odd_program;
  Pack<Lane>* storage;  ///< of the first tile
  std::size_t tile_stride;
  std::size_t packs;  ///< in all the tiles together
  int first_order;
  int last_order;
  const Lane* reciprocals;  ///< 1/n
  Lane step;
  /// Lane-wise max |coefficient| that `integrate` writes, at [2 column + order parity].
  Pack<double>* norms;
  bool in_t;  ///< whether `integrate` has α = 1, not 0
  /// Passes alternate in direction, so that each begins with the tiles that are still in cache.
  bool backward;
};

template <class Lane>
struct Kernels {
  /// spectrum = FFT(values)
  void (*forward)(const FftPlan<Lane>&, ComplexRow<Lane> values, ComplexPacks<Lane>& spectrum);
  /// values = Σ_m multiplier_m spectrum_m exp(imx), times i if asked. `multiplier` may be null.
  void (*backward)(const FftPlan<Lane>&, const ComplexPacks<Lane>& spectrum,
                   const Pack<Lane>* multiplier, bool times_i, ComplexPacks<Lane>& work,
                   ComplexRow<Lane> values);
  void (*sweep)(const Sweep<Lane>&);
  /// out = Σ_{n ≤ order} series_n s^n, where `series` is the row of order 0.
  void (*horner)(Row<Lane> series, std::size_t packs, int order, Lane s, Row<Lane> out);
};

template <class Lane>
const Kernels<Lane>& kernels();

/// Double-double kernels exist only where the processor has a fused multiply-add.
bool has_double_double();

/// The instruction set in use, such as "AVX2".
const char* instruction_set();

/// While it lives, this thread treats subnormal doubles as zero: they cost a hundred cycles each,
/// and early starts make many.
class FlushSubnormals {
 public:
  FlushSubnormals();
  ~FlushSubnormals();
  FlushSubnormals(const FlushSubnormals&) = delete;
  FlushSubnormals& operator=(const FlushSubnormals&) = delete;

 private:
  unsigned saved_ = 0;
};

}  // namespace fuchsian
