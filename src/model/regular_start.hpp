// A typed system whose data are given at a regular point.
#pragma once

#include "model/model.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {

/// Builds both stages, which then differ only in their direction. Throws Error for data that are
/// too few or contradict the equations, and for a start at which the equations are not finite.
void build_regular_stages(const TypedSystem& system, const SolvedSystem& solved, Model& model);

/// Measures each unknown against the size of its data, or of its source if they are zero.
void set_regular_error_scales(Model& model);

/// A formula at the start of such a model, as a function of x.
Expr at_start(const Expr& e, const Model& model);

}  // namespace fuchsian
