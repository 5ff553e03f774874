// The table [find].
#pragma once

#include "bvp/quest.hpp"
#include "input/formula_reader.hpp"

namespace fuchsian {

/// The constants and their guesses. Call it before any formula that holds them is read. The reader
/// then takes them as these `values`, or without any, as run-time constants.
Quest read_constants(const Entry& document, const std::vector<Quad>& values, FormulaReader& reader);

/// The values of the variable at which the conditions lie, for the guesses. They may be infinite.
std::vector<Quad> read_places(const Entry& document, FormulaReader& reader);

/// Once the variable is known.
void read_conditions(const Entry& document, const Variable& variable, FormulaReader& reader,
                     Quest& quest);

}  // namespace fuchsian
