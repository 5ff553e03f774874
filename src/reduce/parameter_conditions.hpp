// A model with run-time parameters is derived once, at generic values. Each decision that depends
// on those values is recorded as a condition, which other values must meet to share the model.
#pragma once

#include <cmath>
#include <limits>
#include <vector>

#include "formula/expr.hpp"

namespace fuchsian {

/// A formula in the run-time parameters alone.
inline bool is_parametric(const Expr& e) { return e->dependence == kOnParameter; }

/// low ≤ formula ≤ high
struct ParameterCondition {
  Expr formula;
  double low = -INFINITY;
  double high = INFINITY;
  bool in_quad = false;  ///< the formula cancels, and double cannot decide
};

/// Formulas that are not parametric were decided for all values, and are not kept.
struct ParameterConditions {
  static constexpr double kLeast = std::numeric_limits<double>::min();
  static constexpr double kGreatest = std::numeric_limits<double>::max();

  std::vector<ParameterCondition> list;

  void add(const ParameterCondition& condition) {
    if (is_parametric(condition.formula)) list.push_back(condition);
  }
  void add(const ParameterConditions& others) {
    list.insert(list.end(), others.list.begin(), others.list.end());
  }
  void require_finite(const Expr& e) { add({e, -kGreatest, kGreatest}); }
  void require_nonzero(const Expr& e) {
    if (is_parametric(e)) require_finite(1 / e);
  }
  void require_positive(const Expr& e) { add({e, kLeast, kGreatest, true}); }
  /// |error| ≤ bound
  void require_within(const Expr& error, const Expr& bound) {
    if (is_parametric(error) || is_parametric(bound)) add({bound - abs(error), 0, INFINITY, true});
  }
};

}  // namespace fuchsian
