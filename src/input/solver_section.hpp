#pragma once

#include "input/formula_reader.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// The table [solver], which may be empty.
Settings read_solver(const Entry& solver, FormulaReader& reader);

}  // namespace fuchsian
