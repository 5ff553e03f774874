#pragma once

#include "system/model.hpp"

namespace fuchsian {

/// Builds the stages of a model that has its forms. Both lists are equations for the user's
/// unknowns, with the same solution. Throws NoExpansion.
void build_stages(const std::vector<Equation>& early_equations,
                  const std::vector<Equation>& late_equations, Powers& powers, Model& model);

}  // namespace fuchsian
