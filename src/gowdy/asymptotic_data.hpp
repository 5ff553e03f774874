// The asymptotic data of a Gowdy spacetime with Cauchy data. It is evolved towards t = 0, and
//
//     k = −DP,   φ = P + kτ,   ψ = e^(2P − 2φ) DQ / 2k,   q = Q − DQ/2k
//
// are read at a time so early that they have stopped changing. Their drift decays like t^ε with
// ε = min(2, 2k, 2 − 2k), which bounds what is left of it.
#pragma once

#include "verify/solve.hpp"

namespace fuchsian {

struct UnsettledValues {
  Quad x = 0;
  std::vector<std::string> names;
};

struct AsymptoticData {
  std::vector<std::string> names;  ///< k, phi, q and psi
  std::vector<Quad> x;
  /// Their values. After a failure with no spikes and nothing unsettled, only the last ones
  /// reached.
  OutputRow row;
  Summary summary;
  SpikeList spikes{};
  std::vector<UnsettledValues> unsettled{};
};

/// Throws Error if no values are reached.
AsymptoticData asymptotic_data(Model model, const Settings& settings, const Places& places,
                               const Poll& poll);

}  // namespace fuchsian
