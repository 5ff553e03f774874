// Runs series instructions on one tile of the grid. Included once for each instruction set.
#if defined(FUCHSIAN_SERIES_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FUCHSIAN_SERIES_INL
#undef FUCHSIAN_SERIES_INL
#else
#define FUCHSIAN_SERIES_INL
#endif

#include "kernels/arithmetic-inl.hpp"
#include "kernels/kernels.hpp"

#ifndef FUCHSIAN_EACH_PACK
#define FUCHSIAN_EACH_PACK _Pragma("GCC unroll 8") for (std::size_t p = 0; p < Count; ++p)
#endif

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

template <class Lane>
constexpr std::size_t kWidestTile = std::is_same_v<Lane, Quad> ? 1
                                    : std::is_same_v<Lane, double>
                                        ? (HWY_TARGET == HWY_AVX3 ? 6 : 4)
                                        : (HWY_TARGET == HWY_AVX3 ? 4 : 2);

/// One vector out of each of the `Count` packs of a tile's rows.
template <class Lane, std::size_t Count>
class TileSlice {
  using A = Arithmetic<Lane>;
  using V = typename A::V;
  using Instruction = SeriesInstruction<Lane>;
  using Values = V[Count];

 public:
  HWY_INLINE TileSlice(Pack<Lane>* tile, std::size_t lane) : tile_(tile), lane_(lane) {}

  /// With `twice`, n is even, and what is paired is done for order n + 1 as well.
  HWY_INLINE void execute(const Instruction& instruction, int n, bool twice,
                          const Sweep<Lane>& sweep) const {
    if (instruction.op == SeriesOp::integrate) return integrate(instruction, n, sweep);
    if (n < 0 || n > instruction.out.degree) return;
    twice = twice && n < instruction.out.degree;
    if (instruction.op == SeriesOp::sum) {
      if (n % 2 == 1) return finish_sum(instruction, n);
      return begin_sum(instruction, n, twice);
    }
    twice = twice && instruction.paired;
    if (instruction.op == SeriesOp::exponential && n > 0 && twice && instruction.a.degree > 0) {
      return exponential_twice(instruction, n, sweep);
    }
    for (int m = n; m <= n + (twice ? 1 : 0); ++m) {
      if (instruction.op == SeriesOp::select) {
        select(instruction, m);
      } else if (m > 0) {
        recurrence(instruction, m, sweep);
      } else if (instruction.op == SeriesOp::exponential) {
        for (std::size_t p = 0; p < Count; ++p)
          store(A::exp(load(instruction.a.row, p)), instruction.out.row, p);
      }
    }
  }

 private:
  [[nodiscard]] HWY_INLINE Pack<Lane>& pack(std::ptrdiff_t row, std::size_t p) const {
    return (tile_ + row * static_cast<std::ptrdiff_t>(Count))[p];
  }
  [[nodiscard]] HWY_INLINE V load(std::ptrdiff_t row, std::size_t p) const {
    return A::load(pack(row, p), lane_);
  }
  HWY_INLINE void store(V value, std::ptrdiff_t row, std::size_t p) const {
    A::store(value, pack(row, p), lane_);
  }

  HWY_INLINE void store_all(const Values& values, std::ptrdiff_t row) const {
    FUCHSIAN_EACH_PACK store(values[p], row, p);
  }

  /// now = Σ_{k<count} a_k b_(n−k), and next = Σ_{0<k<count} a_k b_(n+1−k): the part of the next
  /// order that is known already. One pass over the rows serves both.
  HWY_INLINE void convolve_twice(std::ptrdiff_t a, std::ptrdiff_t b, int n, int count, Values& now,
                                 Values& next) const {
    Values later;
    FUCHSIAN_EACH_PACK {
      later[p] = load(b + n, p);
      now[p] = A::mul(load(a, p), later[p]);
      next[p] = A::integer(0);
    }
#pragma GCC unroll 2
    for (std::ptrdiff_t k = 1; k < count; ++k) {
      FUCHSIAN_EACH_PACK {
        const V left = load(a + k, p);
        next[p] = A::fma(left, later[p], next[p]);
        later[p] = load(b + n - k, p);
        now[p] = A::fma(left, later[p], now[p]);
      }
    }
  }

