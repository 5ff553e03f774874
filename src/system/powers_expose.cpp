#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "system/powers.hpp"

namespace fuchsian {

Expr Powers::exposed(const Expr& e) {
  if (e.is_static() || e->args.empty()) return e;
  if (const auto known = exposed_.find(e); known != exposed_.end()) return known->second;
  return exposed_.emplace(e, expose_node(e)).first->second;
}

Expr Powers::expose_node(const Expr& e) {
  if (e->op == Op::select && !e->args[0].is_static()) return expose_select(e);
  std::vector<Expr> args;
  args.reserve(e->args.size());
  for (const Expr& arg : e->args) args.push_back(exposed(arg));
  if (e->op == Op::product) {
    for (std::size_t i = 0; i < args.size(); ++i) {
      if (e->powers[i] < 0) args[i] = factored(args[i]).formula();
    }
  } else if (e->op == Op::power) {
    const Term base = factored(args[0]);
    return time_power(base.exponent * args[1]) * pow(base.coefficient, args[1]);
  }
  const Expr result = with_args(e, args);
  return result->op == Op::function && !result.is_static() ? expose_function(result) : result;
}

Expr Powers::expose_function(const Expr& e) {
  const Expr& argument = e->args[0];
  const Function function = e->function;
  if (function == Function::ln) {
    const Term parts = factored(argument);
    return parts.exponent * coordinate_tau() + ln(parts.coefficient);
  }
  const Split head = limit_of_argument(e);
  const bool exponential = function == Function::exp || function == Function::sinh ||
                           function == Function::cosh || function == Function::tanh;
  if (!exponential || head.terms.empty()) return e;
  const auto polynomial = tau_coefficients(head.terms[0].coefficient);
  if (!polynomial || polynomial->size() != 2) return e;
  Expr rising = time_power((*polynomial)[1]) * exp((*polynomial)[0] + head.rest);
  const Expr falling = time_power(-(*polynomial)[1]) * exp(-(*polynomial)[0] - head.rest);
  if (function == Function::exp) return rising;
  if (function == Function::sinh) return (rising - falling) / 2;
  if (function == Function::cosh) return (rising + falling) / 2;
  return (rising - falling) / factored(rising + falling).formula();
}

/// Puts first the branch that is taken as t → 0. Only that one is expanded.
Expr Powers::expose_select(const Expr& e) {
  constexpr double kEarlyTau = -200;
  Evaluator<Quad> condition({with_unknowns_zero(e->args[0])});
  condition.set_points({samples_.x()[samples_.x().size() / 3]});
  if (condition(kEarlyTau)[0][0] != 0) return select(e->args[0], exposed(e->args[1]), e->args[2]);
  return select(negation(e->args[0]), exposed(e->args[2]), e->args[1]);
}

/// e = t^exponent × coefficient, where the coefficient has a limit that is not zero.
Term Powers::factored(const Expr& e) {
  if (e.is_static()) return {0, e};
  const std::vector<Term> lowest = lowest_terms(e);
  if (lowest.size() != 1) throw NoExpansion(e);
  const Expr& exponent = lowest[0].exponent;
  const Sampled bound = samples_.values(exponent);
  Expr whole = e;
  if (somewhere_at_most(order(e) + 2 * kExponentSlack, bound)) {
    const Split parts = split(e, bound);
    whole = total(parts.terms) + parts.rest;
  }
  if (exponent.is(0)) return {0, whole};
  // A bare product would hand the power back to its surroundings.
  return {exponent, merge_powers(whole * time_power(-exponent), samples_)};
}

}  // namespace fuchsian
