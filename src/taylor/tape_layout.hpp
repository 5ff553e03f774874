// Shrinks a tape's storage. The kernels wait on the cache, so their time goes with its rows.
#pragma once

#include "taylor/tape.hpp"

namespace fuchsian {

/// Keeps of each series only the orders that are read again, and numbers the rows anew.
/// `endless_rows` is the length of a series that is kept whole.
void compact_rows(Tape& tape, int endless_rows);

}  // namespace fuchsian
