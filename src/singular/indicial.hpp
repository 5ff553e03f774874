// The indicial matrix L(μ): the linear part of a system at t = 0, in unknowns that are scaled by
// powers of t. Its entries are polynomials in μ, which stands for D.
#pragma once

#include <optional>
#include <vector>

#include "algebra/graphs.hpp"
#include "series/critical_points.hpp"
#include "series/powers.hpp"

namespace fuchsian {

/// A solution of the linear part. It is t^exponent times the scale of each unknown that shares in
/// it.
struct FreeMode {
  Sampled exponent;      ///< the real part
  double frequency = 0;  ///< the largest imaginary part
  std::vector<std::size_t> unknowns;
};

struct IndicialResponse {
  /// For each unknown, a sum of harmonics in ln t.
  std::vector<Expr> coefficients;
  bool resonant = false;         ///< it has a higher power of ln t than the source
  std::vector<Expr> divisors{};  ///< those that vary with x

  /// An x at which alone the exponent is that of a free mode.
  [[nodiscard]] std::optional<double> pole(const Samples& samples) const;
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

  /// The coefficients of 1, D, D², ... on unknown `from` in equation `to`, as in L v = 0.
  [[nodiscard]] std::vector<Expr> entry(std::size_t to, std::size_t from) const;
  /// t^(−s) L_ii(D) t^s w_i, less its highest derivative.
  [[nodiscard]] Expr lower_terms(std::size_t i) const;
  /// The groups of unknowns that drive each other.
  [[nodiscard]] std::vector<Block> blocks() const;
  /// Of a block's matrix: zero where t^(scales + excess) solves the linear part.
  [[nodiscard]] Expr determinant(const Block& block, const Expr& excess) const;
  /// Row by row. It acts on t^(−scale) D^k v, for each unknown and each k below its order.
  [[nodiscard]] std::vector<Expr> companion(const Block& block) const;
  /// Its eigenvalues, by falling exponent.
  [[nodiscard]] std::vector<FreeMode> modes(const Block& block, Samples& samples) const;
  /// Those of all blocks.
  [[nodiscard]] std::vector<FreeMode> modes(Samples& samples) const;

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

}  // namespace fuchsian
