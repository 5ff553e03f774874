// What the user is told where the Frobenius method cannot go on.
#pragma once

#include "reduce/highest_derivatives.hpp"
#include "singular/singular_point.hpp"

namespace fuchsian {

/// The terms that absorb a source, one for each unknown.
struct SeriesCorrection {
  SourceGroup source;
  IndicialResponse response;
  std::vector<Term> terms{};
  /// An unknown whose data say otherwise.
  std::optional<std::size_t> contradicted{};
};

/// n, if the field is given by `initial` and the term goes like t^n for a whole n ≥ 0.
std::optional<int> derivative_order(const TypedField& field, const Term& term);

/// Each member throws Error.
struct Refusals {
  const TypedSystem& system;
  const SolvedSystem& solved;
  const SingularPoint& point;
  Powers& powers;

  [[noreturn]] void contradiction(const SeriesCorrection& correction) const;
  [[noreturn]] void resonance(const std::vector<Term>& terms) const;
  [[noreturn]] void resonance_at(double x, const SourceGroup& source) const;
  [[noreturn]] void several_solutions(std::size_t j, const Expr& exponent) const;
  /// No finite sum of powers and logarithms was found to absorb the source.
  [[noreturn]] void no_finite_correction(const SourceGroup& source) const;

 private:
  [[noreturn]] void contradiction_of_initial(std::size_t j, const Term& term) const;
  [[nodiscard]] std::string describe_residual(const SourceGroup& source) const;
  [[nodiscard]] std::string slow_source(const SourceGroup& source) const;
  [[nodiscard]] std::string exponents(std::size_t j) const;
};

}  // namespace fuchsian
