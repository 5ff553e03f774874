// How a field behaves as t → 0. In y' or m/r³, that depends on the remainders' first terms too.
#pragma once

#include "model/expansion.hpp"

namespace fuchsian {

/// As a function of x. Nothing if the field has no limit, or none is found.
std::optional<Expr> limit_at_origin(const Model& model, const std::string& field, bool quad);

/// Advances `expansion`, which may be empty, until it gives the field's largest term. False if that
/// is out of reach.
bool settle_largest_term(const Model& model, const std::string& field, bool quad,
                         std::optional<Expansion>& expansion);

}  // namespace fuchsian
