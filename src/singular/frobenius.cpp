// The Frobenius method for D^n v = F(t, x, v, Dv, ..., v', ...). With u the known part of v:
//   1. linearise F on u, and scale each unknown by t^s until the linear part has a limit, the
//      indicial matrix L(D);
//   2. take the term S t^(s + ε) of the residual F(u) − D^n u that decays most slowly;
//   3. unless ε > 0, solve L(s + ε + ∂τ) y = S, add y t^(s + ε) to u, and begin again.
// A term y that the data have already given shows that they do not fit.
#include "singular/frobenius.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "series/harmonics.hpp"
#include "singular/constraints.hpp"
#include "singular/linear_part.hpp"
#include "singular/refusals.hpp"
#include "singular/second_order.hpp"

namespace fuchsian {
namespace {

using Spelling = TypedField::Spelling;

bool any(const std::vector<bool>& marks) { return std::ranges::count(marks, true) > 0; }

class Frobenius {
 public:
  Frobenius(const TypedSystem& system, const SolvedSystem& solved, const FrobeniusOptions& options,
            Powers& powers, SingularPoint& point)
      : system_(system),
        solved_(solved),
        equations_(solved.equations),
        options_(options),
        powers_(powers),
        samples_(powers.samples()),
        point_(point),
        forms_(point.forms),
        count_(equations_.size()),
        is_second_order_(is_second_order_system(system, solved)),
        refusals_{system, solved, point, powers} {}

  void run() {
    const std::size_t most_rounds = 20 + 40 * count_;
    for (const Expr& leading : leading_terms(system_, equations_, powers_))
      forms_.push_back({leading, 0});
    find_nonlinear_unknowns();
    while (add_first_term()) {
    }
    for (std::size_t round = 0;; ++round) {
      linearise();
      if (round < most_rounds && absorb_in_others(constrained())) continue;
      const Residual residual = slowest_residual(std::vector<bool>(count_));
      point_.decay = residual.decay;
      point_.slowest_term = residual.slowest_term;
      if (!residual.source || !absorb(residual)) break;
      if (round == most_rounds) refusals_.no_finite_correction(*residual.source);
    }
    for (const Constraint& constraint : solved_.constraints)
      require_constraint(system_, constraint, options_.tolerance, powers_, point_);
  }

 private:
  /// The terms of the scaled residuals that decay most slowly.
  struct Residual {
    std::optional<SourceGroup> source;
    double decay = INFINITY;
    std::string slowest_term;
  };

  void find_nonlinear_unknowns() {
    for (const Equation& equation : equations_) {
      for (const Unknown u : unknowns_in({equation.right_side}))
        jacobian_.push_back(partial(equation.right_side, u));
    }
    nonlinear_.assign(count_, -1);
    for (const Unknown u : unknowns_in(jacobian_))
      nonlinear_[u.field] = std::max(nonlinear_[u.field], u.d_tau);
  }

  std::vector<Term> lowest_residual_terms(std::size_t i) {
    const Expr residual =
        equations_[i].right_side - unknown(static_cast<int>(i), equations_[i].order);
    return powers_.lowest_terms(substitute(residual, point_.known_parts()));
  }

  /// An unknown that starts from zero takes the term that its own source gives. Without it, nothing
  /// could be divided by that unknown, or be linearised in it. True if one got a term.
  bool add_first_term() {
    for (std::size_t i = 0; i < count_; ++i) {
      if (nonlinear_[i] < 0 || !forms_[i].known_part().is(0)) continue;
      if (is_second_order_ && !has_root_of_unknown(jacobian_) &&
          is_finite(substitute(sum(jacobian_), point_.known_parts())))
        return false;
      try {
        const std::vector<Term> lowest = lowest_residual_terms(i);
        if (lowest.size() != 1 || !is_finite(lowest[0].coefficient) ||
            is_given(i, lowest[0].exponent))
          continue;
        const DiagonalEntry own = diagonal_entry(equations_, i, point_.known_parts(), powers_);
        if (!own.has_limit) continue;
        const IndicialResponse response =
            own.matrix.respond(lowest[0].exponent, {lowest[0].coefficient}, {false}, samples_);
        if (response.resonant || response.pole(samples_) || !is_finite(response.coefficients[0]))
          continue;
        forms_[i].added = {{lowest[0].exponent, response.coefficients[0]}};
        return true;
      } catch (const NoExpansion&) {
        // It may have to wait for another unknown's term.
      }
    }
    return false;
  }

