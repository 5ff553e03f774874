// Beyer and LeFloch's lemmas and main theorem, applied to given data.
#pragma once

#include "gowdy/data.hpp"
#include "model/well_posed.hpp"

namespace fuchsian {

/// Weights of the remainders of P and Q, and the gain of the source, that a lemma admits.
struct Weights {
  Expr alpha1;
  Expr alpha2;
  double epsilon = 0;
};

struct GowdyTheory {
  Verdict verdict;
  Range k;
  bool finite_differentiability = false;  ///< 0 < k < 3/4
  bool smooth = false;                    ///< 0 < k < 1
  bool constant_q = false;                ///< and k > 0
  std::optional<Weights> weights;
  std::optional<long> order_needed;
  std::vector<Subinterval> horizon;
  std::vector<Subinterval> curvature_singularity;
};

GowdyTheory apply_gowdy_theory(const SingularData& data, const Model& model);

}  // namespace fuchsian