  /// A product of two endless series at an even order. A square needs half of the terms.
  HWY_INLINE void long_product(int a, int b, int n, Values& now, Values& next) const {
    convolve_twice(a, b, n, a == b ? n / 2 + 1 : n + 1, now, next);
    if (a != b) return;
    FUCHSIAN_EACH_PACK {
      const V middle = load(a + n / 2, p);
      now[p] = A::fma(A::neg(middle), middle, A::add(now[p], now[p]));
      next[p] = A::add(next[p], next[p]);
    }
  }

  /// Adds the two terms of an odd order n that long_product could not know.
  HWY_INLINE void add_ends(int a, int b, int n, Values& part) const {
    FUCHSIAN_EACH_PACK {
      part[p] = A::fma(load(a, p), load(b + n, p), A::fma(load(a + n, p), load(b, p), part[p]));
    }
  }

  HWY_INLINE void accumulate(const SeriesTerm<Lane>& term, const Values& part,
                             Values& total) const {
    if (term.factor_row < 0) {
      FUCHSIAN_EACH_PACK total[p] = A::fma(A::splat(term.weight), part[p], total[p]);
    } else {
      FUCHSIAN_EACH_PACK total[p] = A::fma(load(term.factor_row, p), part[p], total[p]);
    }
  }

  /// Adds order n of a term in which `b` is absent or `a` is a polynomial.
  HWY_INLINE void add_short(const SeriesTerm<Lane>& term, int n, Values& total) const {
    const Series a = term.a;
    const Series b = term.b;
    Values part;
    if (b.row < 0) {
      if (n > a.degree) return;
      FUCHSIAN_EACH_PACK part[p] = load(a.at(n), p);
    } else {
      const int first = std::max(0, n - b.degree);
      const int last = std::min(n, a.degree);
      if (first > last) return;
      FUCHSIAN_EACH_PACK part[p] = A::mul(load(a.at(first), p), load(b.at(n - first), p));
      for (int k = first + 1; k <= last; ++k) {
        FUCHSIAN_EACH_PACK part[p] = A::fma(load(a.at(k), p), load(b.at(n - k), p), part[p]);
      }
    }
    accumulate(term, part, total);
  }

  static HWY_INLINE bool is_long(const SeriesTerm<Lane>& term) {
    return term.a.degree + term.b.degree == 2 * Series::kEndless;
  }

  /// Both orders of a term without `b`, whose series is endless.
  HWY_INLINE void add_pair(const SeriesTerm<Lane>& term, int n, Values& now, Values& next) const {
    const std::ptrdiff_t row = term.a.at(n);
    FUCHSIAN_EACH_PACK {
      const V factor = term.factor_row < 0 ? A::splat(term.weight) : load(term.factor_row, p);
      now[p] = A::fma(factor, load(row, p), now[p]);
      next[p] = A::fma(factor, load(row + 1, p), next[p]);
    }
  }

  /// An even order, and what is known of the next.
  HWY_INLINE void begin_sum(const Instruction& instruction, int n, bool twice) const {
    Values total;
    Values total_next;
    FUCHSIAN_EACH_PACK total[p] = total_next[p] = A::integer(0);
    for (const SeriesTerm<Lane>& term : instruction.terms) {
      const bool whole = twice && term.paired;
      if (whole && term.b.row < 0 && term.a.degree == Series::kEndless) {
        add_pair(term, n, total, total_next);
        continue;
      }
      if (!is_long(term)) {
        add_short(term, n, total);
        if (whole) add_short(term, n + 1, total_next);
        continue;
      }
      Values now;
      Values next;
      long_product(term.a.row, term.b.row, n, now, next);
      if (whole) add_ends(term.a.row, term.b.row, n + 1, next);
      accumulate(term, now, total);
      accumulate(term, next, total_next);
    }
    store_all(total, instruction.out.at(n));
    if (n < instruction.out.degree) store_all(total_next, instruction.out.at(n + 1));
  }

