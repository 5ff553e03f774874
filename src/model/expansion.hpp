// Asymptotic solutions of the early stage L(D) w = f(w), by the iteration
//   w₁ = 0,  w_(j+1) = w_j + L⁻¹ [the lowest terms of the residual on w_j],
// where L is the indicial matrix.
#pragma once

#include <optional>
#include <vector>

#include "model/model.hpp"

namespace fuchsian {

/// The iterates of a model's scaled remainders. An order takes the next power of t. In Beyer and
/// LeFloch's class it is theirs: it takes every term that later orders do not change, for one
/// unknown after another.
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
  std::vector<std::vector<Term>> lowest_sources();
  void find_next_power();
  std::vector<SourceGroup> settled_sources(std::size_t i);
  void absorb(const SourceGroup& source);

  Indicial matrix_;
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
