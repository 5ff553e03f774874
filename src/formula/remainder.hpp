// Taylor remainders, without cancellation: R(z) = g(c + z) − Σ_{k < n} g^(k)(c) z^k/k!, where g is
// a derivative of a function of the table that has a linear equation.
#pragma once

#include "base/interval.hpp"
#include "formula/expr.hpp"

namespace fuchsian {

struct TaylorRemainder {
  Function function{};
  int derivative = 0;  ///< g = function^(derivative)
  Quad centre = 0;
  int order = 0;

  /// Of a node with Op::remainder.
  static TaylorRemainder of(const Node& node) {
    return {node.function, node.powers[0], node.value, node.order};
  }

  template <class Real>
  Real operator()(Real z) const;

  /// The values of g^(k)(c + y)/k! for y between 0 and z. By Lagrange's form of the remainder, they
  /// hold R/z^n for k = n, and the derivative of that for k = n + 1.
  [[nodiscard]] Interval coefficient(int k, Interval z) const;
};

}  // namespace fuchsian
