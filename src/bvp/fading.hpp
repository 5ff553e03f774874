// Which unknowns keep their digits as they fade away.
#pragma once

#include "taylor/tape.hpp"

namespace fuchsian {

/// Those of the `fading` unknowns whose equations vanish with them, term by term. In any other
/// equation large terms cancel, as in exp(u) − 1, and leave their round-off.
std::vector<bool> fading_cleanly(const std::vector<Equation>& equations, std::vector<bool> fading);

}  // namespace fuchsian
