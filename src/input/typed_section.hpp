// The tables [fields.NAME] of a problem file.
#pragma once

#include "input/times.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

/// Before any formula is read.
void declare_unknowns(const Entry& fields, FormulaReader& reader);

/// After the parameters are.
TypedSystem read_typed_system(const Entry& document, const TimeAxis& axis, FormulaReader& reader);

}  // namespace fuchsian
