// Asymptotic solutions of higher order, by the iteration w₁ = 0, w_(j+1) = H[F[w_j]], where H
// inverts the operator D² + 2aD + b.
#pragma once

#include <optional>
#include <vector>

#include "model/model.hpp"

namespace fuchsian {

struct Response {
  Term term;
  bool resonant = false;           ///< the exponent is one of the operator's own, at every x
  std::optional<double> crossing;  ///< an x at which alone it is; the term has a pole there
};

/// H[source]. Throws NoExpansion unless the coefficient is a polynomial in ln t.
Response respond(const FuchsianForm& form, int equation_order, const Term& source,
                 Samples& samples);

/// The iterates of a model's scaled remainders. Each keeps the terms that later ones do not change.
/// The unknowns are updated in turn, so that each profits from those before it. With an indicial
/// matrix, each iterate adds the next power of t to all of them at once.
class Expansion {
 public:
  /// `budget` bounds the work; past it, advance() throws NoExpansion.
  Expansion(const Model& model, bool quad, long budget);

  void advance();

  [[nodiscard]] const std::vector<Term>& terms(std::size_t i) const { return terms_[i]; }
  [[nodiscard]] std::vector<Expr> remainders() const;
  /// What is left of equation i: its right side less its left.
  [[nodiscard]] Expr residual(std::size_t i) const;
  /// The same, without the terms that cancel, so that no round-off is left of them.
  Expr clean_residual(std::size_t i);
  /// The least μ over x for which the error of w_i is O(t^μ).
  [[nodiscard]] double error_order(std::size_t i) const { return errors_[i].min(); }

 private:
  void find_gains(const std::vector<Term>& sources);
  void find_next_sources();
  void advance_coupled();

  const Model& model_;
  const std::vector<Equation>& equations_;
  Samples samples_;
  Powers powers_;
  std::vector<std::vector<Term>> terms_;
  std::vector<Sampled> errors_;
  /// An error of order μ in w_l makes one of order μ + gains_[i][l] in w_i.
  std::vector<std::vector<Sampled>> gains_;
  Sampled fallback_gain_;
  std::optional<SourceGroup> next_;
};

}  // namespace fuchsian
