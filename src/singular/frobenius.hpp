// The Frobenius analysis of a system of any order and coupling, at the origin of its variable.
#pragma once

#include "reduce/highest_derivatives.hpp"
#include "singular/singular_point.hpp"

namespace fuchsian {

struct FrobeniusOptions {
  double tolerance = 1e-10;
  /// Add the logarithmic term that a resonance needs, rather than ask for it.
  bool accept_resonance = false;
};

/// Checks that the data fit the equations, and adds the terms without which the source would decay
/// too slowly. Throws Error or NoExpansion where that cannot be done; `point` then holds what was
/// found so far.
void analyse_singular_point(const TypedSystem& system, const SolvedSystem& solved,
                            const FrobeniusOptions& options, Powers& powers, SingularPoint& point);

/// "2*t in the equation of u"
std::string describe_source(const TypedSystem& system, std::size_t i, const Expr& source);

}  // namespace fuchsian
