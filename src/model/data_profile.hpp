// Checks that a problem's functions of x are finite, periodic and free of jumps, and measures
// their spectra: a coarse grid can look resolved while it misses a feature of the data.
#pragma once

#include <string>
#include <vector>

#include "formula/expr.hpp"
#include "series/critical_points.hpp"

namespace fuchsian {

struct DataFunction {
  enum class Demand {
    periodic,
    periodic_slope,  ///< it may gain a constant each period
    none             ///< a part of a formula: it counts only if it happens to be periodic
  };

  std::string place;  ///< for messages
  Expr formula;
  Demand demand = Demand::periodic;
  double tau = 0;  ///< at which a formula that holds t is looked at
};

struct DataProfile {
  /// Ascending points of the extent that show every feature.
  std::vector<double> x = {0};
  /// For each Fourier mode, its largest relative amplitude in any function. Noise is left out.
  std::vector<double> amplitudes;
  /// The widest stretch of modes over which the spectrum dips before it comes back.
  std::size_t gap = 1;
  /// The function with the widest spectrum.
  std::string roughest;
  /// On the line there is no spectrum, and each patch is held against these.
  std::vector<DataFunction> functions;
};

/// Throws Error with Failure::input.
DataProfile profile_data(const std::vector<DataFunction>& functions, Extent extent,
                         double tolerance);

/// Throws Error with Failure::input if a value is not finite.
void require_finite(const std::string& place, const std::vector<double>& x,
                    const std::vector<double>& values);

/// f(period) − f(0), from inside the period; zero if that is round-off.
Quad gain_per_period(const Expr& f, Quad period);

}  // namespace fuchsian
