// A model is derived once, for generic values of its run-time constants. Its early stage is an
// exact rewriting of the equations, and gives the solution that `solve` would for any other values
// at which its sources decay, no mode of its linear part does, and no term is near a resonance.
#pragma once

#include "formula/evaluator.hpp"
#include "model/model.hpp"

namespace fuchsian {

class Admission {
 public:
  /// `typed` are the user's formulas, and `fields` those of the output in the early stage.
  Admission(const Model& model, const std::vector<Expr>& typed, const std::vector<Expr>& fields);

  /// For each member, whether the model holds for it.
  std::vector<char> admit(std::size_t count, const Columns<double>& parameters);

 private:
  /// A formula in the constants must lie in [low, high].
  struct Guard {
    Expr formula;
    double low;
    double high;
  };

  static std::vector<Guard> guards_of(const Model& model, const std::vector<Expr>& typed,
                                      const std::vector<Expr>& fields);
  static std::vector<Expr> formulas_of(const std::vector<Guard>& guards);

  std::vector<Guard> guards_;
  Evaluator<double> guarded_;
  Evaluator<double> linear_part_;
  std::vector<double> generic_part_;
};

}  // namespace fuchsian
