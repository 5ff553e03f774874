// Decides how many points a run needs.
#pragma once

#include <vector>

#include "model/data_profile.hpp"
#include "space/fourier.hpp"

namespace fuchsian {

/// A size of at least `points` that the kernels take. Sizes lie about an eighth apart.
std::size_t grid_size(std::size_t points, Origin origin);

/// The points that hold every mode of the data whose effect passes `threshold`. Mode m acts with
/// the weight min(1, (m wavenumber)² activity), so early in a run few modes count.
std::size_t points_for_data(const DataProfile& profile, double wavenumber, double activity,
                            double threshold);

struct Resolution {
  double excess = 0;       ///< the top of the spectrum, in units of what is allowed there
  std::size_t points = 0;  ///< a grid that should do, if the excess is above 1
};

/// Judges the amplitudes of a state's modes. A flat top within reach of `noise` is round-off.
Resolution judge_spectrum(const std::vector<double>& amplitudes, std::size_t gap, double noise);

/// The points that hold every mode whose amplitude is not well within its allowance.
std::size_t points_in_use(const std::vector<double>& amplitudes, std::size_t gap);

}  // namespace fuchsian
