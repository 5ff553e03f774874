// What the functions of a formula do on an interval. The part outside their domain is ignored.
#pragma once

#include "bounds/span.hpp"
#include "formula/expr.hpp"

namespace fuchsian {

Span exp_of(Span u);
Span power_of(Span u, int exponent);
Span power_of(Span u, double exponent);

/// The values of a node that is a function or a rest.
Span values_of(const Node& f, Span u);

/// The order of f's zero at u = 0, if f(u) is best bounded as u^order × quotient; else 0.
int order_of_zero(const Node& f, Span u);
Span quotient_of(const Node& f, int order, Span u);

/// The greatest |f'|, with its digits also where f has levelled off.
double steepness_of(const Node& f, Span u);

/// The inverse of the change in u over which f' changes by a factor of about e.
double sharpness_of(const Node& f, Span u);
double sharpness_of_power(double exponent, Span u);

}  // namespace fuchsian