  void linearise() {
    const std::vector<Expr> known = point_.known_parts();
    LinearPart linear(system_, equations_, known, powers_);
    const bool is_beyer_lefloch = is_second_order_ && linear.is_triangular();
    std::vector<Expr> least;
    for (std::size_t i = 0; i < count_; ++i)
      least.push_back(least_scale(i, linear.free_scale(i), is_beyer_lefloch));
    point_.indicial = linear.scaled(std::move(least));
    point_.second_order.clear();
    for (std::size_t i = 0; i < count_; ++i) {
      forms_[i].scale = point_.indicial->scales[i];
      if (!is_beyer_lefloch) continue;
      const Expr speed = partial(equations_[i].right_side, {static_cast<int>(i), 0, 2});
      point_.second_order.push_back(
          second_order_form(*point_.indicial, i, powers_.normal_form(substitute(speed, known))));
    }
  }

  /// A remainder is small against the free terms and its leading term. Outside Beyer and LeFloch's
  /// class, it is also small against the derivatives that are given or that enter nonlinearly.
  Expr least_scale(std::size_t i, const std::optional<Expr>& free, bool is_beyer_lefloch) {
    const auto least_gap = [&](const Expr& a, const Expr& b) {
      return Sampled(samples_.values(a) - samples_.values(b)).min();
    };
    const std::optional<Expr> leading = leading_exponent(forms_[i].known_part(), powers_);
    if (is_beyer_lefloch && free)
      return leading && least_gap(*leading, *free) > kExponentSlack ? *leading : *free;
    Expr scale = leading.value_or(0);
    const auto raise_to = [&](const std::optional<Expr>& exponent) {
      if (!exponent || !(least_gap(*exponent, scale) > kExponentSlack)) return;
      point_.conditions.add({*exponent - scale, 0});
      scale = *exponent;
    };
    const TypedField& field = system_.fields[i];
    if (field.spelling == Spelling::initial) raise_to(static_cast<int>(field.data.size()) - 1);
    if (nonlinear_[i] > 0) raise_to(leading_exponent(d_tau(forms_[i].leading), powers_));
    raise_to(free);
    return scale;
  }

  /// The unknowns whose highest derivatives a constraint fixes.
  [[nodiscard]] std::vector<bool> constrained() const {
    std::vector<bool> found(count_);
    for (const Constraint& constraint : solved_.constraints) {
      for (const Unknown u : constraint.highest) found[u.field] = true;
    }
    return found;
  }

  Residual slowest_residual(const std::vector<bool>& left_out) {
    Residual residual;
    std::vector<std::vector<Term>> sources(count_);
    for (std::size_t i = 0; i < count_; ++i) {
      if (left_out[i]) continue;
      for (const Term& term : lowest_residual_terms(i)) {
        if (!is_finite(term.coefficient)) throw NoExpansion(equations_[i].right_side);
        sources[i].push_back({term.exponent - forms_[i].scale, term.coefficient});
        const double decay = decay_of(sources[i].back());
        if (decay >= residual.decay) continue;
        residual.decay = decay;
        residual.slowest_term = describe_source(system_, i, term.formula());
      }
    }
    for (std::vector<Term>& own : sources) {
      std::erase_if(own, [&](const Term& term) {
        return residual.decay <= kExponentSlack && decay_of(term) > kExponentSlack;
      });
    }
    residual.source = slowest_group(sources, samples_);
    return residual;
  }

  double decay_of(const Term& term) {
    return std::min(range_of(term.exponent, samples_.x()).low, powers_.order(term).min());
  }

  /// Whether the data say what the term of unknown j with this exponent is.
  bool is_given(std::size_t j, const Expr& exponent) {
    const TypedField& field = system_.fields[j];
    if (field.spelling == Spelling::initial) {
      return somewhere_at_most(samples_.values(exponent),
                               samples_.filled(static_cast<double>(field.data.size()) - 1));
    }
    // A term beyond the scale belongs to the remainder, unless it is spelled out.
    return (is_as_large_as(exponent, forms_[j].leading, powers_) &&
            somewhere_at_most(samples_.values(exponent), samples_.values(forms_[j].scale))) ||
           has_explicit_term(powers_.normal_form(forms_[j].leading), exponent, powers_);
  }

  std::vector<bool> given_at(const SourceGroup& source) {
    std::vector<bool> given(count_);
    for (std::size_t j = 0; j < count_; ++j)
      given[j] = is_given(j, forms_[j].scale + source.excess);
    return given;
  }

  SeriesCorrection correction_for(const SourceGroup& source, const Indicial& matrix,
                                  const std::vector<bool>& given) {
    SeriesCorrection correction{
        source, matrix.respond(source.excess, source.coefficients, given, samples_)};
    for (std::size_t j = 0; j < count_; ++j) {
      const Term& term = correction.terms.emplace_back(
          Term{forms_[j].scale + source.excess, correction.response.coefficients[j]});
      if (correction.contradicted || !given[j] || term.coefficient.is(0)) continue;
      const bool is_logarithm = options_.accept_resonance && correction.response.resonant &&
                                system_.fields[j].spelling != Spelling::initial &&
                                !is_as_large_as(term.exponent, forms_[j].leading, powers_);
      if (!is_logarithm && !is_rounding_of_data(j, term)) correction.contradicted = j;
    }
    return correction;
  }