  HWY_INLINE void finish_sum(const Instruction& instruction, int n) const {
    Values total;
    FUCHSIAN_EACH_PACK total[p] = load(instruction.out.at(n), p);
    for (const SeriesTerm<Lane>& term : instruction.terms) {
      if (!is_long(term)) {
        add_short(term, n, total);
        continue;
      }
      Values ends;
      FUCHSIAN_EACH_PACK ends[p] = A::integer(0);
      add_ends(term.a.row, term.b.row, n, ends);
      accumulate(term, ends, total);
    }
    store_all(total, instruction.out.at(n));
  }

  HWY_INLINE void recurrence(const Instruction& instruction, int n,
                             const Sweep<Lane>& sweep) const {
    const std::ptrdiff_t a = instruction.a.row;
    const bool is_exponential = instruction.op == SeriesOp::exponential;
    const Series other = is_exponential ? instruction.out : instruction.b;
    const std::ptrdiff_t b = other.row;
    const V alpha = is_exponential ? A::integer(1) : A::splat(instruction.alpha);
    const int first = std::max(1, n - other.degree);
    const int last = std::min(n, instruction.a.degree);
    V weight = A::fma(alpha, A::integer(first), A::mul(A::splat(instruction.beta), A::integer(n)));
    Values total;
    FUCHSIAN_EACH_PACK total[p] = A::integer(0);
    for (std::ptrdiff_t k = first; k <= last; ++k) {
      FUCHSIAN_EACH_PACK {
        total[p] = A::fma(A::mul(weight, load(a + k, p)), load(b + n - k, p), total[p]);
      }
      weight = A::add(weight, alpha);
    }
    FUCHSIAN_EACH_PACK {
      V value = A::mul(total[p], A::splat(sweep.reciprocals[n]));
      if (instruction.factor_row >= 0) value = A::mul(value, load(instruction.factor_row, p));
      store(value, instruction.out.row + n, p);
    }
  }

  /// n y_n = Σ k a_k y_(n−k), for the orders n and n + 1 in one pass over the rows.
  HWY_INLINE void exponential_twice(const Instruction& instruction, int n,
                                    const Sweep<Lane>& sweep) const {
    const std::ptrdiff_t a = instruction.b.row;
    const std::ptrdiff_t y = instruction.out.row;
    const V alpha = A::splat(instruction.alpha);
    Values now;
    Values next;
    FUCHSIAN_EACH_PACK now[p] = next[p] = A::integer(0);
    if (instruction.b.degree > n) {
      FUCHSIAN_EACH_PACK next[p] =
          A::mul(A::mul(A::integer(n + 1), load(a + n + 1, p)), load(y, p));
    }
    for (int k = std::min(n, instruction.b.degree); k > 1; --k) {
      const V weight = A::integer(k);
      FUCHSIAN_EACH_PACK {
        const V slope = A::mul(weight, load(a + k, p));
        now[p] = A::fma(slope, load(y + n - k, p), now[p]);
        next[p] = A::fma(slope, load(y + n + 1 - k, p), next[p]);
      }
    }
    FUCHSIAN_EACH_PACK {
      const V slope = load(instruction.a.row + 1, p);
      now[p] = A::mul(alpha, now[p]);
      next[p] = A::mul(alpha, next[p]);
      const V value =
          A::mul(A::fma(slope, load(y + n - 1, p), now[p]), A::splat(sweep.reciprocals[n]));
      store(value, y + n, p);
      store(A::mul(A::fma(slope, value, next[p]), A::splat(sweep.reciprocals[n + 1])), y + n + 1,
            p);
    }
  }

