// Compiles evolution equations to instructions on Taylor series in τ.
#pragma once

#include <vector>

#include "formula/expr.hpp"
#include "taylor/series_program.hpp"

namespace fuchsian {

/// D^order w = right_side. Unknown i of the formula is the w of equation i. The right side holds
/// columns of the state, and their x-derivatives.
struct Equation {
  int order = 2;
  Expr right_side;
};

std::vector<Expr> right_sides_of(const std::vector<Equation>& equations);

/// A formula with the equations put in for the time derivatives that the state does not hold.
Expr on_solutions(const Expr& e, const std::vector<Equation>& equations);

/// The state has a column for each w, followed by those for Dw, ..., D^(order − 1) w.
std::vector<Unknown> state_columns(const std::vector<Equation>& equations);

struct Tape {
  /// A row filled from a formula: once for each grid if that is static, else once for each step.
  struct Seed {
    int row;
    Expr formula;
  };
  struct Input {
    Unknown unknown;
    Series series;
    /// 1 for the w of a second-order equation, whose series is an order ahead of its rate's.
    int lead = 0;
  };

  std::vector<SeriesInstruction> program;
  std::vector<Input> state;        ///< in the order of state_columns
  std::vector<Input> derivatives;  ///< in x, filled by FFT
  std::vector<Series> right_sides;
  /// Of the formulas that were asked for. A comparison has only its truth, in one row.
  std::vector<Series> watched;
  std::vector<Seed> static_seeds;
  std::vector<Seed> step_seeds;
  /// The series of τ = τ₀ + step s or, if `in_t`, of t = t₀ (1 + step s).
  Series time;
  bool in_t = false;
  int rows = 0;

  /// step × s for a change of τ, and back.
  template <class Number>
  [[nodiscard]] Number offset_of(Number tau_change) const {
    return in_t ? math::expm1(tau_change) : tau_change;
  }
  template <class Number>
  [[nodiscard]] Number tau_change_of(Number offset) const {
    return in_t ? math::log1p(offset) : offset;
  }

  /// The μ of each t^μ: they bound the step.
  std::vector<Expr> time_exponents;
  /// Row operations for one order n: per_order + per_term × n.
  double per_order = 0;
  double per_term = 0;
};

/// With `short_steps`, equations that are polynomials in t are expanded in t, where a product with
/// t² needs no convolution. A series in t reaches only a fraction of t.
Tape compile_tape(const std::vector<Equation>& equations, int highest_order,
                  bool short_steps = false, const std::vector<Expr>& watched = {});

}  // namespace fuchsian
