#include "system/witness.hpp"

#include <fmt/core.h>

#include "bounds/enclosures.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "system/fuchsian_form.hpp"

namespace fuchsian {
namespace {

/// A mismatch counts above this share of the equation's terms. What the algebra drops as round-off
/// is far smaller.
constexpr double kWitnessShare = 1e-9;

[[noreturn]] void refuse_form(const TypedField& field, const std::string& finding) {
  throw Undecided(
      fmt::format("{}: the Fuchsian form that was derived {}, so it is not used. Write the "
                  "equation in another way, with its powers of t shown.",
                  field.equation_place, finding));
}

std::vector<double> witness_points(const Model& model) {
  const auto period = static_cast<double>(model.period);
  return model.has_x ? std::vector{0.137 * period, 0.719 * period} : std::vector{0.0};
}

/// −2a and −b must lie within the bounds of the coefficients of Dv and v as t → 0.
void witness_exponents(const TypedField& field, int i, const Model& model) {
  constexpr double kEarlyTau = -200;
  constexpr double kModerateTau = -25;
  std::vector<Expr> known;
  for (const FuchsianForm& form : model.forms) known.push_back(form.known_part());
  const std::vector<double> x = witness_points(model);
  const Columns<double> limits = evaluate<double>({-model.forms[i].b, -2 * model.forms[i].a}, x);
  for (const int d_tau : {0, 1}) {
    Enclosures enclosures(Enclosures::Statics::given);
    const Expr& side = model.stages[kLate].equations[i].right_side;
    const Expr coefficient = substitute(partial(side, {i, d_tau, 0}), known);
    const std::size_t slope = enclosures.add(coefficient);
    const StaticValues statics(enclosures, x);
    enclosures.set_region({kDawnTau, kEarlyTau}, [&](std::size_t leaf) {
      return enclosures.formula(leaf).is_static() ? std::optional(Span::at(statics.at(leaf, 0)))
                                                  : std::nullopt;
    });
    const double limit = limits[d_tau][0];
    const double allowed = 1e-3 * (1 + std::abs(limit));
    if (!((enclosures.span(slope) + -limit).clearance() > allowed)) continue;
    // The bounds are in double, where sin(π − t)/t has no limit. Quad reaches a moderate time.
    Evaluator<Quad> precise({coefficient});
    precise.set_points({x[0]});
    if (!(math::abs(precise(kModerateTau)[0][0] - limit) <= allowed)) {
      refuse_form(field, "has exponents that the equation's coefficients do not tend to");
    }
  }
}

/// The typed equation must hold on a trial remainder whose D²w is what the early stage says.
void witness_remainders(const std::vector<TypedField>& fields, const Model& model) {
  const Stage& early = model.stages[kEarly];
  std::vector<Expr> formulas = right_sides_of(early.equations);
  formulas.insert(formulas.end(), early.departures.begin(), early.departures.end());
  Evaluator<Quad> derived(formulas);
  derived.set_points(converted<Quad>(witness_points(model)));
  const Quad size = 1e-3;
  Columns<Quad> trial;
  const auto inputs = [&](const Columns<Quad>* second) {
    return [&, second](Unknown u) -> const Quad* {
      if (u.d_tau == 2) return (*second)[u.field].data();
      const Quad value = size * (1 + 0.37 * u.field + 0.21 * u.d_tau - 0.13 * u.d_x);
      return trial.emplace_back(2, model.has_x || u.d_x == 0 ? value : 0).data();
    };
  };
  for (int i = 0; i < static_cast<int>(fields.size()); ++i) {
    const TypedField& field = fields[i];
    // The terms of the equation, whose sizes are the measure of its residual.
    std::vector<Expr> terms = {field.equation};
    for (std::size_t k = 0; field.equation->op == Op::sum && k < field.equation->args.size(); ++k) {
      terms.push_back(field.equation->weights[k] * field.equation->args[k]);
    }
    if (terms.size() == 1) terms.push_back(partial(field.equation, {i, 2, 0}));
    for (Expr& term : terms) term = substitute(term, early.values);
    Evaluator<Quad> typed(terms);
    typed.set_points(derived.points());
    for (const double tau : {-0.9, -2.7, -8.1}) {
      const Columns<Quad>& second = derived(tau, inputs(nullptr));
      if (std::any_of(second.begin() + static_cast<std::ptrdiff_t>(fields.size()), second.end(),
                      [](const auto& departure) { return !(sup_norm(departure) <= 1); })) {
        continue;
      }
      const Columns<Quad>& values = typed(tau, inputs(&second));
      double measure = 0;
      for (std::size_t k = 1; k < values.size(); ++k) measure += sup_norm(values[k]);
      if (sup_norm(values[0]) > kWitnessShare * measure + 1e-20) {
        refuse_form(field, fmt::format("does not agree with it at t = {:.2g}", std::exp(tau)));
      }
    }
  }
}

}  // namespace

void require_witnesses(const std::vector<TypedField>& fields, const Model& model) {
  for (int i = 0; const TypedField& field : fields) witness_exponents(field, i++, model);
  witness_remainders(fields, model);
}

}  // namespace fuchsian
