// The observed rate of convergence of a sequence of runs, without an exact solution.
//
// If the error is C exp(p s) in a parameter s, the runs at a and b differ by
// 2C exp(p (a + b)/2) |sinh(p (a − b)/2)|. The logarithm of that is fitted by least squares, with a
// fixed-point iteration for the p in the sinh.
#pragma once

#include "run/settings.hpp"

namespace fuchsian {

/// max |a − b| over the points of one field.
double distance_of_rows(const OutputRow& a, const OutputRow& b, std::size_t field);

/// The rate p. `differences[i]` is between the runs at s[i] and s[i + 1]. Nothing unless there are
/// two or more, and all are positive.
std::optional<double> fit_rate(const std::vector<double>& s,
                               const std::vector<double>& differences);

}  // namespace fuchsian
