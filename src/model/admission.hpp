// Decides for which values of its run-time parameters a model holds. It was derived at generic
// values, and gives the solution that `solve` would for all others that meet its conditions, at
// which the sources of its early stage decay, no mode of its linear part does, and no term is near
// a resonance.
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
  /// The conditions that are decided in one arithmetic.
  template <class Real>
  struct Test {
    explicit Test(const ParameterConditions& all);
    void strike_out(const Columns<Real>& parameters, std::vector<char>& admitted);

    std::vector<ParameterCondition> conditions;
    Evaluator<Real> formulas;
  };

  Admission(const ParameterConditions& conditions, const Model& model);

  Test<double> in_double_;
  Test<Quad> in_quad_;
  Evaluator<double> linear_part_;
  std::vector<double> generic_part_;
};

}  // namespace fuchsian
