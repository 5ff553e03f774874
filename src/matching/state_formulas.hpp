#pragma once

#include <algorithm>

#include "formula/evaluator.hpp"
#include "matching/shooter.hpp"
#include "run/settings.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// Formulas in the late stage's unknowns and the run-time constants, at several states at once.
/// Each result has a column for each formula, and is valid until the next call.
template <class Real>
class StateFormulas {
 public:
  StateFormulas(std::vector<Expr> formulas, const std::vector<Equation>& equations)
      : evaluator_(on_state(std::move(formulas), equations)),
        columns_(state_columns(equations)),
        state_(columns_.size()) {}

  const Columns<Real>& along(const Path& path, const std::vector<Quad>& constants) {
    resize(path.size(), constants.size());
    for (std::size_t i = 0; i < constants.size(); ++i)
      std::ranges::fill(constants_[i], static_cast<Real>(constants[i]));
    for (std::size_t j = 0; j < path.size(); ++j) {
      tau_[j] = path.tau(j);
      for (std::size_t c = 0; c < state_.size(); ++c) state_[c][j] = path.at(j, c);
    }
    return evaluate();
  }

  /// Each node has its own constants.
  const Columns<Real>& at(const std::vector<ShootingNode>& nodes, const Columns<Quad>& constants) {
    resize(nodes.size(), constants[0].size());
    for (std::size_t j = 0; j < nodes.size(); ++j) {
      tau_[j] = static_cast<Real>(nodes[j].tau);
      for (std::size_t i = 0; i < constants_.size(); ++i)
        constants_[i][j] = static_cast<Real>(constants[j][i]);
      for (std::size_t c = 0; c < state_.size(); ++c)
        state_[c][j] = static_cast<Real>(nodes[j].state[c]);
    }
    return evaluate();
  }

 private:
  static std::vector<Expr> on_state(std::vector<Expr> formulas,
                                    const std::vector<Equation>& equations) {
    for (Expr& formula : formulas) formula = on_solutions(formula, equations);
    return formulas;
  }

  void resize(std::size_t points, std::size_t constants) {
    tau_.resize(points);
    constants_.resize(constants);
    for (Columns<Real>* table : {&constants_, &state_}) {
      for (std::vector<Real>& column : *table) column.resize(points);
    }
  }

  const Columns<Real>& evaluate() {
    evaluator_.set_parameters(tau_.size(), constants_);
    return evaluator_.at_times(tau_.data(), inputs_from(state_, columns_));
  }

  Evaluator<Real> evaluator_;
  std::vector<Unknown> columns_;
  std::vector<Real> tau_;
  Columns<Real> constants_;
  Columns<Real> state_;
};

}  // namespace fuchsian
