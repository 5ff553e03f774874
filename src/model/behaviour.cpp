// A field's expansion is taken on the remainders' own expansion plus trial errors of the next
// order. A term is determined once no trial changes it.
#include "model/behaviour.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The field's terms up to order zero, or else its lowest. Advances `expansion` until they settle.
std::optional<std::vector<Term>> settled_terms(const Model& model, const Expr& formula,
                                               bool up_to_limit, Powers& powers, bool quad,
                                               std::optional<Expansion>& expansion) {
  constexpr int kMostTerms = 12;
  constexpr long kBudget = 60'000;
  Samples& samples = powers.samples();
  // The error may hold logarithms, so one trial is a little larger than its power.
  const auto terms_with = [&](double trial, double share) -> std::optional<std::vector<Term>> {
    std::vector<Expr> remainders;
    for (std::size_t i = 0; i < model.forms.size(); ++i) {
      const double order = (expansion ? expansion->error_order(i) : model.decay) * share;
      const double size = trial * std::sqrt(static_cast<double>(i) + 2);
      remainders.push_back((expansion ? total(expansion->terms(i)) : Expr()) +
                           (std::isfinite(order) ? size * time_power(order) : 0));
    }
    try {
      const Expr whole = substitute(formula, remainders);
      if (!is_finite(whole)) return std::nullopt;
      return up_to_limit ? powers.split(powers.normal_form(whole), samples.filled(0)).terms
                         : powers.lowest_terms(whole);
    } catch (const NoExpansion&) {
      return std::nullopt;
    }
  };
  const auto agree = [&](const std::vector<Term>& terms,
                         const std::optional<std::vector<Term>>& others) {
    return others && std::equal(terms.begin(), terms.end(), others->begin(), others->end(),
                                [&](const Term& a, const Term& b) {
                                  return samples.equal(a.exponent, b.exponent) &&
                                         samples.equal(a.coefficient, b.coefficient);
                                });
  };
  try {
    for (int count = 0; count < kMostTerms; ++count) {
      std::optional<std::vector<Term>> terms = terms_with(0, 1);
      if (terms && agree(*terms, terms_with(0.37, 1)) && agree(*terms, terms_with(-0.71, 1 - 1e-6)))
        return terms;
      if (!expansion) expansion.emplace(model, quad, kBudget);
      expansion->advance();
    }
  } catch (const NoExpansion&) {
    // The expansion has passed its budget.
  }
  return std::nullopt;
}

}  // namespace

std::optional<Expr> limit_at_origin(const Model& model, const std::string& field, bool quad) {
  const Expr formula = model.field_formula(field, kEarly);
  Samples samples({formula}, model.extent, quad);
  Powers powers(samples);
  std::optional<Expansion> expansion;
  const auto terms = settled_terms(model, formula, true, powers, quad, expansion);
  if (!terms || terms->size() > 1) return std::nullopt;
  if (terms->empty()) return 0;
  const Expr& coefficient = terms->front().coefficient;
  const auto polynomial = coefficients_in(coefficient);
  const bool settles =
      terms->front().exponent.is(0) && polynomial && samples.vanishes(partial_tau(coefficient));
  return settles && is_finite((*polynomial)[0]) ? std::optional((*polynomial)[0]) : std::nullopt;
}

bool settle_largest_term(const Model& model, const std::string& field, bool quad,
                         std::optional<Expansion>& expansion) {
  const Expr formula = model.field_formula(field, kEarly);
  Samples samples({formula}, model.extent, quad);
  Powers powers(samples);
  return settled_terms(model, formula, false, powers, quad, expansion).has_value();
}

}  // namespace fuchsian
