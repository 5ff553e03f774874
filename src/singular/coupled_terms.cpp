#include "singular/coupled_terms.hpp"

#include <algorithm>

#include "algebra/graphs.hpp"
#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "series/harmonics.hpp"
#include "singular/fuchsian_form.hpp"
#include "singular/scaling.hpp"

namespace fuchsian {
namespace {

using Spelling = TypedField::Spelling;

/// What the rounding of a root in the data may leave of a constraint.
constexpr double kRoundedShare = 1e-26;

/// The exponent of a formula's largest term; if that differs with x, a number above it.
std::optional<Expr> exponent_of(const Expr& e, Powers& powers) {
  const std::vector<Term> lowest = powers.lowest_terms(powers.exposed(e));
  if (lowest.empty()) return std::nullopt;
  return lowest.size() == 1 ? lowest[0].exponent : Expr(powers.order(lowest).max());
}

class CoupledCompletion {
 public:
  CoupledCompletion(const TypedSystem& system, const SolvedSystem& solved,
                    const ModelOptions& options, Powers& powers, Model& model)
      : system_(system),
        solved_(solved),
        equations_(solved.equations),
        options_(options),
        powers_(powers),
        samples_(powers.samples()),
        model_(model),
        forms_(model.forms),
        count_(equations_.size()) {}

  void run() {
    constexpr int kMostRounds = 60;
    find_nonlinear_unknowns();
    const std::vector<Expr> sides = right_sides_of(equations_);
    FormFinder(system_, sides, powers_, forms_).find_leading_terms();
    for (FuchsianForm& form : forms_) form.a = form.b = 0;
    while (seed_an_unknown()) {
    }
    for (int round = 0;; ++round) {
      model_.indicial =
          scale_system(system_, equations_, model_.known_parts(), least_scales(), powers_);
      for (std::size_t i = 0; i < count_; ++i) forms_[i].scale = model_.indicial->scales[i];
      model_.forms_found = true;
      if (round < kMostRounds && supply_beside(constrained())) continue;
      const std::optional<SourceGroup> source = slowest_source(std::vector<bool>(count_));
      if (!source || !supply(*source, *model_.indicial)) break;
      if (round == kMostRounds)
        throw Undecided(slow_source(*source) + "Add the terms that absorb it to `leading`.");
    }
    require_constraints();
    record_free_derivatives();
  }

 private:
  void find_nonlinear_unknowns() {
    std::vector<Expr> slopes;
    for (const Equation& equation : equations_) {
      for (const Unknown u : unknowns_in({equation.right_side}))
        slopes.push_back(partial(equation.right_side, u));
    }
    nonlinear_.assign(count_, -1);
    for (const Unknown u : unknowns_in(slopes))
      nonlinear_[u.field] = std::max(nonlinear_[u.field], u.d_tau);
  }

  Expr residual(std::size_t i) const {
    return substitute(equations_[i].right_side - unknown(static_cast<int>(i), equations_[i].order),
                      model_.known_parts());
  }

  /// An unknown that starts from zero takes the term that its own source gives. Without it, nothing
  /// could be divided by that unknown, or be linearised in it. True if one got a term.
  bool seed_an_unknown() {
    for (std::size_t i = 0; i < count_; ++i) {
      if (nonlinear_[i] < 0 || !forms_[i].known_part().is(0)) continue;
      try {
        const std::vector<Term> lowest = powers_.lowest_terms(powers_.exposed(residual(i)));
        if (lowest.size() != 1 || !is_finite(lowest[0].coefficient) ||
            is_given(i, lowest[0].exponent))
          continue;
        const IndicialResponse response = own_linear_part(i).respond(
            lowest[0].exponent, {lowest[0].coefficient}, {false}, samples_);
        if (response.resonant || response.crossing || !is_finite(response.coefficients[0]))
          continue;
        forms_[i].added = {{lowest[0].exponent, response.coefficients[0]}};
        return true;
      } catch (const NoExpansion&) {
        // It may have to wait for another unknown's term.
      }
    }
    return false;
  }

