// What is left of a function after the first terms of its Taylor series at c, for the functions
// that have no tail: the inverse ones, erf and erfc.
#pragma once

#include "formula/functions.hpp"

namespace fuchsian {

/// A rest is summed as a series within this share of its radius.
constexpr double kRestSeriesReach = 0.5;

bool has_rest(Function function);

/// The radius of convergence at c; for erf and erfc, the length over which they change.
double rest_radius(Function function, double c);

/// The a_k of f^(derivative)(c + radius y) = Σ a_k y^k, far enough past `order` for |y| ≤ 1/2.
template <class Real>
std::vector<Real> scaled_series(Function function, int derivative, Real c, int order,
                                double radius);

/// f^(derivative)(c + z), less the first `order` terms of its series in z.
template <class Real>
Real evaluate_rest(Function function, int derivative, Real c, int order, Real z);

}  // namespace fuchsian
