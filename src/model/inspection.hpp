// Looks over the formulas of a typed system before it is solved.
#pragma once

#include "model/model.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

/// The sum of the formulas' largest values.
double size_at(const std::vector<Expr>& formulas, const std::vector<double>& x, double tau);

/// The data, and every function of x in the equations.
std::vector<DataFunction> given_functions(const std::vector<TypedField>& fields, Extent extent);

/// An equation near the data must be finite, periodic and free of jumps, though its parts need not
/// be. Throws Error.
void check_equations(const std::vector<TypedField>& fields, const std::vector<Expr>& sides,
                     const Model& model);

/// Sets the stages' speed matrices. Throws Error unless the speeds are real near the data.
void require_hyperbolic(const TypedSystem& system, Model& model);

/// Throws Error if an equation has more derivatives in x than a speed can account for.
void require_speeds(const TypedSystem& system, const std::vector<Equation>& equations);

}  // namespace fuchsian
