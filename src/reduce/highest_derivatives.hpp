// Solves a typed system for the highest time derivative of each unknown.
#pragma once

#include <functional>

#include "reduce/parameter_conditions.hpp"
#include "reduce/typed_system.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// An equation E = 0 that is not linear in its highest derivatives, or holds none. In its place
/// stands D(E/size) = 0, which is linear in the next ones, and the data must make E/size zero.
struct Constraint {
  std::size_t equation = 0;
  Expr formula;
  std::vector<Unknown> highest;  ///< the derivatives that it would have been solved for
  Expr lower_terms;              ///< the formula with those set to zero
  Expr log_size;
};

struct SolvedSystem {
  std::vector<Equation> equations;  ///< for each unknown
  /// The typed equations, or what stands in their place.
  std::vector<Expr> implicit;
  std::vector<Constraint> constraints;
  /// Whether some equation is not linear in its highest derivative.
  bool has_branches = false;
  /// The derivatives whose values in the data pick the branches.
  std::vector<Unknown> branch_derivatives;
  ParameterConditions conditions;
  /// The product of the discriminants of the equations that were solved in closed form.
  Expr discriminant = 1;
};

/// Gives a constraint's `log_size`.
using Measure = std::function<Expr(const Constraint&)>;

/// A size that follows the equation's terms, so that early errors do not outgrow later terms.
Expr log_size_of_terms(const Constraint& constraint);

/// Throws Error with Failure::input if the system does not determine its derivatives.
SolvedSystem solve_for_highest_derivatives(const TypedSystem& system, const Measure& measure);

}  // namespace fuchsian