  HWY_INLINE void select(const Instruction& instruction, int n) const {
    FUCHSIAN_EACH_PACK {
      const V a = n > instruction.a.degree ? A::integer(0) : load(instruction.a.at(n), p);
      const V b = n > instruction.b.degree ? A::integer(0) : load(instruction.b.at(n), p);
      store(A::select(load(instruction.factor_row, p), a, b), instruction.out.at(n), p);
    }
  }

  HWY_INLINE void integrate(const Instruction& instruction, int order,
                            const Sweep<Lane>& sweep) const {
    const int n = order + instruction.lead;
    if (n < 0) return;
    const V scale = A::mul(A::splat(sweep.step), A::splat(sweep.reciprocals[n + 1]));
    const std::ptrdiff_t from = instruction.a.at(n);
    const std::ptrdiff_t to = instruction.out.row + n + 1;
    Values values;
    if (n > instruction.a.degree) {
      FUCHSIAN_EACH_PACK values[p] = A::integer(0);
    } else {
      FUCHSIAN_EACH_PACK values[p] = load(from, p);
    }
    if (sweep.in_t) {
      FUCHSIAN_EACH_PACK values[p] = A::fma(A::integer(-n), load(to - 1, p), values[p]);
    }
    if (sweep.step_row >= 0) {
      FUCHSIAN_EACH_PACK store(A::mul(A::mul(scale, load(sweep.step_row, p)), values[p]), to, p);
      return;
    }
    FUCHSIAN_EACH_PACK store(values[p] = A::mul(scale, values[p]), to, p);
    double* largest = sweep.norms[2 * instruction.column + (n + 1) % 2].lanes + lane_;
    FUCHSIAN_EACH_PACK A::track(values[p], largest);
  }

  Pack<Lane>* tile_;
  std::size_t lane_;
};

template <class Lane, std::size_t Count>
void sweep_tile(const Sweep<Lane>& sweep, Pack<Lane>* tile) {
  for (int n = sweep.first_order; n <= sweep.last_order; ++n) {
    for (const SeriesInstruction<Lane>& instruction :
         *(n % 2 == 0 ? sweep.program : sweep.odd_program)) {
      const bool twice = sweep.looks_ahead && n % 2 == 0;
      for (std::size_t l = 0; l < kPackWidth; l += Arithmetic<Lane>::kLanes) {
        TileSlice<Lane, Count>(tile, l).execute(instruction, n, twice, sweep);
      }
    }
  }
}

template <class Lane, std::size_t Count = kWidestTile<Lane>>
void sweep_tiles(const Sweep<Lane>& sweep) {
  const Tiles<Lane>& tiles = sweep.tiles;
  if constexpr (Count > 1) {
    if (tiles.width < Count) return sweep_tiles<Lane, Count - 1>(sweep);
  }
  for (Pack<double>& norm : sweep.norms) {
    for (std::size_t l = 0; l < kPackWidth; l += kVectorLanes) {
      hn::Store(hn::Zero(Tag()), Tag(), norm.lanes + l);
    }
  }
  for (std::size_t i = 0; i < tiles.count; ++i) {
    const std::size_t tile = sweep.backward ? tiles.count - 1 - i : i;
    sweep_tile<Lane, Count>(sweep, tiles.first + tile * tiles.stride);
  }
  for (Pack<double>& norm : sweep.norms) gather_largest(norm);
}

/// Packs are summed side by side, since one sum alone waits for each of its own results.
template <class Lane, std::size_t Count = kWidestTile<Lane>>
void horner(const Tiles<Lane>& tiles, int row, int order, Lane s, Pack<Lane>* out) {
  using A = Arithmetic<Lane>;
  if constexpr (Count > 1) {
    if (tiles.width < Count) return horner<Lane, Count - 1>(tiles, row, order, s, out);
  }
  for (std::size_t tile = 0; tile < tiles.count; ++tile) {
    const Pack<Lane>* series = tiles.first + tile * tiles.stride + row * Count;
    for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
      typename A::V values[Count];
      FUCHSIAN_EACH_PACK values[p] = A::integer(0);
      for (int n = order; n >= 0; --n) {
        FUCHSIAN_EACH_PACK {
          values[p] = A::fma(values[p], A::splat(s), A::load(series[n * Count + p], l));
        }
      }
      FUCHSIAN_EACH_PACK A::store(values[p], out[tile * Count + p], l);
    }
  }
}

