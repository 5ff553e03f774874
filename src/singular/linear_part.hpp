// The linearisation of a system on its leading terms, and the powers of t by which the unknowns
// must be scaled for it to have a limit at t = 0.
#pragma once

#include "reduce/typed_system.hpp"
#include "singular/indicial.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// The exponent of a formula's largest term; if that differs with x, a number above it.
std::optional<Expr> leading_exponent(const Expr& e, Powers& powers);

/// Whether t^exponent is, at some x, as large as the largest term of `e`.
bool is_as_large_as(const Expr& exponent, const Expr& e, Powers& powers);

/// The linear part of an equation in its own unknown.
struct DiagonalEntry {
  Indicial matrix;        ///< 1 × 1, of the terms that have a limit
  bool has_limit = true;  ///< whether all do
};

DiagonalEntry diagonal_entry(const std::vector<Equation>& equations, std::size_t i,
                             const std::vector<Expr>& known, Powers& powers);

/// A lowest term of the coefficient of `by` in equation `to`.
struct LinearTerm {
  std::size_t to;
  Unknown by;
  Term term;
  bool may_have_limit;  ///< as t → 0; otherwise it must decay

  [[nodiscard]] std::size_t from() const { return static_cast<std::size_t>(by.field); }
};

class LinearPart {
 public:
  LinearPart(const TypedSystem& system, const std::vector<Equation>& equations,
             const std::vector<Expr>& known, Powers& powers);

  /// Whether no unknowns drive each other at leading order, however they are scaled.
  [[nodiscard]] bool is_triangular() const;
  /// A smooth exponent that no free term of unknown i exceeds. Nothing unless the unknown is a
  /// diagonal block by itself, of order 1 or 2.
  [[nodiscard]] std::optional<Expr> free_scale(std::size_t i) const;

  /// Raises the scales from `least` until no coupling grows, those through x-derivatives decay, and
  /// no free mode falls faster than the scales. Throws Error if none do that.
  Indicial scaled(std::vector<Expr> least);

 private:
  void find_cycles();
  Expr gain(const LinearTerm& link);
  std::optional<Expr> deficit(const LinearTerm& link);
  void relax();
  bool raise_above_free_modes();
  [[noreturn]] void refuse_growth(const LinearTerm& link) const;

  const TypedSystem& system_;
  const std::vector<Equation>& equations_;
  Powers& powers_;
  Samples& samples_;
  std::vector<LinearTerm> terms_;
  std::vector<bool> on_cycle_;
  Indicial indicial_;
};

}  // namespace fuchsian
