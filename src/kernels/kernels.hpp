// The vector kernels, compiled for several instruction sets and chosen at run time.
#pragma once

#include <span>
#include <vector>

#include "kernels/fft_plan.hpp"
#include "kernels/pack.hpp"
#include "kernels/row_program.hpp"

namespace fuchsian {

/// Pack p is at re[places[p]] and im[places[p]].
template <class Lane>
struct ComplexRow {
  Pack<Lane>* re;
  Pack<Lane>* im;
  const std::size_t* places;
};

/// A complex work array of FftPlan::padded_rows packs.
template <class Lane>
struct ComplexPacks {
  Packs<Lane> re, im;

  void resize(std::size_t packs) {
    re.assign(packs, Pack<Lane>{});
    im.assign(packs, Pack<Lane>{});
  }
  ComplexRow<Lane> row(const FftPlan<Lane>& plan) {
    return {re.data(), im.data(), plan.in_order.data()};
  }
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

/// One pass of some steps over some tiles.
template <class Lane>
struct Sweep {
  std::span<const RowStep<Lane>> steps;
  const RowTerm<Lane>* terms;
  Tiles<Lane> tiles;
  Lane step;
  /// At [2 column + order parity], the first lane gets the largest |coefficient| that `integrate`
  /// writes.
  std::span<Pack<double>> norms;
  bool in_t;  ///< whether `integrate` has α = 1, not 0
  /// Passes alternate in direction, so that each begins with the tiles that are still in cache.
  bool backward;
  /// If not negative: the row that holds each lane's own step, as a factor of `step`. Such a
  /// sweep tracks no norms.
  int step_row = -1;
};

template <class Lane>
struct Kernels {
  /// spectrum = FFT(values). In both directions, `values` may be `work`.
  void (*forward)(const FftPlan<Lane>&, ComplexRow<Lane> values, ComplexPacks<Lane>& work,
                  ComplexPacks<Lane>& spectrum);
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
  void (*interpolation_matrix)(const Pack<Lane>* nodes, const Pack<Lane>* weights,
                               std::size_t packs, Lane scale, Pack<Lane>* matrix);
  /// The most packs in a row of a tile: a row must fit the vector registers.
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
