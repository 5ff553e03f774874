// Generalised power series at t = 0: f = Σ c_k(x, ln t) t^μ_k(x) + remainder, by Taylor's theorem
// with exact remainders. An order is the μ(x) of O(t^μ), up to powers of ln t, at each sample.
// Unknowns count as smaller than any power.
#pragma once

#include <optional>
#include <stdexcept>
#include <utility>
#include <vector>

#include "base/interval.hpp"
#include "series/samples.hpp"

namespace fuchsian {

/// Exponents closer than this are not told apart.
constexpr double kExponentSlack = 1e-9;

/// coefficient(x, ln t) t^exponent(x)
struct Term {
  Expr exponent;
  Expr coefficient;

  [[nodiscard]] Expr formula() const { return coefficient * time_power(exponent); }
};

Expr total(const std::vector<Term>& terms);

/// False if a constant in the formula is infinite or undefined.
bool is_finite(const Expr& e);

/// A formula as Σ terms + remainder, exactly. The remainder is written so that nothing cancels.
struct Split {
  std::vector<Term> terms;
  Expr remainder;
  Sampled remainder_order;
};

/// A formula has no expansion in powers of t and ln t, or the expansion is too long.
class NoExpansion : public std::runtime_error {
 public:
  explicit NoExpansion(Expr culprit, bool too_long = false)
      : std::runtime_error("no expansion"), culprit_(std::move(culprit)), too_long_(too_long) {}
  [[nodiscard]] const Expr& culprit() const { return culprit_; }
  [[nodiscard]] bool too_long() const { return too_long_; }

 private:
  Expr culprit_;
  bool too_long_;
};

inline Sampled lesser(Sampled a, const Sampled& b) {
  for (std::size_t j = 0; j < a.size(); ++j) a[j] = std::min(a[j], b[j]);
  return a;
}

inline bool somewhere_at_most(const Sampled& order, const Sampled& bound) {
  for (std::size_t j = 0; j < order.size(); ++j) {
    if (std::isfinite(order[j]) && order[j] <= bound[j] + kExponentSlack) return true;
  }
  return false;
}

class Powers {
 public:
  /// `budget` bounds the products of terms that may be formed.
  explicit Powers(Samples& samples, long budget = 200'000) : samples_(samples), budget_(budget) {}

  Samples& samples() { return samples_; }

  /// The same function, with every power of t factored out of exponentials, roots, logarithms and
  /// divisors: sqrt(t + t²) becomes t^½ sqrt(1 + t). order() and split() need this form.
  Expr normal_form(const Expr& e);

  /// With each condition that changes in time replaced by its truth as t → 0.
  Expr first_piece(const Expr& e);

  /// A lower bound, which does not see cancellation.
  const Sampled& order(const Expr& e);
  Sampled order(const Term& term);
  Sampled order(const std::vector<Term>& terms);

  /// Takes out the terms whose order is at most `bound` at some x.
  Split split(const Expr& e, const Sampled& bound);

  /// The terms that are the largest at some x. None if the formula is smaller than any power.
  std::vector<Term> lowest_terms(const Expr& e) { return lowest_of_normal(normal_form(e)); }

  /// Adds `term` to the one with the same exponent, if there is one.
  void add(std::vector<Term>& terms, const Term& term);

  /// For each f(c + z) that was expanded so far: z over the distance up to which the Taylor
  /// polynomial and its remainder are well conditioned.
  [[nodiscard]] const std::vector<Expr>& expansion_ratios() const { return expansion_ratios_; }

 private:
  Split compute_split(const Expr& e, const Sampled& bound);
  std::vector<Term> lowest_of_normal(const Expr& whole);
  Expr first_branches(const Expr& e);
  Split split_sum(const Expr& e, const Sampled& bound);
  Split split_product(const Expr& e, const Sampled& bound);
  Split split_select(const Expr& e, const Sampled& bound);
  Split split_function(const Expr& e, const Sampled& bound);
  Sampled compute_order(const Expr& e);
  void drop_vanishing(std::vector<Term>& terms);

  Expr normalise_node(const Expr& e);
  Expr normalise_function(const Expr& e, const Expr& typed);
  std::optional<Expr> flat_power(const Expr& e);
  Expr normalise_unbounded(const Expr& e, const Expr& typed);
  Expr of_exponentials(Function function, const Expr& rising, const Expr& falling);
  Expr on_lowest_terms(const Expr& condition);
  Interval at_earliest_tau(const Expr& e);
  Expr normalise_select(const Expr& e);
  Term factored(const Expr& e);

  Samples& samples_;
  long budget_;
  ExprMap<Expr> normal_forms_;
  ExprMap<Sampled> orders_;
  ExprMap<std::vector<std::pair<Sampled, Split>>> splits_;  ///< with their bounds
  ExprMap<Expr> first_branches_;
  std::vector<Expr> expansion_ratios_;
};

/// Whether a formula in normal form is a finite sum of powers of t, one of which has this exponent.
bool has_explicit_term(const Expr& e, const Expr& exponent, Powers& powers);

/// A formula in normal form, with its powers of t multiplied out as far as needed to cancel them,
/// so that nothing overflows however small t is.
Expr merge_powers(const Expr& e, Samples& samples);

}  // namespace fuchsian
