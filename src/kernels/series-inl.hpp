// The Taylor recurrences of row_program.hpp, on the tiles of a grid.
// kernels.cpp includes this once for each instruction set, so it has no guard.
#include "kernels/arithmetic-inl.hpp"
#include "kernels/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

/// A tile whose rows have `Width` packs. A row is a run of vectors.
template <class Lane, std::size_t Width>
class Tile {
  using A = Arithmetic<Lane>;
  using V = typename A::V;
  using Step = RowStep<Lane>;
  using Kind = typename RowTerm<Lane>::Kind;

  static constexpr std::size_t kVectors = Width * kPackWidth / A::kLanes;
  /// The vectors of a row that the registers hold: with one sum each, and in a convolution.
  static constexpr std::size_t kRegisters = HWY_TARGET == HWY_AVX2 ? 16 : 32;
  static constexpr std::size_t kSummed = std::is_same_v<Lane, double> ? 12 : kRegisters / 8;
  static constexpr std::size_t kConvolved = kRegisters / (std::is_same_v<Lane, double> ? 4 : 8);

 public:
  static void sweep(const Sweep<Lane>& sweep, Pack<Lane>* first) {
    const Tile tile(first);
    for (const Step& step : sweep.steps) {
      if (step.op == RowOp::sum) {
        tile.in_parts<kSummed>([&](auto part) FUCHSIAN_INLINE { part.sum(step, sweep.terms); });
      } else if (step.op == RowOp::convolution) {
        tile.in_parts<kConvolved>([&](auto part) FUCHSIAN_INLINE { part.convolve(step); });
      } else if (step.op == RowOp::integrate) {
        tile.in_parts<kSummed>([&](auto part) FUCHSIAN_INLINE { part.integrate(step, sweep); });
      } else if (step.op == RowOp::weighted) {
        tile.in_parts<kConvolved>([&](auto part) FUCHSIAN_INLINE { part.convolve_weighted(step); });
      } else if (step.op == RowOp::recurrence) {
        tile.in_parts<kSummed>([&](auto part) FUCHSIAN_INLINE { part.recur(step); });
      } else {
        tile.pointwise(step);
      }
    }
  }

 private:
  /// `Count` vectors of each row, from vector `First` on.
  template <std::size_t First, std::size_t Count>
  class Part {
   public:
    explicit HWY_INLINE Part(Pack<Lane>* tile) : tile_(tile) {}

    HWY_INLINE void sum(const Step& step, const RowTerm<Lane>* terms) const {
      V total[Count];
      FUCHSIAN_EACH(i, Count) total[i] = A::integer(0);
      for (const RowTerm<Lane>& term : std::span(terms + step.a, step.count)) {
        Pack<Lane>* a = row(term.a);
        if (term.kind == Kind::scaled) {
          const V weight = A::splat(term.weight);
          FUCHSIAN_EACH(i, Count) total[i] = A::fma(weight, load(a, i), total[i]);
          continue;
        }
        Pack<Lane>* b = row(term.b);
        if (term.kind == Kind::product) {
          FUCHSIAN_EACH(i, Count) total[i] = A::fma(load(a, i), load(b, i), total[i]);
        } else if (term.kind == Kind::scaled_product) {
          const V weight = A::splat(term.weight);
          FUCHSIAN_EACH(i, Count)
          total[i] = A::fma(A::mul(weight, load(a, i)), load(b, i), total[i]);
        } else {
          Pack<Lane>* factor = row(term.factor);
          FUCHSIAN_EACH(i, Count)
          total[i] = A::fma(A::mul(load(factor, i), load(a, i)), load(b, i), total[i]);
        }
      }
      store_all(total, row(step.out));
    }

    /// A square needs half of the terms.
    HWY_INLINE void convolve(const Step& step) const {
      const bool is_square = step.a == step.b;
      Pack<Lane>* a = row(step.a);
      Pack<Lane>* b = row(step.b + step.order);
      V now[Count];
      V next[Count];
      V later[Count];
      FUCHSIAN_EACH(i, Count) {
        later[i] = load(b, i);
        now[i] = A::mul(load(a, i), later[i]);
        next[i] = A::integer(0);
      }
      for (Pack<Lane>* last = a + (is_square ? step.order / 2 : step.order) * Width; a != last;) {
        a += Width;
        b -= Width;
        FUCHSIAN_EACH(i, Count) {
          const V left = load(a, i);
          next[i] = A::fma(left, later[i], next[i]);
          later[i] = load(b, i);
          now[i] = A::fma(left, later[i], now[i]);
        }
      }
      if (is_square) {
        FUCHSIAN_EACH(i, Count) {
          now[i] = A::minus_product(A::add(now[i], now[i]), later[i], later[i]);
          next[i] = A::add(next[i], next[i]);
        }
      }
      FUCHSIAN_EACH(i, Count)
      later[i] = step.factor < 0 ? A::splat(step.weight) : load(row(step.factor), i);
      store_scaled(later, now, step.adds, row(step.out));
      store_scaled(later, next, step.adds_next, row(step.next_out));
    }

    HWY_INLINE void convolve_weighted(const Step& step) const {
      Pack<Lane>* a = row(step.a + step.order);
      Pack<Lane>* b = row(step.b);
      V now[Count];
      V next[Count];
      FUCHSIAN_EACH(i, Count) now[i] = next[i] = A::integer(0);
      for (int k = step.order; k > 1; --k, a -= Width, b += Width) {
        const V weight = A::integer(k);
        FUCHSIAN_EACH(i, Count) {
          const V slope = A::mul(weight, load(a, i));
          now[i] = A::fma(slope, load(b, i), now[i]);
          next[i] = A::fma(slope, load(b + Width, i), next[i]);
        }
      }
      scale_all(now, A::splat(step.weight));
      scale_all(next, A::splat(step.other));
      store_all(now, row(step.out));
      store_all(next, row(step.next_out));
    }

