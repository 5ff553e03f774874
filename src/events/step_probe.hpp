// Root isolation on one Taylor step, by interval bounds and bisection, for switches and zeros.
#pragma once

#include "events/step_bounds.hpp"
#include "run/run.hpp"
#include "taylor/jet.hpp"

namespace fuchsian {

/// A step whose series is formed.
template <class Real>
struct Step {
  TaylorPolynomials<Real>& series;
  const Tape& tape;
  const Snapshot<Real>& start;
  Real unit;
  double epsilon;  ///< of the arithmetic

  [[nodiscard]] Quad tau_at(Real s) const { return start.tau + tape.tau_change_of<Quad>(s * unit); }
  [[nodiscard]] Real s_at(Quad tau) const {
    return tape.offset_of(static_cast<Real>(tau - start.tau)) / unit;
  }
  /// The least change of s that moves τ for certain.
  [[nodiscard]] Real grain() const {
    return 8 * epsilon * (1 + math::abs(static_cast<Real>(start.tau))) / math::abs(unit);
  }

  /// Narrows [low, high] to where `holds` turns false, and returns the first s past it.
  template <class Test>
  Real turn_of(Real low, Real high, const Test& holds) const {
    const Real resolution = epsilon / 4 * high;
    for (Real middle = (low + high) / 2; high - low > resolution && middle > low && middle < high;
         middle = (low + high) / 2) {
      (holds(middle) ? low : high) = middle;
    }
    return high;
  }
};

/// Formulas at any s of a step, in the working precision.
template <class Real>
class StepProbe {
 public:
  StepProbe(const std::vector<Expr>& formulas, const Model& model, StageIndex stage,
            Rounding rounding)
      : evaluator_(formulas, model, stage, rounding) {}

  void set_parameters(const std::vector<Real>& values) { evaluator_.set_parameters(values); }

  const Columns<Real>& operator()(const Snapshot<Real>& now) { return evaluator_(now); }

  const Columns<Real>& operator()(const Step<Real>& step, Real s) {
    step.series.evaluate(s, probe_.state);
    probe_.tau = step.tau_at(s);
    probe_.space = step.start.space;
    return evaluator_(probe_);
  }

 private:
  StateEvaluator<Real> evaluator_;
  Snapshot<Real> probe_;
};

/// Cuts a step into pieces on each of which some formulas have at most one root.
class RootIsolation {
 public:
  RootIsolation(StepBounds& bounds, const std::vector<Expr>& formulas);

  /// Hands each piece's end to `visit`, in order, until that returns true. `counts` picks the
  /// formulas. One that comes closer to zero than `nearness` times its size is cut finer, too.
  void walk(double end, const std::vector<bool>& counts, double nearness,
            const std::function<bool(double end)>& visit);

 private:
  bool is_simple(Interval s, std::size_t i, double nearness, bool may_be_smooth);

  StepBounds& bounds_;
  Features features_;
  std::vector<std::size_t> values_;
  std::vector<std::size_t> slopes_;
};

}  // namespace fuchsian