  Indicial own_linear_part(std::size_t i) {
    Indicial own{{equations_[i].order}, {0}, {}};
    for (int d = 0; d < equations_[i].order; ++d) {
      const Expr slope = substitute(partial(equations_[i].right_side, {static_cast<int>(i), d, 0}),
                                    model_.known_parts());
      for (const Term& term : powers_.split(powers_.exposed(slope), samples_.filled(0)).terms) {
        if (!term.exponent.is(0) || !term.coefficient.is_static()) throw NoExpansion(slope);
        own.couplings.push_back({0, 0, d, term.coefficient});
      }
    }
    return own;
  }

  /// A remainder is small against its leading term, the derivatives given, and those that enter
  /// nonlinearly.
  std::vector<Expr> least_scales() {
    std::vector<Expr> scales;
    for (std::size_t i = 0; i < count_; ++i) {
      Expr scale = exponent_of(forms_[i].known_part(), powers_).value_or(0);
      const auto pass = [&](const std::optional<Expr>& exponent) {
        if (exponent && samples_.values(*exponent - scale).min() > 0) scale = *exponent;
      };
      const TypedField& field = system_.fields[i];
      if (field.spelling == Spelling::initial) pass(static_cast<int>(field.data.size()) - 1);
      if (nonlinear_[i] > 0) pass(exponent_of(d_tau(forms_[i].leading), powers_));
      scales.push_back(scale);
    }
    return scales;
  }

  [[nodiscard]] std::vector<bool> constrained() const {
    std::vector<bool> found(count_);
    for (const Constraint& constraint : solved_.constraints) {
      for (const Unknown u : constraint.highest) found[u.field] = true;
    }
    return found;
  }

  /// A nonlinear equation can judge its data only once the other unknowns have their terms. Those
  /// come first, as far as the data give the terms of the `held` ones. True if one came.
  bool supply_beside(const std::vector<bool>& held) {
    if (std::count(held.begin(), held.end(), true) == 0) return false;
    const std::optional<SourceGroup> source = slowest_source(held);
    if (!source || model_.decay > kExponentSlack || !harmonics_of(sum(source->coefficients)))
      return false;
    for (std::size_t j = 0; j < count_; ++j) {
      if (held[j] && !is_given(j, forms_[j].scale + source->excess)) return false;
    }
    Indicial others = *model_.indicial;
    std::erase_if(others.couplings, [&](const Indicial::Coupling& c) { return held[c.to]; });
    return !others.respond(source->excess, source->coefficients, held, samples_).resonant &&
           supply(*source, others);
  }

  /// Also sets the model's decay rate.
  std::optional<SourceGroup> slowest_source(const std::vector<bool>& left_out) {
    std::vector<std::vector<Term>> sources(count_);
    model_.decay = INFINITY;
    for (std::size_t i = 0; i < count_; ++i) {
      if (left_out[i]) continue;
      for (const Term& term : powers_.lowest_terms(powers_.exposed(residual(i)))) {
        if (!is_finite(term.coefficient)) throw NoExpansion(equations_[i].right_side);
        sources[i].push_back({term.exponent - forms_[i].scale, term.coefficient});
        const double decay = decay_of(sources[i].back());
        if (decay >= model_.decay) continue;
        model_.decay = decay;
        model_.slowest_term = fmt::format("{} in the equation of {}", system_.brief(term.formula()),
                                          system_.fields[i].name);
      }
    }
    for (std::vector<Term>& own : sources) {
      std::erase_if(own, [&](const Term& term) {
        return model_.decay <= kExponentSlack && decay_of(term) > kExponentSlack;
      });
    }
    return slowest_group(sources, samples_);
  }

  double decay_of(const Term& term) {
    return std::min(range_of(term.exponent, samples_.x()).low, powers_.order(term).min());
  }

  /// Whether the data say what the term of unknown j with this exponent is.
  bool is_given(std::size_t j, const Expr& exponent) {
    const TypedField& field = system_.fields[j];
    const Sampled& values = samples_.values(exponent);
    if (field.spelling == Spelling::initial) {
      return somewhere_at_most(values, samples_.filled(static_cast<double>(field.data.size()) - 1));
    }
    const Expr leading = powers_.exposed(forms_[j].leading);
    const std::vector<Term> lowest = powers_.lowest_terms(leading);
    return !lowest.empty() && (somewhere_at_most(values, powers_.order(lowest)) ||
                               spells_out(leading, exponent, powers_));
  }

