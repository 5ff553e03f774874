// Arithmetic on Taylor series, as instructions. A series is a run of rows, one for each order.
#pragma once

#include <cstdint>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

struct Series {
  static constexpr int kEndless = 1 << 20;
  static constexpr int kWhole = -1;
  int row = -1;       ///< of the coefficient of order 0; negative for "none"
  int degree = 0;     ///< higher coefficients are zero and have no rows
  int mask = kWhole;  ///< 2^m − 1 for a ring that keeps only the last 2^m orders

  [[nodiscard]] int at(int order) const { return row + (order & mask); }
};

/// a × b (or a alone), times a function of x in `factor_row` if there is one, else times `weight`.
struct SeriesTerm {
  Quad weight;
  int factor_row = -1;
  Series a;
  Series b;
};

enum class SeriesOp : std::uint8_t {
  sum,          ///< out = Σ terms
  exponential,  ///< out = exp(a), where a_k is read as α b_k for k > 1
  recurrence,   ///< out_n = (factor / n) Σ_{k=1..n} (α k + β n) a_k b_(n−k); out_0 is given
  select,       ///< out = factor ≠ 0 ? a : b
  integrate  ///< out_(n+1) = step (a_n − α n out_n) / (n+1), with n running `lead` orders ahead
};

struct SeriesInstruction {
  SeriesOp op = SeriesOp::sum;
  Series out{};
  Series a{};
  Series b{};
  int factor_row = -1;
  Quad alpha{};
  Quad beta{};
  int lead = 0;
  int column = 0;  ///< of the state, for `integrate`
  std::vector<SeriesTerm> terms{};
};

}  // namespace fuchsian
