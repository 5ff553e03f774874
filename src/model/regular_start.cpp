// Data at a regular point become the state (v, Dv, ...). A derivative u that a constraint E = 0
// fixes is refined by Newton's method, u ← u − E/(∂E/∂u), and any other value that the equations
// fix is checked against them.
#include "model/regular_start.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// A value that the equation fixes may be given as roughly as this, and is then refined.
constexpr double kRoundedShare = 1e-3;

double size_on(const Expr& e, const Model& model) {
  return sup_norm(evaluate<double>({e}, model.profile.x)[0]);
}

Expr with_state(const Expr& e, const Stage& stage, const Expr& t) {
  const std::vector<Unknown> columns = state_columns(stage.equations);
  const auto value_of = [&](Unknown u) {
    const auto column = std::ranges::find(columns, Unknown{u.field, u.d_tau, 0});
    return substitute(unknown(0, 0, u.d_x), {stage.entry.at(column - columns.begin())});
  };
  return with_time(replace_unknowns(e, value_of), t);
}

class RegularData {
 public:
  RegularData(const TypedSystem& system, const SolvedSystem& solved, Model& model)
      : system_(system),
        solved_(solved),
        model_(model),
        t_(system.variable.side * (*system.start - system.variable.anchor)),
        where_(
            fmt::format("{} = {:.7g}", system.variable.name, static_cast<double>(*system.start))) {
    stage_.equations = solved.equations;
  }

  Stage run() {
    for (std::size_t i = 0; i < system_.fields.size(); ++i) {
      require_enough(i);
      Expr value = system_.initial_polynomial(i);
      for (int d = 0; d < stage_.equations[i].order; ++d, value = d_tau(value)) {
        stage_.entry.push_back(with_time(value, t_));
      }
    }
    for (const Constraint& constraint : solved_.constraints) solve_constraint(constraint);
    for (std::size_t i = 0; i < system_.fields.size(); ++i) {
      const Expr highest = value_of(stage_.equations[i].right_side);
      model_.conditions.require_finite(highest);
      if (!std::isfinite(size_on(highest, model_))) {
        fail(Failure::input,
             "{} is singular at {} with these data, and [domain] start is for a regular point. Set "
             "origin in its place, or start elsewhere.",
             system_.fields[i].equation_place, where_);
      }
      const std::vector<Expr>& data = system_.fields[i].data;
      for (int d = stage_.equations[i].order; d < static_cast<int>(data.size()); ++d)
        require_fit(i, d);
      stage_.values.push_back(unknown(static_cast<int>(i)));
    }
    stage_.branches = branch_indicators(solved_);
    return stage_;
  }

 private:
  [[nodiscard]] Expr value_of(const Expr& e) const {
    return with_state(on_solutions(e, stage_.equations), stage_, t_);
  }

  void require_enough(std::size_t i) const {
    const int order = stage_.equations[i].order;
    if (static_cast<int>(system_.fields[i].data.size()) >= order) return;
    std::vector<std::string> wanted;
    wanted.reserve(order);
    for (int d = 0; d < order; ++d) wanted.push_back(system_.derivative_name(i, d));
    fail(Failure::input, "{}: too few values. Give initial = [{}] as they are at {}.{}",
         system_.fields[i].data_place, join(wanted), where_,
         solved_.constraints.empty() ? ""
                                     : " Where an equation is not linear in a derivative, that one "
                                       "picks the branch, and three digits of it will do.");
  }

  /// Newton's method, on the derivative that the constraint fixes.
  void solve_constraint(const Constraint& constraint) {
    constexpr int kMostIterations = 40;
    // A formula grows with each iteration. Those in x are differentiated later, too.
    constexpr int kIterationsInX = 5;
    constexpr int kIterationsInParameters = 10;
    constexpr double kConverged = 1e-28;
    const auto own = std::ranges::find_if(constraint.highest, [&](Unknown u) {
      return u.field == static_cast<int>(constraint.equation);
    });
    const Unknown u = own != constraint.highest.end() ? *own : constraint.highest[0];
    const std::vector<Unknown> columns = state_columns(stage_.equations);
    Expr& value = stage_.entry[std::ranges::find(columns, u) - columns.begin()];
    const Expr correction = constraint.formula / partial(constraint.formula, u);
    const auto iterations = [&] {
      if (value.is_constant()) return kMostIterations;
      return is_parametric(value) ? kIterationsInParameters : kIterationsInX;
    };
    for (int n = 0; n < iterations() && !value_of(constraint.formula).is(0); ++n)
      value = value - value_of(correction);
    if (!value_of(constraint.formula).is(0))
      model_.conditions.require_within(value_of(correction), kConverged * abs(value));
    if (size_on(value_of(constraint.formula), model_) != 0 &&
        !(size_on(value_of(correction), model_) <= 1e-12 * size_on(value, model_))) {
      fail(Failure::input,
           "{} contradicts the equation: no {} near the one given solves it at {}. Correct the "
           "values.",
           system_.fields[u.field].data_place, system_.derivative_name(u.field, u.d_tau), where_);
    }
    require_fit(u.field, u.d_tau);
  }

  void require_fit(std::size_t i, int order) {
    // A branch is picked before the constants that set its derivative are known.
    const Unknown u{static_cast<int>(i), order, 0};
    if (system_.seeks_constants && std::ranges::count(solved_.branch_derivatives, u) > 0) return;
    const Expr& given = system_.fields[i].data[order];
    const Expr right = value_of(system_.variable.derivative(unknown(u.field), order));
    const Expr rounding = 1e-13 * abs(system_.fields[i].data[0]) * pow(t_, -order);
    model_.conditions.require_within(right - given, kRoundedShare * abs(right) + rounding);
    if (size_on(right - given, model_) <=
        kRoundedShare * size_on(right, model_) + size_on(rounding, model_))
      return;
    fail(Failure::input,
         "{} contradicts the equations: {} is given as {} at {}, but they ask for {}. {}",
         system_.fields[i].data_place, system_.derivative_name(i, order), system_.brief(given),
         where_, system_.brief(right),
         order < stage_.equations[i].order ? "Correct it." : "Leave it out.");
  }

  const TypedSystem& system_;
  const SolvedSystem& solved_;
  Model& model_;
  Quad t_;
  std::string where_;
  Stage stage_;
};

}  // namespace

void build_regular_stages(const TypedSystem& system, const SolvedSystem& solved, Model& model) {
  model.cauchy_tau = system.variable.tau_at(*system.start);
  model.stages[kEarly] = model.stages[kLate] = RegularData(system, solved, model).run();
  set_regular_error_scales(model);
}

void set_regular_error_scales(Model& model) {
  const std::vector<Equation>& equations = model.stages[kLate].equations;
  std::vector<ErrorScale> scales;
  for (int i = 0; const Equation& equation : equations) {
    double size = 0;
    for (int d = 0; d < equation.order || (d == equation.order && size == 0); ++d)
      size += size_on(at_start(on_solutions(unknown(i, d), equations), model), model);
    scales.push_back({size > 0 ? std::min(size, 1.0) : 1});
    ++i;
  }
  model.stages[kEarly].scales = model.stages[kLate].scales = scales;
}

Expr at_start(const Expr& e, const Model& model) {
  return with_state(e, model.stages[kLate], math::exp(*model.cauchy_tau));
}

}  // namespace fuchsian
