// Bounds on all the times before a start, where a sample would show nothing of a pulse or a zero.
#pragma once

#include <string>

#include "model/model.hpp"

namespace fuchsian {

struct BoundedStart {
  double tau;
  double error;  ///< of the remainders, against their error scales
};

/// The latest start, not after `latest`, for which the integral of `sources` over all earlier times
/// is shown to cost less than `allowed`. The unknowns in `sources` count as zero.
BoundedStart bounded_start(const Model& model, const std::vector<Expr>& sources, double allowed,
                           double latest);

/// Whether a field is all remainder, and so takes its sign from the source.
bool starts_from_zero(const Model& model, const std::string& field);

/// The latest time, not after `latest`, before which an ODE's field has no zero. `remainders`
/// may be empty, for zero, and `values` are the run-time constants. Throws Error if there is no
/// such time.
double before_first_zero(const Model& model, const std::string& field,
                         const std::vector<Expr>& remainders, const std::vector<Quad>& values,
                         double latest);

}  // namespace fuchsian
