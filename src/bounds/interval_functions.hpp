// What the functions of a formula do on an interval. The part outside their domain is ignored.
#pragma once

#include "base/interval.hpp"
#include "formula/expr.hpp"

namespace fuchsian {

/// The values of a node that is a function or a Taylor remainder.
Interval values_of(const Node& f, Interval u);

/// The order of f's zero at u = 0, if f(u) is best bounded as u^order × quotient; else 0.
int order_of_zero(const Node& f, Interval u);
Interval quotient_of(const Node& f, Interval u);

/// The greatest |f'|, with its digits also where f has levelled off.
double steepness_of(const Node& f, Interval u);

/// The inverse of the change in u over which f' changes by a factor of about e.
double sharpness_of(const Node& f, Interval u);
double sharpness_of_power(double exponent, Interval u);

}  // namespace fuchsian
