#pragma once

#include "model/model.hpp"
#include "reduce/highest_derivatives.hpp"

namespace fuchsian {

/// Builds the stages of a model that has its forms. Both sets of equations are for the user's
/// unknowns, with the same solution. Throws NoExpansion.
void build_stages(const SolvedSystem& near_origin, const std::vector<Equation>& late_equations,
                  Powers& powers, Model& model);

/// Sets what the stages know of sizes and rates: error scales, stiffness and the time to switch.
void set_error_scales(Powers& powers, Model& model);

}  // namespace fuchsian
