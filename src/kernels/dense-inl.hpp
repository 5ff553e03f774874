// Horner's rule, p = (... (p_n s + p_(n−1)) s + ...) s + p_0, and the dense matrices of
// space/chebyshev.hpp.
// kernels.cpp includes this once for each instruction set, so it has no guard.
#include "kernels/arithmetic-inl.hpp"
#include "kernels/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

/// `Point` is one Lane for all lanes, or points to a value for each. Packs are summed side by side,
/// to hide the latency of the multiply-add.
template <class Lane, class Point, std::size_t Count = kWidestTile<Lane>>
void horner(const Tiles<Lane>& tiles, int row, int order, Point s, Pack<Lane>* out) {
  using A = Arithmetic<Lane>;
  if constexpr (Count > 1) {
    if (tiles.width < Count) return horner<Lane, Point, Count - 1>(tiles, row, order, s, out);
  }
  for (std::size_t tile = 0; tile < tiles.count; ++tile) {
    const Pack<Lane>* series = tiles.first + tile * tiles.stride + row * Count;
    for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
      typename A::V values[Count];
      FUCHSIAN_EACH(p, Count) values[p] = A::integer(0);
      for (int n = order; n >= 0; --n) {
        FUCHSIAN_EACH(p, Count) {
          const typename A::V term = A::load(series[n * Count + p], l);
          if constexpr (std::is_pointer_v<Point>) {
            values[p] = A::fma(values[p], A::load(s[p], l), term);
          } else {
            values[p] = A::fma(values[p], A::splat(s), term);
          }
        }
      }
      FUCHSIAN_EACH(p, Count) A::store(values[p], out[tile * Count + p], l);
    }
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
void interpolation_matrix(const Pack<Lane>* nodes, const Pack<Lane>* weights, std::size_t packs,
                          Lane scale, Pack<Lane>* matrix) {
  using A = Arithmetic<Lane>;
  // Avoids 0/0 at a node. The barycentric formula is stable arbitrarily near one.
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
