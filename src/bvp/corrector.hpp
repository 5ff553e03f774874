// Takes a trial to the tolerance. The residuals F of the converged solution are computed again by
// a tighter integration, in more digits if the first was in double, and Newton's correction J⁻¹F is
// the error estimate. While that is too large, the solve is repeated in a wider arithmetic.
#pragma once

#include "bvp/search_context.hpp"

namespace fuchsian {

/// How a trial's truncation point is first brought to the farthest fixed condition.
enum class Extension {
  at_once,         ///< before Newton's method is applied
  by_continuation  ///< after it has converged at the trial's own
};

struct CorrectorOutcome {
  std::optional<Answer> answer;  ///< its error may be above the tolerance
  bool found_unwanted = false;   ///< the trial converged, though to nothing that is wanted
};

/// With `needs_digits`, a double cannot hold the constants.
CorrectorOutcome correct(SearchContext& context, const Trial& trial, Extension extension,
                         bool needs_digits);

}  // namespace fuchsian
