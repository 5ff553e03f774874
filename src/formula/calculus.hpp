// Derivatives of formulas, and walks over their graphs.
#pragma once

#include <functional>
#include <optional>
#include <vector>

#include "formula/expr.hpp"

namespace fuchsian {

/// ∂x, of the unknowns too.
Expr d_x(const Expr& e);

/// D = t ∂t = ∂τ, of the unknowns too.
Expr d_tau(const Expr& e);

/// ∂τ with the unknowns held fixed.
Expr partial_tau(const Expr& e);

/// The partial derivative by one derivative of one unknown.
Expr partial(const Expr& e, Unknown by, int order = 1);

/// Σ_{k < count} f^(k)(centre) offset^k/k!, for a formula f in unknown 0.
Expr taylor_polynomial(Expr f, const Expr& centre, const Expr& offset, int count);

/// f'(u) for a node f(u) that is a function, a Taylor remainder or a power.
Expr outer_derivative(const Expr& e);

/// What takes the place of a node, given the node and the same operation on its new operands.
using RewriteRule = std::function<Expr(const Expr& node, const Expr& rebuilt)>;
/// Applies the rule, operands first, to each node that has any of the bits of `dependence`.
Expr rewrite(const Expr& e, unsigned dependence, const RewriteRule& rule);

/// Puts values[i], differentiated as needed, in the place of unknown i.
Expr substitute(const Expr& e, const std::vector<Expr>& values);

/// Replaces each leaf that is an unknown.
Expr replace_unknowns(const Expr& e, const std::function<Expr(Unknown)>& replacement);

/// Puts `time` in the place of t.
Expr with_time(const Expr& e, const Expr& time);

Expr with_unknowns_zero(const Expr& e);

/// Puts numbers in the place of the run-time constants: values[i], or without any, the generic
/// ones.
Expr with_parameters(const Expr& e, const std::vector<Quad>& values = {});

/// What a formula becomes when no unknown varies in x.
Expr without_x_derivatives(const Expr& e);

/// Every node under `roots` once, operands first.
std::vector<Expr> nodes_of(const std::vector<Expr>& roots);

std::vector<Unknown> unknowns_in(const std::vector<Expr>& roots);

/// The factors that have a negative power in some product.
std::vector<Expr> divisors_in(const std::vector<Expr>& roots);

/// Whether the formulas hold a fractional power of an unknown.
bool has_root_of_unknown(const std::vector<Expr>& roots);

/// The coefficients of 1, v, v², ..., if the formula is a polynomial in v, which is τ or an
/// unknown.
std::optional<std::vector<Expr>> coefficients_in(const Expr& e,
                                                 const Expr& variable = coordinate_tau());

}  // namespace fuchsian
