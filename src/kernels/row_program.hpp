// Taylor-mode automatic differentiation, one order at a time: (ab)_n = Σ_k a_k b_(n−k), and the
// like for other operations. Each step works on rows. A row is one coefficient at all the points.
#pragma once

#include <cstdint>

namespace fuchsian {

template <class Lane>
struct RowTerm {
  enum class Kind : std::uint8_t {
    scaled,          ///< weight a
    product,         ///< a b
    scaled_product,  ///< weight a b
    triple           ///< factor a b
  };

  Lane weight{};
  int a = -1;
  int b = -1;
  int factor = -1;
  Kind kind = Kind::scaled;
};

/// In these formulas a_k is the row a + k, and n is the order. One pass over the rows of a
/// convolution serves an even order and most of the next, whose part goes to `next_out`.
enum class RowOp : std::uint8_t {
  sum,          ///< out = Σ of `count` terms, from term `a` on
  convolution,  ///< out = c Σ_{k=0..n} a_k b_(n−k), next = c Σ_{k=1..n} a_k b_(n+1−k)
  weighted,     ///< out = weight Σ_{k=2..n} k a_k b_(n−k), next = other Σ k a_k b_(n+1−k)
  recurrence,  ///< out = factor/n Σ_{j<count} (weight + j other) a_j b_(−j), where 1/n is `scale`
  exponential,  ///< out = exp(a)
  select,       ///< out = factor ≠ 0 ? a : b
  integrate     ///< out = step scale (a − α n out_(−1)), for column `count`
};

/// A row that is negative is absent. The c of a convolution is `factor`, or else `weight`.
template <class Lane>
struct RowStep {
  RowOp op = RowOp::sum;
  bool adds = false;       ///< a convolution adds to `out`
  bool adds_next = false;  ///< and to `next_out`
  int out = -1;
  int next_out = -1;
  int a = -1;
  int b = -1;
  int factor = -1;
  int order = 0;
  int count = 0;
  Lane weight{};
  Lane other{};
  Lane scale{};
};

}  // namespace fuchsian
