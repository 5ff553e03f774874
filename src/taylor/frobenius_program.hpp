// Compiles formulas to operations on generalised power series, t^v Σ t^μ P_μ(τ) with polynomials P.
// The valuation v of each series is known beforehand, and kept apart. A function y = f(u) is found
// from the linear equation Dy = f'(u) Du.
#pragma once

#include <optional>

#include "taylor/tape.hpp"

namespace fuchsian {

struct FrobeniusProgram {
  struct Operation {
    enum class Kind {
      constant,   ///< constants[index]
      logarithm,  ///< τ
      column,     ///< number `index` of the state
      sum,        ///< Σ weights[i] args[i]
      product,
      shift,    ///< args[0] times t to the power of generator `index`
      rate,     ///< (v + D) args[0], with v = constants[index]
      function  ///< the y of (v + D) y = args[0]. If v = 0, it begins with `outer` of args[1].
    };
    Kind kind = Kind::constant;
    std::vector<std::size_t> args{};
    std::size_t index = 0;
    std::vector<Quad> weights{};
    std::optional<Expr> outer{};  ///< a function of unknown 0
    bool holds_state = false;
  };

  /// The columns of the state come first.
  std::vector<Operation> operations;
  std::vector<Expr> constants;
  /// Every exponent μ is a sum of these constants, which are positive at the generic values.
  std::vector<std::size_t> generators;
  std::vector<std::size_t> right_sides;
};

/// Nothing unless the right sides are such series with v ≥ 0. They may switch on constants only.
std::optional<FrobeniusProgram> compile_frobenius(const std::vector<Equation>& equations);

}  // namespace fuchsian
