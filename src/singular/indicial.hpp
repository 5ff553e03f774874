// The linear part of a system at t = 0, in unknowns that are scaled by powers of t.
#pragma once

#include <optional>
#include <vector>

#include "series/critical_points.hpp"
#include "series/powers.hpp"

namespace fuchsian {

/// A solution of the linear part. It is t^exponent times the scale of each unknown that shares in
/// it.
struct FreeMode {
  Sampled exponent;    ///< the real part
  double turning = 0;  ///< the largest imaginary part
  std::vector<std::size_t> unknowns;
};

struct IndicialResponse {
  /// For each unknown, a sum of harmonics in ln t.
  std::vector<Expr> coefficients;
  bool resonant = false;  ///< it has a higher power of ln t than the source
  std::optional<double>
      crossing;  ///< an x at which alone the exponent is free; it has a pole there
};

/// D^orders[i] v_i = Σ limit t^(scales[i] − scales[j]) D^d_tau v_j, over the couplings from j to i.
struct Indicial {
  struct Coupling {
    std::size_t to = 0;
    std::size_t from = 0;
    int d_tau = 0;
    Expr limit;
  };

  std::vector<int> orders;
  std::vector<Expr> scales;
  std::vector<Coupling> couplings;

  /// The groups of unknowns that drive each other.
  [[nodiscard]] std::vector<std::vector<std::size_t>> blocks() const;
  /// Of a block's matrix: zero where t^(scales + excess) solves the linear part.
  [[nodiscard]] Expr determinant(const std::vector<std::size_t>& block, const Expr& excess) const;
  /// By falling exponent.
  [[nodiscard]] std::vector<FreeMode> modes(const std::vector<std::size_t>& block,
                                            Samples& samples) const;

  /// Solves for v_j = coefficient_j t^(scales[j] + excess), with sources_i t^(scales[i] + excess)
  /// on the right. Where there is a choice, free constants are zero and the `fixed` unknowns stay
  /// so. Throws NoExpansion unless each source is a sum of harmonics in ln t.
  [[nodiscard]] IndicialResponse respond(const Expr& excess, const std::vector<Expr>& sources,
                                         const std::vector<bool>& fixed, Samples& samples) const;
};

/// The terms of several equations that have one exponent against their scales.
struct SourceGroup {
  Expr excess;
  std::vector<Expr> coefficients;
};

/// The group with the least exponent, on average over x, among each equation's scaled terms.
std::optional<SourceGroup> slowest_group(const std::vector<std::vector<Term>>& terms,
                                         Samples& samples);

/// n (n − 1) ... (n − k + 1) / k!
Quad binomial(int n, int k);

}  // namespace fuchsian
