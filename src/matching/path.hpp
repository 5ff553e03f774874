// A solution of an ODE at the ends of its steps, and formulas along it.
#pragma once

#include "run/batch.hpp"

namespace fuchsian {

/// In double, and in the variables of the late stage.
struct Path {
  std::vector<double> tau;
  Columns<double> state;
  std::size_t early_points = 0;  ///< those that the early stage gave

  [[nodiscard]] std::size_t size() const { return tau.size(); }
  [[nodiscard]] ShootingNode node(std::size_t j) const {
    return {tau[j], converted<Quad>(row_of(state, j))};
  }

  /// `value(c)` gives column c of the state.
  template <class Real, class Value>
  void add(Real at, std::size_t width, const Value& value) {
    tau.push_back(static_cast<double>(at));
    state.resize(width);
    for (std::size_t c = 0; c < width; ++c) state[c].push_back(static_cast<double>(value(c)));
  }
};

/// Formulas in the state of these equations, and in the run-time constants.
template <class Real>
class StateFormulas {
 public:
  StateFormulas(std::vector<Expr> formulas, const std::vector<Equation>& equations)
      : evaluator_(on_state(std::move(formulas), equations)), columns_(state_columns(equations)) {}

  /// A column for each formula, valid until the next call.
  const Columns<Real>& along(const Path& path, const std::vector<Quad>& constants) {
    evaluator_.set_parameters(path.size(), repeated(constants, path.size()));
    return evaluator_.at_times(path.tau.data(), inputs_from(path.state, columns_));
  }

  std::vector<Real> at(const ShootingNode& node, const std::vector<Quad>& constants) {
    evaluator_.set_parameters(1, repeated(constants, 1));
    return row_of(evaluator_(node.tau, inputs_from(repeated(node.state, 1), columns_)), 0);
  }

 private:
  static std::vector<Expr> on_state(std::vector<Expr> formulas,
                                    const std::vector<Equation>& equations) {
    for (Expr& formula : formulas) formula = on_solutions(formula, equations);
    return formulas;
  }

  static Columns<Real> repeated(const std::vector<Quad>& values, std::size_t count) {
    Columns<Real> columns;
    for (const Quad value : values) columns.emplace_back(count, static_cast<Real>(value));
    return columns;
  }

  Evaluator<Real> evaluator_;
  std::vector<Unknown> columns_;
};

}  // namespace fuchsian
