// Evaluates formulas on many points at once. The graph is a list of operations in topological
// order, and what does not change in time is computed once for each set of points.
#pragma once

#include <functional>
#include <vector>

#include "formula/expr.hpp"

namespace fuchsian {

/// How the constants of a formula, held in quad, become doubles. `opposite` takes the neighbour on
/// the far side, so that two runs do not share the rounding error of their constants.
enum class Rounding { nearest, opposite };

template <class Real>
Real rounded(Quad value, Rounding rounding);

/// A function, power or condition at one point, from its first operand u and its last.
template <class Real>
Real value_of_node(const Node& node, Real u, Real last, Real tau);

/// Evaluates several formulas on a set of points. What depends on x alone is computed once.
template <class Real>
class Evaluator {
 public:
  /// The values of an unknown at the points.
  using Inputs = std::function<const Real*(Unknown)>;

  explicit Evaluator(const std::vector<Expr>& formulas, Rounding rounding = Rounding::nearest);

  void set_points(std::vector<Real> x);
  /// For ODEs: `count` points, with a column of values for each run-time constant. Without this,
  /// those have their generic values.
  void set_parameters(std::size_t count, const Columns<Real>& values);
  [[nodiscard]] const std::vector<Real>& points() const { return x_; }
  [[nodiscard]] const std::vector<Unknown>& unknowns() const { return unknowns_; }

  /// One column for each formula, valid until the next call.
  const Columns<Real>& operator()(Real tau = 0, const Inputs& inputs = {}) {
    return run(&tau, true, inputs);
  }
  /// The same with a τ for each point.
  const Columns<Real>& at_times(const Real* taus, const Inputs& inputs = {}) {
    return run(taus, false, inputs);
  }

 private:
  struct Instruction {
    Expr node;
    std::vector<std::size_t> args;
    std::vector<Real> numbers;  ///< the constant, then weights; or Fourier coefficients
    std::vector<Real> kept;     ///< all values of a function of x that is needed at each time
    bool is_kept = false;
  };

  const Columns<Real>& run(const Real* taus, bool one_time, const Inputs& inputs);
  void execute(std::size_t index, std::size_t count, const Real* taus, std::size_t tau_stride);
  void execute_uniform(std::size_t index, Real tau);
  Real* scratch(std::size_t index) { return &scratch_[index * chunk_]; }

  std::vector<Instruction> program_;
  std::vector<std::size_t> outputs_;
  std::vector<Unknown> unknowns_;
  std::vector<Real> x_;
  std::size_t chunk_ = 0;
  std::vector<Real> scratch_;
  std::vector<const Real*> values_;  ///< each instruction's values on the current chunk
  std::size_t chunk_start_ = 0;
  const Columns<Real>* parameters_ = nullptr;  ///< only while the points are set
  std::vector<std::pair<std::size_t, const Real*>> whole_columns_;
  std::vector<std::size_t> varying_;
  Columns<Real> results_;
};

/// Formulas without unknowns at the given points, and at one time.
template <class Real>
Columns<Real> evaluate(const std::vector<Expr>& formulas, std::vector<Real> x, double tau = 0) {
  Evaluator<Real> evaluator(formulas);
  evaluator.set_points(std::move(x));
  return evaluator(tau);
}

}  // namespace fuchsian
