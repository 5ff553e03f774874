// The table [find].
#pragma once

#include "input/formula_reader.hpp"
#include "matching/boundary_problem.hpp"

namespace fuchsian {

/// The constants and their guesses. Call it before any formula that holds them is read. The reader
/// then takes them as run-time constants.
BoundaryProblem read_constants(const Entry& document, FormulaReader& reader);

/// The values of the variable at which the conditions lie, for the guesses. They may be infinite.
std::vector<Quad> read_places(const Entry& document, FormulaReader& reader);

/// Once the variable is known.
void read_conditions(const Entry& document, const Variable& variable, FormulaReader& reader,
                     BoundaryProblem& boundary);

}  // namespace fuchsian
