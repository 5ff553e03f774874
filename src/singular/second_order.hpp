// Beyer and LeFloch's class: equations D²v + 2a Dv + b v = t²c² v'' + f whose indicial matrix is
// triangular. Its diagonal μ² + 2aμ + b has the roots −λ₁ and −λ₂, with λ₁,₂ = a ± √(a² − b).
#pragma once

#include "reduce/highest_derivatives.hpp"
#include "singular/singular_point.hpp"

namespace fuchsian {

/// Whether a system is of that class, if its matrix proves triangular: it is of second order,
/// coupled by no second derivative, and has no `initial`.
bool is_second_order_system(const TypedSystem& system, const SolvedSystem& solved);

/// Reads a and b from diagonal entry i.
SecondOrderForm second_order_form(const Indicial& indicial, std::size_t i,
                                  const Expr& speed_squared = 0);

/// The real parts of λ₁ and λ₂, and the size of their imaginary part, as functions of x.
struct Exponents {
  Expr first;
  Expr second;
  Expr imaginary;
};

Exponents exponents_of(const SecondOrderForm& form);

/// "lambda1 = 1, lambda2 = 0"
std::string describe_exponents(const SecondOrderForm& form, const std::vector<double>& x);

/// A smooth s ≥ −Re λ₂, equal to it where that is smooth.
Expr smooth_scale(const SecondOrderForm& form, Samples& samples);

/// Each unknown's leading term: as it is given, or from `data` or `renormalized_data` and its own a
/// and b. Throws Error where those do not determine it.
std::vector<Expr> leading_terms(const TypedSystem& system, const std::vector<Equation>& equations,
                                Powers& powers);

}  // namespace fuchsian
