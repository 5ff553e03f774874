// The limit of a sequence xₖ = x(2ᵏR). An error term that falls by the ratio r is removed by
//
//     xₖ ← xₖ + (xₖ − xₖ₋₁) r/(1 − r).
//
// Richardson extrapolation takes r = 1/2, 1/4, … in turn. Aitken's Δ² method takes r from the last
// two differences, and is iterated.
#pragma once

#include "base/real.hpp"

namespace fuchsian {

/// Earlier terms are not used.
constexpr std::size_t kMostTerms = 12;

struct Limit {
  std::vector<Quad> values{};
  std::vector<Quad> previous{};   ///< the same estimate, a term earlier
  double uncertainty = INFINITY;  ///< in the units given
  bool is_extrapolated = false;
};

/// The best of three: the last term, Richardson's rule for whole powers of 1/R, and Aitken's for
/// any power. All components get the same weights. Differences below `noise` count as settled.
Limit limit_of(const Columns<Quad>& all, const std::vector<double>& units, double noise);

}  // namespace fuchsian
