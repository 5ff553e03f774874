// What the theory of second-order hyperbolic Fuchsian systems says about a problem.
#pragma once

#include "model/model.hpp"

namespace fuchsian {

struct Verdict {
  std::string well_posed;  ///< "yes" only where a theorem covers the problem; "no"; or "unknown"
  std::string reason;
};

/// Where the energy dissipation matrix of one equation is positive for small t, with the largest
/// weight α that the source allows. Off the diagonal it holds terms that decay, or that vanish for
/// a suitable η, so the condition is Re(λ₁ − λ₂) + α − 1 − Dc/c > 0.
struct Dissipation {
  std::vector<Subinterval> positive;
  bool everywhere = true;
  /// The least value of the left side; infinite for an equation with no wave speed or no source.
  double margin = INFINITY;
};

/// One for each second-order equation of a model that has second-order forms and no obstacle.
std::vector<Dissipation> energy_dissipation(const Model& model);

Verdict judge_typed_system(const Model& model);

}  // namespace fuchsian
