#include "model/expansion.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {

Expansion::Expansion(const Model& model, bool quad, long budget)
    : matrix_(*model.indicial),
      equations_(model.stages[kEarly].equations),
      samples_(right_sides_of(equations_), model.extent, quad),
      powers_(samples_, budget),
      terms_(equations_.size()) {
  if (model.second_order.empty()) {
    find_next_power();
    return;
  }
  // Below the diagonal, the matrix counts as part of f.
  std::erase_if(matrix_.couplings, [](const Indicial::Coupling& c) { return c.to != c.from; });
  std::vector<Term> sources;
  for (const std::vector<Term>& lowest : lowest_sources()) {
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

/// The order of each derivative of f, at remainders as large as the slowest source.
void Expansion::find_gains(const std::vector<Term>& sources) {
  const auto typical = [&](Unknown u) {
    return total(sources) * (1.37 + 0.211 * u.field + 0.53 * u.d_tau + 0.0719 * u.d_x);
  };
  for (std::size_t i = 0; i < equations_.size(); ++i) {
    const Expr f = equations_[i].right_side + matrix_.lower_terms(i);
    auto& row = gains_.emplace_back(equations_.size(), samples_.filled(INFINITY));
    for (const Unknown u : unknowns_in({f})) {
      const Expr slope = replace_unknowns(partial(f, u), typical);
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
  const Split parts =
      powers_.split(powers_.normal_form(residual(i)), errors_[i] - 2 * kExponentSlack);
  return merge_powers(total(parts.terms) + parts.remainder, samples_);
}

std::vector<std::vector<Term>> Expansion::lowest_sources() {
  std::vector<std::vector<Term>> sources;
  for (std::size_t i = 0; i < equations_.size(); ++i)
    sources.push_back(powers_.lowest_terms(residual(i)));
  return sources;
}

void Expansion::find_next_power() {
  const std::vector<std::vector<Term>> sources = lowest_sources();
  Sampled least = samples_.filled(INFINITY);
  for (const std::vector<Term>& own : sources) least = lesser(least, powers_.order(own));
  errors_.assign(equations_.size(), least);
  next_ = slowest_group(sources, samples_);
}

/// The terms of residual i that the present errors cannot change. Its error moves beyond them.
std::vector<SourceGroup> Expansion::settled_sources(std::size_t i) {
  if (!std::isfinite(errors_[i].min())) return {};
  Sampled error = samples_.filled(INFINITY);
  for (std::size_t l = 0; l < errors_.size(); ++l) error = lesser(error, errors_[l] + gains_[i][l]);
  if (!std::isfinite(error.max())) error = errors_[i] + fallback_gain_;
  errors_[i] = error;
  std::vector<SourceGroup> sources;
  for (const Term& term :
       powers_.split(powers_.normal_form(residual(i)), error - 2 * kExponentSlack).terms) {
    sources.push_back({term.exponent, std::vector<Expr>(equations_.size())});
    sources.back().coefficients[i] = term.coefficient;
  }
  return sources;
}

void Expansion::absorb(const SourceGroup& source) {
  const IndicialResponse response = matrix_.respond(source.excess, source.coefficients,
                                                    std::vector<bool>(equations_.size()), samples_);
  for (std::size_t i = 0; i < equations_.size(); ++i) {
    if (response.coefficients[i].is(0)) continue;
    powers_.add(terms_[i], {source.excess, response.coefficients[i]});
    std::ranges::stable_sort(terms_[i], [&](const Term& a, const Term& b) {
      return samples_.values(a.exponent).sum() < samples_.values(b.exponent).sum() - kExponentSlack;
    });
  }
}

void Expansion::advance() {
  if (next_) {
    absorb(*next_);
    find_next_power();
  }
  for (std::size_t i = 0; i < gains_.size(); ++i) {
    for (const SourceGroup& source : settled_sources(i)) absorb(source);
  }
}

}  // namespace fuchsian
