#include "singular/expansion.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {

// With w = t^μ y(τ), the operator is Σ_k q_k ∂τ^k y. The first q that is not zero divides.
Response respond(const FuchsianForm& form, int equation_order, const Term& source,
                 Samples& samples) {
  const Expr& mu = source.exponent;
  std::optional<std::vector<Expr>> polynomial = tau_coefficients(source.coefficient);
  if (!polynomial) {
    Indicial own{{equation_order}, {0}, {}};
    if (equation_order == 2) own.couplings = {{0, 0, 0, -form.b}, {0, 0, 1, -2 * form.a}};
    const IndicialResponse waves = own.respond(mu, {source.coefficient}, {false}, samples);
    return {{mu, waves.coefficients[0]}, waves.resonant, waves.crossing};
  }
  std::vector<Expr> q = {mu, 1};
  if (equation_order == 2) q = {mu * (mu + 2 * form.a) + form.b, 2 * (mu + form.a), 1};
  int logarithms = 0;
  for (; samples.vanishes(q[0]); ++logarithms) q.erase(q.begin());

  std::vector<Expr>& y = *polynomial;
  std::vector<Expr> terms;
  for (std::size_t n = y.size(); n-- > 0;) {
    if (samples.vanishes(y[n])) y[n] = 0;
    Quad falling = 1;
    for (std::size_t k = 1; k < q.size() && n + k < y.size(); ++k) {
      falling *= n + k;
      y[n] = y[n] - falling * q[k] * y[n + k];
    }
    y[n] = y[n] / q[0];
    Quad rising = 1;
    for (int k = 1; k <= logarithms; ++k) rising *= n + k;
    terms.push_back(y[n] / rising * pow(coordinate_tau(), static_cast<int>(n) + logarithms));
  }

  Response response{{mu, sum(terms)}, logarithms > 0, std::nullopt};
  if (q[0].is_constant() || samples.values(mu - form.scale).min() > 0.1) return response;
  const Range size = range_of(square(q[0]), samples.x());
  if (size.low < 1e-13 * size.high) response.crossing = size.x_low;
  return response;
}

Expansion::Expansion(const Model& model, bool quad, long budget)
    : model_(model),
      equations_(model.stages[kEarly].equations),
      samples_(right_sides_of(equations_), model.extent, quad),
      powers_(samples_, budget),
      terms_(equations_.size()) {
  if (model.indicial) {
    find_next_sources();
    return;
  }
  std::vector<Term> sources;
  for (std::size_t i = 0; i < equations_.size(); ++i) {
    const std::vector<Term> lowest = powers_.lowest_terms(powers_.exposed(residual(i)));
    errors_.push_back(powers_.order(lowest));
    for (const Term& term : lowest) powers_.add(sources, {term.exponent, 1});
  }
  fallback_gain_ = powers_.order(sources);
  if (fallback_gain_.min() <= kExponentSlack) throw NoExpansion(total(sources));
  find_gains(sources);
  for (std::size_t round = 0; round < errors_.size(); ++round) {
    for (std::size_t i = 0; i < errors_.size(); ++i) {
      for (std::size_t l = 0; l < errors_.size(); ++l) {
        errors_[i] = lesser(errors_[i], errors_[l] + gains_[i][l]);
      }
    }
  }
}

/// The order of each derivative of F, at remainders as large as the slowest source.
void Expansion::find_gains(const std::vector<Term>& sources) {
  const auto typical = [&](Unknown u) {
    return total(sources) * (1.37 + 0.211 * u.field + 0.53 * u.d_tau + 0.0719 * u.d_x);
  };
  for (std::size_t i = 0; i < equations_.size(); ++i) {
    const FuchsianForm& form = model_.forms[i];
    const int self = static_cast<int>(i);
    const Expr& s = form.scale;
    Expr f = equations_[i].right_side;
    if (equations_[i].order == 2) {
      f = f + 2 * (form.a + s) * unknown(self, 1) + (s * (s + 2 * form.a) + form.b) * unknown(self);
    }
    auto& row = gains_.emplace_back(equations_.size(), samples_.filled(INFINITY));
    for (const Unknown u : unknowns_in({f})) {
      const Expr slope = powers_.exposed(replace_unknowns(partial(f, u), typical));
      row[u.field] = lesser(row[u.field], powers_.order(powers_.lowest_terms(slope)));
    }
  }
}

std::vector<Expr> Expansion::remainders() const {
  std::vector<Expr> totals;
  totals.reserve(terms_.size());
  for (const std::vector<Term>& terms : terms_) totals.push_back(total(terms));
  return totals;
}

Expr Expansion::residual(std::size_t i) const {
  const Equation& equation = equations_[i];
  return substitute(equation.right_side - unknown(static_cast<int>(i), equation.order),
                    remainders());
}

Expr Expansion::clean_residual(std::size_t i) {
  if (!std::isfinite(errors_[i].min())) return 0;
  const Split parts = powers_.split(powers_.exposed(residual(i)), errors_[i] - 2 * kExponentSlack);
  return merge_powers(total(parts.terms) + parts.rest, samples_);
}

void Expansion::find_next_sources() {
  std::vector<std::vector<Term>> sources;
  Sampled least = samples_.filled(INFINITY);
  for (std::size_t i = 0; i < equations_.size(); ++i) {
    sources.push_back(powers_.lowest_terms(powers_.exposed(residual(i))));
    least = lesser(least, powers_.order(sources.back()));
  }
  errors_.assign(equations_.size(), least);
  next_ = slowest_group(sources, samples_);
}

void Expansion::advance_coupled() {
  if (!next_) return;
  const std::vector<bool> none(equations_.size());
  const IndicialResponse response =
      model_.indicial->respond(next_->excess, next_->coefficients, none, samples_);
  for (std::size_t i = 0; i < equations_.size(); ++i) {
    if (!response.coefficients[i].is(0))
      powers_.add(terms_[i], {next_->excess, response.coefficients[i]});
  }
  find_next_sources();
}

void Expansion::advance() {
  if (model_.indicial) return advance_coupled();
  for (std::size_t i = 0; i < equations_.size(); ++i) {
    if (!std::isfinite(errors_[i].min())) continue;
    Sampled error = samples_.filled(INFINITY);
    for (std::size_t l = 0; l < errors_.size(); ++l)
      error = lesser(error, errors_[l] + gains_[i][l]);
    if (!std::isfinite(error.max())) error = errors_[i] + fallback_gain_;
    const FuchsianForm& form = model_.forms[i];
    const Split parts = powers_.split(powers_.exposed(residual(i)), error - 2 * kExponentSlack);
    for (const Term& term : parts.terms) {
      const Term unscaled{term.exponent + form.scale, term.coefficient};
      const Response response = respond(form, equations_[i].order, unscaled, samples_);
      powers_.add(terms_[i], {term.exponent, response.term.coefficient});
    }
    errors_[i] = error;
  }
  std::for_each(terms_.begin(), terms_.end(), [&](std::vector<Term>& terms) {
    std::stable_sort(terms.begin(), terms.end(), [&](const Term& a, const Term& b) {
      return samples_.values(a.exponent).sum() < samples_.values(b.exponent).sum() - kExponentSlack;
    });
  });
}

}  // namespace fuchsian
