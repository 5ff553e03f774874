// The user's evolution variable. Inside, every problem runs in a t > 0, and in τ = ln t.
#pragma once

#include <string>

#include "formula/expr.hpp"

namespace fuchsian {

/// variable = anchor + side × t
struct Variable {
  std::string name = "t";
  Quad origin = 0;
  /// The origin itself, unless a run from a regular point reaches or passes that.
  Quad anchor = 0;
  int side = 1;

  [[nodiscard]] Expr formula() const { return anchor + side * time_power(1); }
  /// The user's tau: ln |variable − origin|.
  [[nodiscard]] Expr logarithm() const;
  /// By the variable.
  [[nodiscard]] Expr derivative(const Expr& e, int order = 1) const;
  /// The user's D: (variable − origin) times the derivative.
  [[nodiscard]] Expr scaled_derivative(const Expr& e) const;

  [[nodiscard]] Quad value_at(Quad tau) const { return anchor + side * math::exp(tau); }
  [[nodiscard]] Quad tau_at(Quad value) const { return math::log(side * (value - anchor)); }
  [[nodiscard]] bool is_identity() const { return anchor == 0 && origin == 0 && side == 1; }

  /// t in the user's words, fit to be raised to a power: "r" or "(1 - z)".
  [[nodiscard]] std::string distance(bool latex = false) const;
  /// "r = 2"
  [[nodiscard]] std::string describe_origin() const;
  /// "t = 0.5 (tau = -0.693)", or with an origin of the user's, "z = 0.5".
  [[nodiscard]] std::string describe(double tau) const;
};

}  // namespace fuchsian