template <class Lane, std::size_t Count = kWidestTile<Lane>>
void horner_each(const Tiles<Lane>& tile, int row, int order, const Pack<Lane>* s,
                 Pack<Lane>* out) {
  using A = Arithmetic<Lane>;
  if constexpr (Count > 1) {
    if (tile.width < Count) return horner_each<Lane, Count - 1>(tile, row, order, s, out);
  }
  const Pack<Lane>* series = tile.first + row * Count;
  for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
    typename A::V values[Count];
    FUCHSIAN_EACH_PACK values[p] = A::integer(0);
    for (int n = order; n >= 0; --n) {
      FUCHSIAN_EACH_PACK {
        values[p] = A::fma(values[p], A::load(s[p], l), A::load(series[n * Count + p], l));
      }
    }
    FUCHSIAN_EACH_PACK A::store(values[p], out[p], l);
  }
}

/// Packs are summed side by side, as in horner. `first` is the first of those still to do.
template <class Lane, std::size_t Count = kWidestTile<Lane>>
void multiply_from(std::size_t first, const Pack<Lane>* matrix, std::size_t packs, Lane factor,
                   const Pack<Lane>* in, Pack<Lane>* out) {
  using A = Arithmetic<Lane>;
  const typename A::V base = A::splat(in[0].lane(0));
  for (; first + Count <= packs; first += Count) {
    for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
      typename A::V totals[Count];
      FUCHSIAN_EACH_PACK totals[p] = A::integer(0);
      for (std::size_t j = 1; j < kPackWidth * packs; ++j) {
        const typename A::V value = A::sub(A::splat(in[j / kPackWidth].lane(j % kPackWidth)), base);
        const Pack<Lane>* column = matrix + j * packs + first;
        FUCHSIAN_EACH_PACK totals[p] = A::fma(A::load(column[p], l), value, totals[p]);
      }
      FUCHSIAN_EACH_PACK A::store(A::mul(totals[p], A::splat(factor)), out[first + p], l);
    }
  }
  if constexpr (Count > 1) {
    if (first < packs) multiply_from<Lane, Count - 1>(first, matrix, packs, factor, in, out);
  }
}

template <class Lane>
void multiply(const Pack<Lane>* matrix, std::size_t packs, Lane factor, const Pack<Lane>* in,
              Pack<Lane>* out) {
  multiply_from(0, matrix, packs, factor, in, out);
}

template <class Lane>
void shrinking(const Pack<Lane>* nodes, const Pack<Lane>* weights, std::size_t packs, Lane scale,
               Pack<Lane>* matrix) {
  using A = Arithmetic<Lane>;
  // A point that falls on a node is moved off it by this, which the formula bears.
  const typename A::V least_gap = A::splat(Lane(1e-100));
  const auto entry_of = [](const Pack<Lane>* values, std::size_t j) HWY_ATTR {
    return A::splat(values[j / kPackWidth].lane(j % kPackWidth));
  };
  for (std::size_t p = 0; p < packs; ++p) {
    for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
      const typename A::V y = A::mul(A::load(nodes[p], l), A::splat(scale));
      typename A::V total = A::integer(0);
      for (std::size_t j = 0; j < kPackWidth * packs; ++j) {
        const typename A::V gap = A::add(A::sub(y, entry_of(nodes, j)), least_gap);
        const typename A::V term = A::mul(entry_of(weights, j), A::inverse(gap));
        A::store(term, matrix[j * packs + p], l);
        total = A::add(total, term);
      }
      total = A::inverse(total);
      for (std::size_t j = 0; j < kPackWidth * packs; ++j) {
        A::store(A::mul(A::load(matrix[j * packs + p], l), total), matrix[j * packs + p], l);
      }
    }
  }
}

}  // namespace fuchsian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();

#endif
