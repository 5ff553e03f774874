// Which solution the data select: the constants that they leave open.
#pragma once

#include "model/model.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

/// The solutions of a model's linear part, of either kind.
std::vector<FreeMode> free_modes(const Model& model, Samples& samples);

/// For each unknown that was given terms as large as a free term, a warning that names them.
std::vector<std::string> added_term_warnings(const TypedSystem& system, const Model& model,
                                             Samples& samples);

/// Adds `leading` and `free_terms` to the summary. Throws Error if `initial` lacks a derivative
/// that is free.
void say_which_solution(const TypedSystem& system, Powers& powers, Model& model);

}  // namespace fuchsian
