#include "system/typed_model.hpp"

#include <algorithm>
#include <array>
#include <map>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "formula/overflow.hpp"
#include "formula/printer.hpp"
#include "system/fuchsian_form.hpp"
#include "system/leading_terms.hpp"
#include "system/witness.hpp"

namespace fuchsian {
namespace {

constexpr double kInspectionTau = -1.3;
constexpr double kLoosest = 1e3;  // a tolerance at which no spectrum is measured

std::vector<Expr> all_formulas(const std::vector<TypedField>& fields) {
  std::vector<Expr> formulas;
  for (const TypedField& field : fields) {
    formulas.insert(formulas.end(), {field.equation, field.first, field.second});
  }
  return formulas;
}

double size_at(const std::vector<Expr>& formulas, const std::vector<double>& x, double tau) {
  Evaluator<double> evaluator(formulas);
  evaluator.set_points(x);
  double size = 0;
  for (const std::vector<double>& column : evaluator(tau)) size += sup_norm(column);
  return size;
}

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

/// The data, and every function of x in the equations.
std::vector<DataFunction> given_functions(const std::vector<TypedField>& fields, double period) {
  std::vector<DataFunction> functions;
  ExprMap<bool> seen;
  for (const TypedField& field : fields) {
    for (const Expr& datum : {field.first, field.second}) {
      const double tau = inspection_time(datum, {0.137 * period, 0.411 * period, 0.719 * period});
      functions.push_back({field.data_place, datum, DataFunction::Demand::periodic, tau});
    }
    for (const Expr& node : nodes_of({field.equation, field.first})) {
      std::vector<Expr> fixed;
      for (const Expr& arg : node->args) {
        if (!node.is_static() && arg->dependence == kOnX) fixed.push_back(arg);
      }
      // The terms of a long sum are looked at together.
      if (node->op == Op::sum && !fixed.empty()) {
        std::vector<Expr> args = node->args;
        for (Expr& arg : args) arg = arg.is_static() ? arg : Expr();
        fixed = {with_args(node, args)};
      }
      for (const Expr& part : fixed) {
        if (!seen.emplace(part, true).second) continue;
        functions.push_back({field.equation_place, part, DataFunction::Demand::none});
      }
    }
  }
  return functions;
}

/// An equation near the leading term must be finite, periodic and free of jumps, though its parts
/// need not be.
void check_equations(const std::vector<TypedField>& fields, const std::vector<Expr>& sides,
                     const Model& model) {
  for (std::size_t i = 0; i < fields.size(); ++i) {
    if (!is_finite(sides[i])) {
      fail(Failure::input,
           "{} is not finite. Look for a division by zero, an overflow, or a root or logarithm of "
           "a negative number.",
           fields[i].equation_place);
    }
    if (!model.has_x) continue;
    const Expr probe = replace_unknowns(sides[i], [&](Unknown u) {
      const Expr known = model.forms[u.field].leading;
      return (u.d_tau + u.d_x == 0 ? known : Expr()) + 0.01 * (1 + u.d_tau + 0.3 * u.d_x);
    });
    const double tau = inspection_time(probe, model.profile.x);
    profile_data({{fields[i].equation_place, probe, DataFunction::Demand::periodic, tau}},
                 static_cast<double>(model.period), kLoosest);
  }
}

/// The size that a scaled remainder will have near t = 1.
double expected_size(const Expr& known, const Expr& side, const std::vector<double>& x) {
  const auto usable = [](double size) { return std::isfinite(size) && size > 0; };
  const double source = size_at({with_unknowns_zero(side)}, x, 0);
  const double leading = size_at({known, d_tau(known)}, x, 0);
  const double most = std::min(1.0, usable(leading) ? leading : usable(source) ? source : 1);
  return usable(source) ? std::clamp(source, 1e-3 * most, most) : most;
}

void build_stages(const std::vector<Expr>& sides, Powers& powers, Model& model) {
  Samples& samples = powers.samples();
  Powers of_stage(samples);
  Stage& early = model.stages[kEarly];
  Stage& late = model.stages[kLate];
  for (int i = 0; const FuchsianForm& form : model.forms) {
    early.values.push_back(form.known_part() + time_power(form.scale) * unknown(i));
    late.values.push_back(unknown(i++));
    late.entry.insert(late.entry.end(), {early.values.back(), d_tau(early.values.back())});
    if (!form.scale.is_constant()) model.switch_tau = 0;
  }
  for (int i = 0; const FuchsianForm& form : model.forms) {
    const Expr& s = form.scale;
    const Expr excess = substitute(sides[i], early.values) - d_tau(d_tau(form.known_part()));
    const Split parts =
        of_stage.split(of_stage.exposed(excess * time_power(-s)), samples.filled(0));
    if (!parts.terms.empty()) throw NoExpansion(total(parts.terms));
    Expr side = merge_powers(parts.rest - 2 * s * unknown(i, 1) - square(s) * unknown(i), samples);
    if (!model.has_x) side = without_x_derivatives(side);
    side = without_overflow(side);
    early.equations.push_back({2, side});
    late.equations.push_back({2, sides[i++]});

    const double size = expected_size(form.known_part(), side, model.profile.x);
    const bool exact = !model.lost_digits && with_unknowns_zero(side).is(0);
    const double known = size_at({form.known_part()}, model.profile.x, 0);
    early.scales.push_back({.least = size, .rounded_size = exact ? 0 : std::fmin(known, 1.0)});
    const Sampled lead = lesser(powers.order(powers.exposed(form.known_part())), samples.values(s));
    late.scales.push_back(
        {min(1, size * time_power(s)), INFINITY, Sampled(samples.values(s) - lead).max()});
    model.allow_early_switch(samples.values(s).min(), samples.values(s).max());
    const auto rate = [&](const Expr& b) { return std::sqrt(std::abs(samples.values(b)).max()); };
    early.stiffness = std::max(early.stiffness, rate(s * (s + 2 * form.a) + form.b));
    late.stiffness = std::max(late.stiffness, rate(form.b));
  }
  for (const Expr& departure : of_stage.departures()) {
    early.departures.push_back(without_overflow(departure));
  }
}

void add_fields(Model& model) {
  std::map<std::string, std::array<Expr, 2>> formulas;
  for (std::size_t i = 0; i < model.unknowns.size(); ++i) {
    const std::string& name = model.unknowns[i];
    const Expr& early = model.stages[kEarly].values[i];
    const Expr& late = model.stages[kLate].values[i];
    const FuchsianForm& form = model.forms[i];
    formulas[name] = {early, late};
    formulas["D" + name] = {d_tau(early), d_tau(late)};
    formulas[name + "_remainder"] = {total(form.added) + time_power(form.scale) * late,
                                     late - form.leading};
    model.fields.insert(model.fields.end(),
                        {{name, 0, true}, {"D" + name, 2, true}, {name + "_remainder", -1}});
  }
  model.field_formula = [formulas](const std::string& name, StageIndex stage) {
    return formulas.at(name).at(stage);
  };
}

}  // namespace

Model typed_model(const std::vector<TypedField>& fields, const ModelOptions& options) {
  const std::vector<Expr> formulas = all_formulas(fields);
  const auto period = static_cast<double>(options.period);
  Model model;
  model.period = options.period;
  model.unknowns = names_of(fields);
  model.has_x = holds_x(fields);
  model.may_hide_features = true;
  model.lost_digits = options.lost_digits;
  std::vector<Expr> sides = solve_for_second_derivatives(fields);
  std::transform(sides.begin(), sides.end(), sides.begin(), without_overflow);
  model.profile = profile_data(given_functions(fields, period), period, options.tolerance);
  Samples samples(formulas, period, options.quad);
  Powers powers(samples);
  try {
    try {
      complete_leading_terms(fields, sides, options, powers, model);
    } catch (const Error& error) {
      // A fault in the equation's functions of x is the better explanation.
      if (error.failure() == Failure::unsolved) check_equations(fields, sides, model);
      throw;
    }
    check_equations(fields, sides, model);
    if (!model.has_x)
      std::transform(sides.begin(), sides.end(), sides.begin(), without_x_derivatives);
    build_stages(sides, powers, model);
    require_witnesses(fields, model);
    add_fields(model);
  } catch (const NoExpansion& error) {
    const std::string place = fields.size() == 1 ? fields[0].equation_place : "The system";
    const std::string culprit = is_finite(error.culprit())
                                    ? to_string(error.culprit(), Notation::brief, model.unknowns)
                                    : "a part of it";
    model.undecided = true;
    model.obstacle =
        error.too_long()
            ? fmt::format(
                  "{} is too large: the expansion of {} at t = 0 passes the limit on its "
                  "terms. Simplify the equation or the leading term.",
                  place, culprit)
            : fmt::format(
                  "{} cannot be brought to Fuchsian form on this leading term: no expansion in "
                  "powers of t and ln t was found for {}, as at an irregular singular point. A "
                  "divisor, root or logarithm needs a leading term that is not zero, and a "
                  "function needs an argument within its domain.",
                  place, culprit);
  } catch (const Undecided& error) {
    model.obstacle = error.what();
    model.undecided = true;
  } catch (const Error& error) {
    if (error.failure() != Failure::unsolved) throw;
    model.obstacle = error.what();
  }
  return model;
}

}  // namespace fuchsian
