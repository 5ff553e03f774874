// Which solution the data select. Each root of the indicial matrix is the exponent of a free term,
// whose constant the data either set or leave open; an open one is taken to be zero.
#pragma once

#include "reduce/typed_system.hpp"
#include "singular/singular_point.hpp"

namespace fuchsian {

/// A note on each open constant. Throws Error if `initial` lacks a derivative that is free.
std::vector<std::string> free_term_notes(const TypedSystem& system, const SingularPoint& point,
                                         Powers& powers);

/// Records that at other values of the parameters, too, no such derivative may be free.
void record_free_derivatives(const TypedSystem& system, Samples& samples, SingularPoint& point);

/// In Beyer and LeFloch's class, a remainder is expected to be small against the free terms. For
/// each unknown whose added terms are not, a warning that names them.
std::vector<std::string> added_term_warnings(const TypedSystem& system, const SingularPoint& point,
                                             Samples& samples);

}  // namespace fuchsian
