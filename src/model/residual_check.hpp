#pragma once

#include "model/model.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {

/// Holds the derived form against the equations as they were typed, evaluated directly. A fault of
/// the algebra is the same in every run, so no error estimate could show it. Throws Undecided.
void check_residuals(const TypedSystem& system, const SolvedSystem& solved, const Model& model);

}  // namespace fuchsian
