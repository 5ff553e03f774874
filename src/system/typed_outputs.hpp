// The output fields of a typed system.
#pragma once

#include "system/model.hpp"
#include "system/typed_field.hpp"

namespace fuchsian {

/// The unknowns, their rates and remainders, and the system's derived formulas.
void add_typed_fields(const TypedSystem& system, Model& model);

/// A field's limit as t → 0, as a function of x. Nothing if it has none, or none is found.
std::optional<Expr> limit_at_origin(const Model& model, const std::string& field, bool quad);

}  // namespace fuchsian
