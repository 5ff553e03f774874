// The Frobenius method, by a numeric recurrence to any order. For a system DX = F(t, X) in Fuchsian
// form about any point, it finds the solution that vanishes there as X = Σ t^μ X_μ(τ). With A the
// limit of ∂F/∂X, each polynomial X_μ solves (μ + ∂τ − A) X_μ = the terms of F that lower ones
// make. A has no eigenvalue with a positive real part, so there is no resonance.
#pragma once

#include "formula/evaluator.hpp"
#include "taylor/frobenius_program.hpp"

namespace fuchsian {

/// The expansions of several solutions at once, which differ in their run-time constants.
template <class Real>
class LocalExpansion {
 public:
  /// With the lowest `terms` exponents. `equations` are those of the program.
  LocalExpansion(FrobeniusProgram program, const std::vector<Equation>& equations, int terms,
                 Rounding rounding = Rounding::nearest);

  /// Finds the terms of `count` solutions. Those that have none get NaN.
  void expand(std::size_t count, const Columns<Real>& parameters);

  [[nodiscard]] std::size_t terms() const { return exponents_.size() - 1; }
  /// For each solution, the exponent of term k ≥ 1.
  [[nodiscard]] const std::vector<Real>& exponent(std::size_t k) const { return mu_[k]; }
  /// Σ |coefficient| |τ|^j over the powers of τ in term k of a column, for one solution.
  [[nodiscard]] double size(std::size_t column, std::size_t k, std::size_t solution,
                            double tau) const;

  struct Sums {
    Columns<Real> state;
    Columns<Real> rates;     ///< D of each column
    Columns<double> bounds;  ///< on each column, at this τ and before
  };
  /// With a τ for each solution. Valid until the next call.
  const Sums& sum(const Real* tau);
  [[nodiscard]] const Sums& last_sums() const { return sums_; }

 private:
  using Kind = FrobeniusProgram::Operation::Kind;
  /// A polynomial in τ for each solution, as [power][solution]. Empty for zero.
  using Polynomial = std::vector<Real>;

  struct Exponent {
    double generic = 0;
    /// It is exponent `lower` plus generator `generator`.
    std::size_t lower = 0, generator = 0;
    /// The pairs of exponents whose sum it is.
    std::vector<std::pair<std::size_t, std::size_t>> pairs{};
    /// For each generator, the exponent that is less by that, if there is one.
    std::vector<std::optional<std::size_t>> shifted{};
  };

  void choose_exponents(int terms);
  Polynomial& stored(std::size_t operation, std::size_t k) {
    return terms_[operation * slots_ + k];
  }
  /// Of an entry in a Polynomial.
  [[nodiscard]] Real power_of_tau(std::size_t entry) const {
    const std::size_t power = entry / count_;
    return static_cast<Real>(power);
  }
  const Polynomial& term(std::size_t operation, std::size_t k);
  void compute(std::size_t operation, Polynomial& out);
  void compute_function(std::size_t operation, Polynomial& out);
  void add_product(const Polynomial& a, const Polynomial& b, Polynomial& out) const;
  void turn_to(std::size_t k);
  void find_linear_part();
  void solve_for_term();

  FrobeniusProgram program_;
  std::vector<Unknown> columns_;
  Rounding rounding_;
  Evaluator<Real> constants_;
  std::vector<std::optional<Evaluator<Real>>> outers_;
  std::vector<Exponent> exponents_;  ///< ascending, from 0
  /// The last slot is for the linear part: it is an exponent that is no sum of others.
  std::size_t slots_ = 0;
  Exponent linear_slot_;

  std::size_t count_ = 0;
  const Columns<Real>* parameters_ = nullptr;
  const Columns<Real>* values_ = nullptr;  ///< of the constants
  Columns<Real> mu_;
  Columns<Real> matrix_;     ///< A, row by row
  bool is_uniform_ = false;  ///< A and the exponents are the same for all solutions
  bool has_logarithmic_argument_ = false;
  std::vector<Polynomial> terms_;
  std::size_t slot_ = 0;
  std::vector<char> is_current_;  ///< for each operation: its term in `slot_` is computed
  Columns<Real> powers_;
  Sums sums_;
};

}  // namespace fuchsian
