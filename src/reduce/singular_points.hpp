// Where, besides the origin, the coefficients of a system are singular. It serves messages only.
#pragma once

#include "formula/variable.hpp"

namespace fuchsian {

/// Values of the variable at which a divisor in `sides` vanishes, between the ascending values `t`
/// of the solver's time. The nearest to t = 0 come first.
std::vector<double> singular_points(const std::vector<Expr>& sides, const Variable& variable,
                                    const std::vector<double>& t);

/// A sentence that names such points and suggests `origin`, after a space. Empty if there is none.
std::string hint_at_origin(const std::vector<Expr>& sides, const Variable& variable);

}  // namespace fuchsian
