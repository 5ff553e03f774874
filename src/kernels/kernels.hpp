// The vector kernels, compiled for several instruction sets and chosen at run time.
#pragma once

#include <span>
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
  ComplexRow<Lane> row() { return {Row(re.data()), Row(im.data())}; }
};

/// Storage as [tile][row][pack], so that a tile's whole tape stays in cache for two orders.
template <class Lane>
struct Tiles {
  Pack<Lane>* first = nullptr;
  std::size_t count = 0;
  std::size_t width = 0;   ///< packs in a row of a tile
  std::size_t stride = 0;  ///< packs in a tile

  [[nodiscard]] Row<Lane> row(std::size_t index) const {
    return Row(first + index * width, width, stride);
  }
};

/// One pass of a program over some tiles, for the orders in [first_order, last_order].
/// Odd orders rely on partial sums left by the order before. Order -1 only primes `integrate`.
template <class Lane>
struct Sweep {
  const std::vector<SeriesInstruction<Lane>>* program;
  /// The instructions and terms that are not paired.
  const std::vector<SeriesInstruction<Lane>>* odd_program;
  Tiles<Lane> tiles;
  int first_order;
  int last_order;
  const Lane* reciprocals;  ///< 1/n
  Lane step;
  /// At [2 column + order parity], the first lane gets the largest |coefficient| that `integrate`
  /// writes.
  std::span<Pack<double>> norms;
  bool in_t;  ///< whether `integrate` has α = 1, not 0
  /// Passes alternate in direction, so that each begins with the tiles that are still in cache.
  bool backward;
  /// An even order prepares the next, which may be the work of another sweep.
  bool looks_ahead;
  /// If not negative: the row that holds each lane's own step, as a factor of `step`. Such a
  /// sweep tracks no norms.
  int step_row = -1;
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
  /// out = Σ_{n ≤ order} series_n s^n, for the series whose order 0 is in `row`.
  void (*horner)(const Tiles<Lane>&, int row, int order, Lane s, Pack<Lane>* out);
  /// The same on one tile, with an s for each lane.
  void (*horner_each)(const Tiles<Lane>&, int row, int order, const Pack<Lane>* s, Pack<Lane>* out);
  /// out = factor × matrix × (in − in₀), for a square matrix stored column by column. The arrays
  /// have `packs` packs, and do not overlap.
  void (*multiply)(const Pack<Lane>* matrix, std::size_t packs, Lane factor, const Pack<Lane>* in,
                   Pack<Lane>* out);
  /// The barycentric matrix that takes values at `nodes` to those at scale × nodes.
  void (*shrinking)(const Pack<Lane>* nodes, const Pack<Lane>* weights, std::size_t packs,
                    Lane scale, Pack<Lane>* matrix);
  /// The most packs in a row of a tile: those whose convolution fits the vector registers.
  std::size_t widest_tile;
};

template <class Lane>
const Kernels<Lane>& kernels();

/// Double-double kernels exist only where the processor has a fused multiply-add.
bool has_double_double();

struct InstructionSet {
  const char* name;  ///< such as "AVX2"
  const Kernels<double>* in_double;
  const Kernels<DoubleDouble>* in_double_double;
};

/// Those that this processor has, the fastest first.
std::vector<InstructionSet> usable_instruction_sets();

/// The one in use. It may be changed only while nothing is being solved.
InstructionSet& instruction_set();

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
