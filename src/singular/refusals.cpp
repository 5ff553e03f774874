#include "singular/refusals.hpp"

#include "base/fail.hpp"
#include "base/text.hpp"
#include "singular/linear_part.hpp"
#include "singular/second_order.hpp"

namespace fuchsian {
namespace {

std::size_t first_equation_of(const SourceGroup& source) {
  std::size_t i = 0;
  while (source.coefficients[i].is(0)) ++i;
  return i;
}

}  // namespace

std::optional<int> derivative_order(const TypedField& field, const Term& term) {
  const auto order = static_cast<int>(math::round(term.exponent->value));
  if (field.spelling != TypedField::Spelling::initial || order < 0 || !term.exponent.is(order))
    return std::nullopt;
  return order;
}

std::string Refusals::describe_residual(const SourceGroup& source) const {
  const std::size_t i = first_equation_of(source);
  return fmt::format(
      "the term {} is left over in the equation solved for {}",
      system.brief(source.coefficients[i] * time_power(point.forms[i].scale + source.excess)),
      system.brief(unknown(static_cast<int>(i), solved.equations[i].order)));
}

std::string Refusals::slow_source(const SourceGroup& source) const {
  const std::size_t i = first_equation_of(source);
  return fmt::format(
      "{}: the source decays too slowly. On the leading terms, {}, but it must be small against "
      "{}.{}",
      system.fields[i].equation_place, describe_residual(source),
      system.brief(time_power(point.forms[i].scale)), exponents(i));
}

std::string Refusals::exponents(std::size_t j) const {
  if (point.second_order.empty()) return {};
  return fmt::format(" The free terms are {0}^(-lambda1) and {0}^(-lambda2), with {1}.",
                     system.variable.distance(),
                     describe_exponents(point.second_order[j], powers.samples().x()));
}

void Refusals::contradiction(const SeriesCorrection& correction) const {
  const std::size_t j = *correction.contradicted;
  const TypedField& field = system.fields[j];
  const Term& term = correction.terms[j];
  if (field.spelling == TypedField::Spelling::initial) contradiction_of_initial(j, term);
  const Expr& leading = point.forms[j].leading;
  if (correction.response.resonant && !is_as_large_as(term.exponent, leading, powers))
    resonance(correction.terms);
  if (!has_explicit_term(powers.normal_form(leading), term.exponent, powers)) {
    fail(Failure::unsolved,
         "{} That asks for {} in {}, which is as large as its leading term, so no higher term can "
         "absorb it. Correct the leading terms.",
         slow_source(correction.source), system.brief(term.formula()), field.name);
  }
  fail(Failure::unsolved,
       "{} does not fit the equations: {}. To first order, that asks for {} more in {}.{} Correct "
       "the leading terms.",
       field.data_place, describe_residual(correction.source), system.brief(term.formula()),
       field.name, exponents(j));
}

void Refusals::contradiction_of_initial(std::size_t j, const Term& term) const {
  const TypedField& field = system.fields[j];
  const std::optional<int> order = derivative_order(field, term);
  const std::string origin = system.variable.describe_origin();
  if (!order || !term.coefficient.is_static()) {
    fail(Failure::input,
         "{}: the equations give {} the term {}, so no solution has these values at {}. Give "
         "fewer or other values, or the leading term as `leading`.",
         field.data_place, field.name, system.brief(term.formula()), origin);
  }
  const Expr right = field.data[*order] + system.variable.derivative(term.formula(), *order);
  fail(Failure::input,
       "{} contradicts the equations: {} is given as {} at {}, but they ask for {}. {}",
       field.data_place, system.derivative_name(j, *order), system.brief(field.data[*order]),
       origin, system.whole(right),
       !solved.constraints.empty()
           ? "That holds only if `initial` gives every derivative in which the equations are not "
             "linear. Add those, or correct it."
       : *order > 0 ? "Correct it, or leave it out."
                    : "Correct it.");
}

void Refusals::resonance(const std::vector<Term>& terms) const {
  std::vector<std::string> cures;
  std::size_t first = terms.size();
  for (std::size_t j = 0; j < terms.size(); ++j) {
    if (terms[j].coefficient.is(0)) continue;
    if (first == terms.size() && !terms[j].coefficient.is_static()) first = j;
    cures.push_back(fmt::format("leading = \"{}\" for {}",
                                system.whole(point.forms[j].known_part() + terms[j].formula()),
                                system.fields[j].name));
  }
  fail(Failure::unsolved,
       "{}: resonance. A source has the power of a free term, so the solution needs the "
       "logarithmic term {}, and the coefficient of that power depends on the unit in the "
       "logarithm.{} To choose it, write {}.",
       system.fields.at(first).equation_place, system.brief(terms[first].formula()),
       exponents(first), join(cures, ", and "));
}

void Refusals::resonance_at(double x, const SourceGroup& source) const {
  fail(Failure::unsolved,
       "{} At x = {:.4g} it is in resonance with a free term, but not at other x, so no smooth "
       "term can absorb it.",
       slow_source(source), x);
}

void Refusals::several_solutions(std::size_t j, const Expr& exponent) const {
  fail(Failure::input,
       "{}: the equations are nonlinear in the first term of {}, which goes like {}, so more than "
       "one solution may have these data. Give that term, with its exact coefficient, as "
       "`leading`.",
       system.fields[j].data_place, system.fields[j].name, system.brief(time_power(exponent)));
}

void Refusals::no_finite_correction(const SourceGroup& source) const {
  throw Undecided(slow_source(source) + " Add the terms that absorb it to `leading`.");
}

}  // namespace fuchsian
