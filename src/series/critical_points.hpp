// Finds the places that matter in a function of x: roots, extrema, and the ends of its pieces.
#pragma once

#include <string>
#include <vector>

#include "formula/expr.hpp"
#include "space/space.hpp"

namespace fuchsian {

/// Where `f` changes between positive and not, among the ascending points `x`, to round-off.
std::vector<double> roots_of(const Expr& f, const std::vector<double>& x);

/// The local extrema of `f` among the ascending points `x`, refined.
std::vector<double> extrema_of(const Expr& f, const std::vector<double>& x);

struct Range {
  double low = 0;
  double high = 0;
  double x_low = 0;  ///< where the least value is taken
};

Range range_of(const Expr& f, const std::vector<double>& x);

/// Points that an even grid could miss. A narrow bump, a pole or a jump can only lie at a root or
/// an extremum of the argument of some function, divisor or comparison. Those are sought on cells
/// so fine that, by interval bounds, each operation is resolved on them.
struct CriticalPoints {
  std::vector<double> breaks;  ///< where a condition changes
  std::vector<double> points;  ///< all of them, and the middle of each piece
};

CriticalPoints find_critical_points(const std::vector<Expr>& formulas, Extent extent);

/// The points of both lists, ascending.
std::vector<double> merged_points(std::vector<double> a, const std::vector<double>& b);

struct Subinterval {
  double from = 0;
  double to = 0;
};

/// The runs of the ascending points `x` at which `holds` is true.
std::vector<Subinterval> intervals_where(const std::vector<double>& x,
                                         const std::vector<bool>& holds);

/// "x in [1, 2] and x = 3"
std::string describe(const std::vector<Subinterval>& intervals);

/// "0.5", or "0.3 to 0.7"
std::string describe(const Range& range);

}  // namespace fuchsian
