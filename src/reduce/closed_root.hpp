// The highest derivative in closed form, from an equation that jumps. Differentiating such an
// equation would lose the jump.
#pragma once

#include <optional>

#include "formula/expr.hpp"

namespace fuchsian {

/// Whether a formula may jump in time. abs, min and max do not.
bool may_jump(const Expr& e);

struct ClosedRoot {
  Expr value;
  Expr discriminant = 1;  ///< vanishes where another root meets this one
  Expr premise;           ///< a number that is positive; it may hold run-time parameters
};

/// The u of e = 0, if e is a cubic in u that has one real root whatever its last coefficient, or a
/// quadratic whose first one does not jump. `on_data` gives the value of a formula on the data,
/// or 0 if they do not settle it.
std::optional<ClosedRoot> closed_root(const Expr& e, Unknown u,
                                      const std::function<Expr(const Expr&)>& on_data);

}  // namespace fuchsian