  /// Adds the terms that absorb a source. False if it decays fast enough without them.
  bool supply(const SourceGroup& source, const Indicial& indicial) {
    // A source that decays more slowly would put the start where its factors overflow.
    constexpr double kSlowDecay = 0.3;
    constexpr int kMostSpareTerms = 6;
    const bool is_spare = model_.decay > kExponentSlack;
    const bool needed = !is_spare || (model_.decay < kSlowDecay && !model_.has_x &&
                                      ++spare_terms_ <= kMostSpareTerms);
    if (!harmonics_of(sum(source.coefficients))) {
      if (is_spare) return false;
      throw Undecided(slow_source(source) + "Add the terms that absorb it to `leading`.");
    }
    std::vector<bool> given(count_);
    for (std::size_t j = 0; j < count_; ++j)
      given[j] = is_given(j, forms_[j].scale + source.excess);
    if (!needed && std::count(given.begin(), given.end(), true) == 0) return false;
    const IndicialResponse response =
        indicial.respond(source.excess, source.coefficients, given, samples_);
    std::vector<Term> terms;
    for (std::size_t j = 0; j < count_; ++j)
      terms.push_back({forms_[j].scale + source.excess, response.coefficients[j]});
    for (std::size_t j = 0; j < count_; ++j) {
      if (terms[j].coefficient.is(0) || !given[j] || is_rounding(j, terms[j])) continue;
      const bool is_whole = &indicial == &*model_.indicial;
      if (is_whole && std::ranges::max(nonlinear_) >= 0 && supply_beside(given)) return true;
      misfit(j, terms, source, response.resonant);
    }
    if (!needed) return false;
    for (std::size_t j = 0; j < count_; ++j) {
      if (!terms[j].coefficient.is(0) && !given[j]) require_one_start(j, terms[j]);
    }
    if (response.crossing) {
      fail(Failure::unsolved,
           "{}At x = {:.4g} it is in resonance with a free term, but not at other x, so no smooth "
           "term can absorb it.",
           slow_source(source), *response.crossing);
    }
    if (response.resonant && !options_.accept_resonance) resonance(terms);
    for (std::size_t j = 0; j < count_; ++j) {
      if (!terms[j].coefficient.is(0)) powers_.add(forms_[j].added, terms[j]);
      std::erase_if(forms_[j].added,
                    [&](const Term& term) { return samples_.vanishes(term.coefficient); });
    }
    return true;
  }

  /// Whether a term only mends the last digits of a value in `initial`.
  [[nodiscard]] bool is_rounding(std::size_t j, const Term& term) const {
    const TypedField& field = system_.fields[j];
    const auto order = static_cast<int>(math::round(term.exponent->value));
    if (field.spelling != Spelling::initial || order < 0 || !term.exponent.is(order)) return false;
    const Expr share = system_.variable.derivative(term.formula(), order) / field.data[order];
    return share.is_constant() && math::abs(share->value) < 1e-3 * options_.tolerance;
  }

  /// A first term that has to be corrected again and again solves a nonlinear equation, which may
  /// have other roots.
  void require_one_start(std::size_t j, const Term& term) {
    const std::optional<Expr> first = exponent_of(forms_[j].known_part(), powers_);
    if (!first || !samples_.equal(*first, term.exponent) || ++corrections_[j] < 2) return;
    fail(Failure::input,
         "{}: the equations are nonlinear in the first term of {}, which goes like {}, so more "
         "than one "
         "solution may have these data. Give that term, with its exact coefficient, as `leading`.",
         system_.fields[j].data_place, system_.fields[j].name,
         system_.brief(time_power(term.exponent)));
  }

  /// The lowest terms of u ∂E/∂u, for the derivative u that the constraint E fixes.
  std::vector<Term> size_of(const Constraint& constraint) {
    const Unknown u = constraint.highest[0];
    const Expr rate = system_.variable.derivative(unknown(u.field), u.d_tau) * time_power(u.d_tau);
    return powers_.lowest_terms(
        powers_.exposed(substitute(partial(constraint.formula, u) * rate, model_.known_parts())));
  }

