// The limit of values that were found with a horizon that doubles from each to the next.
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