    HWY_INLINE void recur(const Step& step) const {
      V total[Count];
      FUCHSIAN_EACH(i, Count) total[i] = A::integer(0);
      V weight = A::splat(step.weight);
      for (int j = 0; j < step.count; ++j) {
        Pack<Lane>* a = row(step.a + j);
        Pack<Lane>* b = row(step.b - j);
        FUCHSIAN_EACH(i, Count) total[i] = A::fma(A::mul(weight, load(a, i)), load(b, i), total[i]);
        weight = A::add(weight, A::splat(step.other));
      }
      scale_all(total, A::splat(step.scale));
      if (step.factor >= 0) multiply_all(total, row(step.factor));
      store_all(total, row(step.out));
    }

    HWY_INLINE void integrate(const Step& step, const Sweep<Lane>& sweep) const {
      Pack<Lane>* out = row(step.out);
      V values[Count];
      if (step.a < 0) {
        FUCHSIAN_EACH(i, Count) values[i] = A::integer(0);
      } else {
        FUCHSIAN_EACH(i, Count) values[i] = load(row(step.a), i);
      }
      if (sweep.in_t) {
        const V order = A::integer(-step.order);
        FUCHSIAN_EACH(i, Count) values[i] = A::fma(order, load(out - Width, i), values[i]);
      }
      scale_all(values, A::mul(A::splat(sweep.step), A::splat(step.scale)));
      if (sweep.step_row >= 0) {
        multiply_all(values, row(sweep.step_row));
      } else {
        A::track(values, sweep.norms[2 * step.count + (step.order + 1) % 2].lanes);
      }
      store_all(values, out);
    }

   private:
    [[nodiscard]] HWY_INLINE Pack<Lane>* row(std::ptrdiff_t index) const {
      return tile_ + index * static_cast<std::ptrdiff_t>(Width);
    }
    static HWY_INLINE V load(Pack<Lane>* from, std::size_t i) {
      const std::size_t lane = (First + i) * A::kLanes;
      return A::load(from[lane / kPackWidth], lane % kPackWidth);
    }
    static HWY_INLINE void store_all(const V (&values)[Count], Pack<Lane>* to) {
      FUCHSIAN_EACH(i, Count) {
        const std::size_t lane = (First + i) * A::kLanes;
        A::store(values[i], to[lane / kPackWidth], lane % kPackWidth);
      }
    }
    static HWY_INLINE void scale_all(V (&values)[Count], V scale) {
      FUCHSIAN_EACH(i, Count) values[i] = A::mul(values[i], scale);
    }
    static HWY_INLINE void multiply_all(V (&values)[Count], Pack<Lane>* by) {
      FUCHSIAN_EACH(i, Count) values[i] = A::mul(values[i], load(by, i));
    }
    static HWY_INLINE void store_scaled(const V (&factors)[Count], V (&values)[Count], bool adds,
                                        Pack<Lane>* to) {
      if (adds) {
        FUCHSIAN_EACH(i, Count) values[i] = A::fma(factors[i], values[i], load(to, i));
      } else {
        FUCHSIAN_EACH(i, Count) values[i] = A::mul(factors[i], values[i]);
      }
      store_all(values, to);
    }

    Pack<Lane>* tile_;
  };

  explicit HWY_INLINE Tile(Pack<Lane>* first) : first_(first) {}

  /// In as few parts of at most `Most` vectors as will do, and those of even sizes.
  template <std::size_t Most, std::size_t First = 0, class Work>
  HWY_INLINE void in_parts(const Work& work) const {
    if constexpr (First < kVectors) {
      constexpr std::size_t kParts = (kVectors - First + Most - 1) / Most;
      constexpr std::size_t kCount = (kVectors - First + kParts - 1) / kParts;
      work(Part<First, kCount>(first_));
      in_parts<Most, First + kCount>(work);
    }
  }

  HWY_INLINE void pointwise(const Step& step) const {
    for (std::size_t p = 0; p < Width; ++p) {
      for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
        const auto value = [&](int row) FUCHSIAN_INLINE {
          return row < 0 ? A::integer(0) : A::load(first_[row * Width + p], l);
        };
        A::store(step.op == RowOp::exponential
                     ? A::exp(value(step.a))
                     : A::select(value(step.factor), value(step.a), value(step.b)),
                 first_[step.out * Width + p], l);
      }
    }
  }

  Pack<Lane>* first_;
};

template <class Lane, std::size_t Width = kWidestTile<Lane>>
void sweep_tiles(const Sweep<Lane>& sweep) {
  const Tiles<Lane>& tiles = sweep.tiles;
  if constexpr (Width > 1) {
    if (tiles.width < Width) return sweep_tiles<Lane, Width - 1>(sweep);
  }
  for (Pack<double>& norm : sweep.norms) hn::Store(hn::Zero(Tag()), Tag(), norm.lanes);
  for (std::size_t i = 0; i < tiles.count; ++i) {
    const std::size_t tile = sweep.backward ? tiles.count - 1 - i : i;
    Tile<Lane, Width>::sweep(sweep, tiles.first + tile * tiles.stride);
  }
  for (Pack<double>& norm : sweep.norms) gather_largest(norm);
}

}  // namespace fuchsian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
