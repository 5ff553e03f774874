#include "singular/constraints.hpp"

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "singular/linear_part.hpp"

namespace fuchsian {
namespace {

/// What a root that was typed with 26 digits may leave of a constraint. The program's own rounding
/// leaves nothing; see Constant.
constexpr double kTypedShare = 1e-26;

/// The lowest terms of u ∂E/∂u, for the derivative u that the constraint E fixes.
std::vector<Term> sensitivity_of(const Constraint& constraint, const Variable& variable,
                                 const std::vector<Expr>& known, Powers& powers) {
  const Unknown u = constraint.highest[0];
  const Expr rate = variable.derivative(unknown(u.field), u.d_tau) * time_power(u.d_tau);
  return powers.lowest_terms(substitute(partial(constraint.formula, u) * rate, known));
}

}  // namespace

Expr log_size_at_origin(const TypedSystem& system, const Constraint& constraint, Powers& powers) {
  std::vector<Expr> given;
  for (std::size_t i = 0; i < system.fields.size(); ++i)
    given.push_back(powers.first_piece(system.given_term(i)));
  std::optional<Expr> least;
  for (const Unknown u : constraint.highest) {
    const Expr slope = substitute(partial(constraint.formula, u), given);
    const Expr rate = substitute(unknown(u.field, u.d_tau), given);
    const std::optional<Expr> own =
        is_finite(slope) ? leading_exponent(slope * (rate.is(0) ? Expr(1) : rate), powers)
                         : std::nullopt;
    if (own && (!least || powers.samples().values(*own - *least).max() < 0)) least = own;
  }
  if (least) return *least * coordinate_tau();
  const Unknown u = constraint.highest[0];
  fail(Failure::input,
       "{0}: the equation is not linear in {1}, so the data must pick the branch, and these give "
       "{1} = 0. Give {1} in `initial` too, or a `leading` term that shows how {2} sets out.",
       system.fields[u.field].data_place, system.derivative_name(u.field, u.d_tau),
       system.fields[u.field].name);
}

void require_constraint(const TypedSystem& system, const Constraint& constraint, double tolerance,
                        Powers& powers, SingularPoint& point) {
  const std::vector<Expr> known = point.known_parts();
  const Expr residual = substitute(constraint.formula, known);
  const std::vector<Term> terms =
      powers
          .split(powers.normal_form(residual),
                 powers.samples().values(partial_tau(constraint.log_size)))
          .terms;
  const bool has_parameters = (sum(known) + constraint.formula).depends_on(kOnParameter);
  if (terms.empty() && !has_parameters) return;
  const std::vector<Term> sizes = sensitivity_of(constraint, system.variable, known, powers);
  const Expr size = sizes.empty() ? exp(constraint.log_size) : total(sizes);
  if (has_parameters) {
    // An identity in the parameters, such as √(a²) = a, may hold near their generic values alone.
    const Quad early = math::exp(Quad{-250} / std::min(point.decay, 1.0));
    point.conditions.require_within(with_time(residual / size, early), kTypedShare);
    for (const Term& term : sizes) point.conditions.require_nonzero(term.coefficient);
  }
  const Expr share = total(terms) / size;
  if (share.is_constant() && math::abs(share->value) < std::min(kTypedShare, 1e-3 * tolerance))
    return;
  const TypedField& field = system.fields[constraint.equation];
  fail(field.spelling == TypedField::Spelling::initial ? Failure::input : Failure::unsolved,
       "{} does not fit the equation: it leaves {} of the left side less the right. It must "
       "solve the equation at {}, which picks the branch.",
       field.data_place, system.brief(total(terms)), system.variable.describe_origin());
}

}  // namespace fuchsian