  /// Whether what the data leave of a constraint is the rounding of the derivative that it fixes.
  bool is_rounding(const Constraint& constraint, const std::vector<Term>& left) {
    const std::vector<Term> sizes = size_of(constraint);
    if (sizes.size() != 1 || left.size() != 1) return false;
    const Expr share = left[0].formula() / sizes[0].formula();
    return share.is_constant() &&
           math::abs(share->value) < std::min(kRoundedShare, 1e-3 * options_.tolerance);
  }

  /// For other parameters too, the data must pick a branch, and solve the constraint as t → 0.
  void record_conditions(const Constraint& constraint) {
    const Expr left = substitute(constraint.formula, model_.known_parts());
    if (!(left + sum(model_.known_parts()) + constraint.formula).depends_on(kOnParameter)) return;
    const Quad t = math::exp(Quad{-250} / std::min(model_.decay, 1.0));
    const std::vector<Term> sizes = size_of(constraint);
    for (const Term& size : sizes) model_.conditions.require_nonzero(size.coefficient);
    const Expr size = sizes.empty() ? exp(constraint.log_size) : abs(total(sizes));
    model_.conditions.require_within(with_time(left / size, t), kRoundedShare);
  }

  /// For other parameters, no free term may be a derivative that `initial` leaves out.
  void record_free_derivatives() {
    const Indicial& indicial = *model_.indicial;
    if (std::ranges::none_of(indicial.couplings,
                             [](const auto& c) { return c.limit.depends_on(kOnParameter); }))
      return;
    for (const Block& block : indicial.blocks()) {
      for (const std::size_t j : block) {
        if (system_.fields[j].spelling != Spelling::initial) continue;
        const double last = samples_.values(forms_[j].scale).max() + kExponentSlack;
        for (auto k = static_cast<int>(system_.fields[j].data.size()); k <= last; ++k) {
          const Expr size = abs(indicial.determinant(block, k - forms_[j].scale));
          model_.conditions.add({size, 1e-4 * std::min(1.0, samples_.values(size).min())});
        }
      }
    }
  }

  void require_constraints() {
    for (const Constraint& constraint : solved_.constraints) {
      record_conditions(constraint);
      const Expr left = powers_.exposed(substitute(constraint.formula, model_.known_parts()));
      const Sampled bound = samples_.values(partial_tau(constraint.log_size));
      const std::vector<Term> terms = powers_.split(left, bound).terms;
      if (terms.empty() || is_rounding(constraint, terms)) continue;
      const TypedField& field = system_.fields[constraint.equation];
      fail(field.spelling == Spelling::initial ? Failure::input : Failure::unsolved,
           "{} does not fit the equation: it leaves {} of the left side less the right. It must "
           "solve the equation at {}, which picks the branch.",
           field.data_place, system_.brief(total(terms)), system_.variable.describe_origin());
    }
  }

  /// "the term 2*t is left over in the equation of u, solved for D(u)"
  [[nodiscard]] std::string left_over(const SourceGroup& source) const {
    std::size_t i = 0;
    while (source.coefficients[i].is(0)) ++i;
    return fmt::format(
        "the term {} is left over in the equation solved for {}",
        system_.brief(source.coefficients[i] * time_power(forms_[i].scale + source.excess)),
        system_.brief(unknown(static_cast<int>(i), equations_[i].order)));
  }

  [[nodiscard]] std::string slow_source(const SourceGroup& source) const {
    return fmt::format("The source decays too slowly: on the leading terms, {}. ",
                       left_over(source));
  }