  /// Whether a term only corrects the last digits of a value in `initial`.
  [[nodiscard]] bool is_rounding_of_data(std::size_t j, const Term& term) const {
    const std::optional<int> order = derivative_order(system_.fields[j], term);
    if (!order) return false;
    const Expr share =
        system_.variable.derivative(term.formula(), *order) / system_.fields[j].data[*order];
    return share.is_constant() && math::abs(share->value) < 1e-3 * options_.tolerance;
  }

  /// Adds the terms that absorb a residual. False if it decays fast enough without them.
  bool absorb(const Residual& residual) {
    // A source that decays more slowly would put the start where its factors overflow.
    constexpr double kSlowDecay = 0.3;
    constexpr int kMostOptionalTerms = 6;
    const SourceGroup& source = *residual.source;
    const bool decays = residual.decay > kExponentSlack;
    const bool is_wanted =
        !decays || (residual.decay < kSlowDecay && point_.second_order.empty() &&
                    !system_.holds_x() && ++optional_terms_ <= kMostOptionalTerms);
    const std::vector<bool> given = given_at(source);
    if (!is_wanted && !any(given)) return false;
    if (!harmonics_of(sum(source.coefficients))) {
      if (decays) return false;
      refusals_.no_finite_correction(source);
    }
    const SeriesCorrection correction = correction_for(source, *point_.indicial, given);
    if (correction.contradicted) {
      if (std::ranges::max(nonlinear_) >= 0 && absorb_in_others(given)) return true;
      refusals_.contradiction(correction);
    }
    if (is_wanted) apply(correction, given);
    return is_wanted;
  }

  /// The data of a nonlinear equation can be checked only once the other unknowns have their terms.
  /// Those come first, as far as the data give the terms of the `held` ones. True if one came.
  bool absorb_in_others(const std::vector<bool>& held) {
    if (!any(held)) return false;
    const Residual residual = slowest_residual(held);
    if (residual.decay > kExponentSlack || !harmonics_of(sum(residual.source->coefficients)))
      return false;
    const std::vector<bool> given = given_at(*residual.source);
    for (std::size_t j = 0; j < count_; ++j) {
      if (held[j] && !given[j]) return false;
    }
    Indicial others = *point_.indicial;
    std::erase_if(others.couplings, [&](const Indicial::Coupling& c) { return held[c.to]; });
    const SeriesCorrection correction = correction_for(*residual.source, others, given);
    if (correction.response.resonant) return false;
    if (correction.contradicted) refusals_.contradiction(correction);
    apply(correction, given);
    return true;
  }

  void apply(const SeriesCorrection& correction, const std::vector<bool>& given) {
    const std::vector<Term>& terms = correction.terms;
    for (std::size_t j = 0; j < count_; ++j) {
      if (!terms[j].coefficient.is(0) && !given[j]) require_one_first_term(j, terms[j]);
    }
    if (const std::optional<double> x = correction.response.pole(samples_))
      refusals_.resonance_at(*x, correction.source);
    if (correction.response.resonant && !options_.accept_resonance) refusals_.resonance(terms);
    for (std::size_t j = 0; j < count_; ++j) {
      if (!terms[j].coefficient.is(0)) powers_.add(forms_[j].added, terms[j]);
      std::erase_if(forms_[j].added,
                    [&](const Term& term) { return samples_.vanishes(term.coefficient); });
    }
  }

  /// A first term that has to be corrected again and again solves a nonlinear equation, which may
  /// have other roots.
  void require_one_first_term(std::size_t j, const Term& term) {
    const std::optional<Expr> first = leading_exponent(forms_[j].known_part(), powers_);
    if (first && samples_.equal(*first, term.exponent) && ++corrections_[j] >= 2)
      refusals_.several_solutions(j, term.exponent);
  }

  const TypedSystem& system_;
  const SolvedSystem& solved_;
  const std::vector<Equation>& equations_;
  const FrobeniusOptions& options_;
  Powers& powers_;
  Samples& samples_;
  SingularPoint& point_;
  std::vector<FuchsianForm>& forms_;
  std::size_t count_;
  bool is_second_order_;
  Refusals refusals_;
  std::vector<Expr> jacobian_;
  /// For each unknown, its highest time derivative that enters nonlinearly; −1 for none.
  std::vector<int> nonlinear_;
  int optional_terms_ = 0;
  std::vector<int> corrections_ = std::vector<int>(count_);  ///< of each unknown's first term
};

}  // namespace

std::string describe_source(const TypedSystem& system, std::size_t i, const Expr& source) {
  return system.brief(source) + " in the equation of " + system.fields[i].name;
}

void analyse_singular_point(const TypedSystem& system, const SolvedSystem& solved,
                            const FrobeniusOptions& options, Powers& powers, SingularPoint& point) {
  Frobenius(system, solved, options, powers, point).run();
}

}  // namespace fuchsian
