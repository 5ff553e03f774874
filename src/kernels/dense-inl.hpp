// Horner's rule, and the matrices of patches. Included once for each instruction set.
#if defined(FUCHSIAN_DENSE_INL) == defined(HWY_TARGET_TOGGLE)
#ifdef FUCHSIAN_DENSE_INL
#undef FUCHSIAN_DENSE_INL
#else
#define FUCHSIAN_DENSE_INL
#endif

#include "kernels/arithmetic-inl.hpp"
#include "kernels/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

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
      FUCHSIAN_EACH(p, Count) values[p] = A::integer(0);
      for (int n = order; n >= 0; --n) {
        FUCHSIAN_EACH(p, Count) {
          values[p] = A::fma(values[p], A::splat(s), A::load(series[n * Count + p], l));
        }
      }
      FUCHSIAN_EACH(p, Count) A::store(values[p], out[tile * Count + p], l);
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
    FUCHSIAN_EACH(p, Count) values[p] = A::integer(0);
    for (int n = order; n >= 0; --n) {
      FUCHSIAN_EACH(p, Count) {
        values[p] = A::fma(values[p], A::load(s[p], l), A::load(series[n * Count + p], l));
      }
    }
    FUCHSIAN_EACH(p, Count) A::store(values[p], out[p], l);
  }
}

/// Packs are summed side by side, as in horner. `first` is the first of those still to do.
template <class Lane, std::size_t Count = kWidestTile<Lane>>
void multiply_from(std::size_t first, const Pack<Lane>* matrix, std::size_t packs, Lane factor,
                   const Pack<Lane>* in, Pack<Lane>* out) {
  using A = Arithmetic<Lane>;
  // The vectors of a pack that the registers hold at once.
  constexpr std::size_t kParts = std::is_same_v<Lane, double> ? kPackWidth / A::kLanes : 1;
  const typename A::V base = A::splat(in[0].lane(0));
  for (; first + Count <= packs; first += Count) {
    for (std::size_t l = 0; l < kPackWidth; l += kParts * A::kLanes) {
      typename A::V totals[Count * kParts];
      const auto lane = [l](std::size_t i) { return l + i % kParts * A::kLanes; };
      FUCHSIAN_EACH(i, Count * kParts) totals[i] = A::integer(0);
      for (std::size_t j = 1; j < kPackWidth * packs; ++j) {
        const typename A::V value = A::sub(A::splat(in[j / kPackWidth].lane(j % kPackWidth)), base);
        const Pack<Lane>* column = matrix + j * packs + first;
        FUCHSIAN_EACH(i, Count * kParts)
        totals[i] = A::fma(A::load(column[i / kParts], lane(i)), value, totals[i]);
      }
      FUCHSIAN_EACH(i, Count * kParts)
      A::store(A::mul(totals[i], A::splat(factor)), out[first + i / kParts], lane(i));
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
