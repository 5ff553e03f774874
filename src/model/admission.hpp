// Decides for which values of its run-time parameters a model holds. It was derived at generic
// values. Others must meet its conditions, keep the early stage's sources decaying, give the
// indicial matrix no root with a positive real part, and keep every term away from a resonance.
#pragma once

#include "formula/evaluator.hpp"
#include "model/model.hpp"

namespace fuchsian {

class Admission {
 public:
  /// `early_fields` are the output's formulas in the early stage, if their limits are put out.
  explicit Admission(const Model& model, const std::vector<Expr>& early_fields = {});

  /// For each member, whether the model holds for it.
  std::vector<char> admit(std::size_t count, const Columns<double>& parameters);

 private:
  std::vector<ParameterCondition> conditions_;
  /// The formulas of the conditions that are decided in each arithmetic, in their order.
  Evaluator<double> in_double_;
  Evaluator<Quad> in_quad_;
  Evaluator<double> linear_part_;
  std::vector<double> generic_part_;
};

}  // namespace fuchsian
