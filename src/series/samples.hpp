#pragma once

#include <valarray>
#include <vector>

#include "formula/expr.hpp"
#include "space/space.hpp"

namespace fuchsian {

using Sampled = std::valarray<double>;

/// Formulas at a fixed set of points (τ, x), with the unknowns zero. It decides the identities that
/// the canonical form cannot see, such as sin² + cos² = 1.
class Samples {
 public:
  /// The points cover the extent and the critical points of `formulas`. With `in_quad`, a formula
  /// vanishes only if it does so to quad precision.
  Samples(const std::vector<Expr>& formulas, Extent extent, bool in_quad);

  [[nodiscard]] const std::vector<double>& x() const { return x_; }
  [[nodiscard]] Sampled filled(double value) const {
    Sampled result(value, x_.size());
    return result;
  }

  const Sampled& values(const Expr& e) { return entry(e).values; }
  /// For a formula that holds powers of t, true is only evidence: the samples span few times.
  bool vanishes(const Expr& e);
  bool equal(const Expr& a, const Expr& b);

 private:
  struct Entry {
    Sampled values;
    Sampled sizes;  ///< round-off is a few epsilons times this
  };

  bool may_hide(const Expr& e);
  const Entry& entry(const Expr& e);
  Entry compute(const Expr& e);
  Entry of_function(const Expr& e);

  std::vector<double> x_;
  Sampled tau_;
  bool in_quad_;
  ExprMap<Entry> known_;
};

}  // namespace fuchsian
