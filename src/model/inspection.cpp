#include "model/inspection.hpp"

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "model/regular_start.hpp"

namespace fuchsian {
namespace {

constexpr double kInspectionTau = -1.3;
constexpr double kLoosest = 1e3;  // a tolerance at which no spectrum is measured

/// A formula need be defined only near t = 0, so it is looked at earlier until it is. So is one
/// whose phase has grown so large that rounding would pass for a feature, as in SI units.
double inspection_time(const Expr& formula, const std::vector<double>& x) {
  constexpr double kLargePhase = 16;
  constexpr double kStride = 4;
  double tau = kInspectionTau;
  while (tau > -40 && !std::isfinite(size_at({formula}, x, tau))) tau *= 2;
  if (formula.is_static() || !formula.depends_on(kOnX)) return tau;
  const Expr rate = d_tau(formula);
  const auto phase = [&](double at) { return size_at({rate}, x, at) / size_at({formula}, x, at); };
  while (phase(tau) > std::max(kLargePhase, 2 * phase(tau - kStride))) tau -= kStride;
  return tau;
}

}  // namespace

double size_at(const std::vector<Expr>& formulas, const std::vector<double>& x, double tau) {
  double size = 0;
  for (const std::vector<double>& column : evaluate(formulas, x, tau)) size += sup_norm(column);
  return size;
}

std::vector<DataFunction> given_functions(const std::vector<TypedField>& fields, Extent extent) {
  std::vector<DataFunction> functions;
  ExprMap<bool> seen;
  for (const TypedField& field : fields) {
    for (const Expr& datum : field.data) {
      const double tau =
          inspection_time(datum, {extent.at(0.137), extent.at(0.411), extent.at(0.719)});
      functions.push_back({field.data_place, datum, DataFunction::Demand::periodic, tau});
    }
    for (const Expr& node : nodes_of({field.equation, field.data[0]})) {
      std::vector<Expr> fixed;
      for (const Expr& arg : node->args) {
        if (!node.is_static() && arg->dependence == kOnX) fixed.push_back(arg);
      }
      // The terms of a long sum are looked at together.
      if (node->op == Op::sum && !fixed.empty()) {
        fixed = {map_args(node, [](const Expr& arg) { return arg.is_static() ? arg : Expr(); })};
      }
      for (const Expr& part : fixed) {
        if (!seen.emplace(part, true).second) continue;
        functions.push_back({field.equation_place, part, DataFunction::Demand::none});
      }
    }
  }
  return functions;
}

void check_equations(const std::vector<TypedField>& fields, const std::vector<Expr>& sides,
                     const Model& model) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (!is_finite(sides[i])) require_finite(fields[i].equation_place, {}, {NAN});
    if (!model.has_x) continue;
    const Expr probe = replace_unknowns(sides[i], [&](Unknown u) {
      const Expr known = model.cauchy_tau      ? fields[u.field].data[0]
                         : model.forms.empty() ? Expr()
                                               : model.forms[u.field].leading;
      return (u.d_tau + u.d_x == 0 ? known : Expr()) + 0.01 * (1 + u.d_tau + 0.3 * u.d_x);
    });
    const double tau = model.cauchy_tau ? static_cast<double>(*model.cauchy_tau)
                                        : inspection_time(probe, model.profile.x);
    profile_data({{fields[i].equation_place, probe, DataFunction::Demand::periodic, tau}},
                 model.extent, kLoosest);
  }
}

void require_speeds(const TypedSystem& system, const std::vector<Equation>& equations) {
  if (!system.holds_x()) return;
  if (const std::optional<std::size_t> i = principal_part(equations).excessive) {
    fail(Failure::unsolved,
         "{} is not hyperbolic: it has more derivatives in x than in time, as the equations of "
         "heat and of Schrödinger do. Only systems with finite speeds can be evolved.",
         system.fields[*i].equation_place);
  }
}

void require_hyperbolic(const TypedSystem& system, Model& model) {
  constexpr double kEarlyTau = -30;
  if (!model.has_x) return;
  std::vector<SpeedMatrix> near_data = principal_part(model.stages[kEarly].equations).matrices;
  for (Stage& stage : model.stages) {
    if (model.second_order.empty()) stage.speeds = principal_part(stage.equations).matrices;
  }
  for (SpeedMatrix& matrix : near_data) {
    for (Expr& entry : matrix)
      entry = model.cauchy_tau ? at_start(entry, model) : with_unknowns_zero(entry);
  }
  if (near_data.empty()) return;
  Characteristics characteristics(near_data);
  characteristics.set_points(model.profile.x);
  if (const std::optional<double> x = characteristics(kEarlyTau).complex_at) {
    fail(Failure::unsolved,
         "{} is not hyperbolic: on these data, its characteristic speeds are complex at x = "
         "{:.4g}. Check the signs of the terms with dx.",
         system.fields.size() == 1 ? system.fields[0].equation_place : "The system", *x);
  }
}

}  // namespace fuchsian
