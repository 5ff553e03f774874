#pragma once

#include "system/model.hpp"
#include "system/typed_field.hpp"

namespace fuchsian {

/// Holds the derived form against the equations as they were typed, evaluated plainly. A fault of
/// the algebra is the same in every run, so no error estimate could show it. Throws Undecided.
void require_witnesses(const std::vector<TypedField>& fields, const Model& model);

}  // namespace fuchsian