  [[noreturn]] void misfit(std::size_t j, const std::vector<Term>& terms, const SourceGroup& source,
                           bool resonant) {
    const TypedField& field = system_.fields[j];
    const Term& term = terms[j];
    if (field.spelling != Spelling::initial) {
      const bool higher = !somewhere_at_most(
          powers_.order(term),
          powers_.order(powers_.lowest_terms(powers_.exposed(forms_[j].leading))));
      if (resonant && higher) resonance(terms);
      fail(Failure::unsolved,
           "{} does not fit the equations: {}. To first order, that asks for {} more in {}. "
           "Correct the leading terms.",
           field.data_place, left_over(source), system_.brief(term.formula()), field.name);
    }
    const auto order = static_cast<int>(math::round(term.exponent->value));
    const std::string origin = system_.variable.describe_origin();
    if (order < 0 || !term.exponent.is(order) || !term.coefficient.is_static()) {
      fail(Failure::input,
           "{}: the equations give {} the term {}, so no solution has these values at {}. Give "
           "fewer or other values, or the leading term as `leading`.",
           field.data_place, field.name, system_.brief(term.formula()), origin);
    }
    const Expr right = field.data[order] + system_.variable.derivative(term.formula(), order);
    fail(Failure::input,
         "{} contradicts the equations: {} is given as {} at {}, but they ask for {}. {}",
         field.data_place, system_.derivative_name(j, order), system_.brief(field.data[order]),
         origin, system_.whole(right),
         !solved_.constraints.empty()
             ? "That holds only if `initial` gives every derivative in which the equations are not "
               "linear. Add those, or correct it."
         : order > 0 ? "Correct it, or leave it out."
                     : "Correct it.");
  }

  [[noreturn]] void resonance(const std::vector<Term>& terms) const {
    std::vector<std::string> cures;
    std::size_t first = count_;
    for (std::size_t j = 0; j < count_; ++j) {
      if (terms[j].coefficient.is(0)) continue;
      if (first == count_ && !terms[j].coefficient.is_static()) first = j;
      cures.push_back(fmt::format("leading = \"{}\" for {}",
                                  system_.whole(forms_[j].known_part() + terms[j].formula()),
                                  system_.fields[j].name));
    }
    fail(Failure::unsolved,
         "{}: resonance. A source has the power of a free term, so the solution needs the "
         "logarithmic term {}, and the coefficient of that power depends on the unit in the "
         "logarithm. To choose it, write {}.",
         system_.fields.at(first).equation_place, system_.brief(terms[first].formula()),
         join(cures, ", and "));
  }

  const TypedSystem& system_;
  const SolvedSystem& solved_;
  const std::vector<Equation>& equations_;
  const ModelOptions& options_;
  Powers& powers_;
  Samples& samples_;
  Model& model_;
  std::vector<FuchsianForm>& forms_;
  std::size_t count_;
  /// For each unknown, its highest time derivative that enters nonlinearly; −1 for none.
  std::vector<int> nonlinear_;
  int spare_terms_ = 0;
  std::vector<int> corrections_ = std::vector<int>(count_);  ///< of each unknown's first term
};

}  // namespace

Expr log_size_at_origin(const TypedSystem& system, const Constraint& constraint, Powers& powers) {
  std::vector<Expr> given;
  for (std::size_t i = 0; i < system.fields.size(); ++i)
    given.push_back(powers.first_piece(system.given_term(i)));
  std::optional<Expr> least;
  for (const Unknown u : constraint.highest) {
    const Expr slope = substitute(partial(constraint.formula, u), given);
    const Expr rate = substitute(unknown(u.field, u.d_tau), given);
    const std::optional<Expr> own = is_finite(slope)
                                        ? exponent_of(slope * (rate.is(0) ? Expr(1) : rate), powers)
                                        : std::nullopt;
    if (own && (!least || powers.samples().values(*own - *least).max() < 0)) least = own;
  }
  if (least) return *least * coordinate_tau();
  const Unknown u = constraint.highest[0];
  fail(Failure::input,
       "{0}: the equation is not linear in {1}, so the data must pick the branch, and these give "
       "{1} = 0. "
       "Give {1} in `initial` too, or a `leading` term that shows how {2} sets out.",
       system.fields[u.field].data_place, system.derivative_name(u.field, u.d_tau),
       system.fields[u.field].name);
}

void complete_coupled_terms(const TypedSystem& system, const SolvedSystem& solved,
                            const ModelOptions& options, Powers& powers, Model& model) {
  CoupledCompletion(system, solved, options, powers, model).run();
}

}  // namespace fuchsian
