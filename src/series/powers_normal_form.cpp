// The normal form at t = 0, in which every function has an argument with a finite, regular limit:
//   (t^μ c)^p = t^μp c^p,   ln(t^μ c) = μτ + ln c,   exp(μτ + c) = t^μ e^c.
// At a singular or infinite limit, a function takes the form that its table entry gives there.
#include "bounds/enclosures.hpp"
#include "formula/calculus.hpp"
#include "formula/function_table.hpp"
#include "series/powers.hpp"

namespace fuchsian {
namespace {

/// ±1 for a span beyond ±edge, and else 0.
int side_beyond(Interval span, double edge) {
  return span.low > edge ? 1 : span.high < -edge ? -1 : 0;
}

/// A function that is within exp(−kFlatExponent) of its limit at infinity for arguments in `u`, as
/// that limit. It is flat there: all other terms of its series in t vanish, or would underflow.
std::optional<Expr> as_flat(const Expr& e, const Expr& typed, Interval u) {
  const Asymptotics& far = entry_of(e->function).at_infinity;
  const int side = far.flat_beyond > 0 ? side_beyond(u, far.flat_beyond) : 0;
  const std::optional<double>& level = side > 0 ? far.upper_limit : far.lower_limit;
  if (side == 0 || !level) return std::nullopt;
  return select(prefers_limit(side * typed->args[0] - far.flat_beyond), *level, typed);
}

bool is_exponential(Function function) {
  const FunctionEntry& entry = entry_of(function);
  return entry.exponentials ||
         (entry.quotient && std::ranges::all_of(*entry.quotient, is_exponential));
}

}  // namespace

Expr Powers::normal_form(const Expr& e) {
  if (e.is_static() || e->args.empty()) return e;
  return memoized(normal_forms_, e, [&] { return normalise_node(e); });
}

Expr Powers::normalise_node(const Expr& e) {
  if (e->op == Op::select && !e->args[0].is_static()) return normalise_select(e);
  if (const std::optional<Expr> flat = flat_power(e)) return *flat;
  std::vector<Expr> args = e->args;
  for (Expr& arg : args) arg = normal_form(arg);
  if (e->op == Op::product) {
    for (std::size_t i = 0; i < args.size(); ++i) {
      if (e->powers[i] < 0) args[i] = factored(args[i]).formula();
    }
  } else if (e->op == Op::power) {
    if (std::isinf(order(args[0]).min()) && samples_.values(args[1]).min() > 0) {
      return with_args(e, args);
    }
    const Term base = factored(args[0]);
    return time_power(base.exponent * args[1]) * pow(base.coefficient, args[1]);
  }
  const Expr result = with_args(e, args);
  return result->op == Op::function && !result.is_static() ? normalise_function(result, e) : result;
}

/// A high power that underflows as t → 0 is flat, like an exponential.
std::optional<Expr> Powers::flat_power(const Expr& e) {
  constexpr int kFlatPower = 64;
  const auto flat = [&](const Expr& base, Quad exponent) -> std::optional<Expr> {
    if (math::abs(exponent) <= kFlatPower || base.is_static()) return std::nullopt;
    const Quad edge = math::exp(-2 * kFlatExponent / exponent);
    const Expr margin = (exponent > 0 ? 1 : -1) * (edge - square(base));
    if (!(at_earliest_tau(margin).low > 0)) return std::nullopt;
    return select(prefers_limit(margin), 0, pow(base, exponent));
  };
  if (e->op == Op::power && e->args[1].is_constant()) return flat(e->args[0], e->args[1]->value);
  for (std::size_t i = 0; e->op == Op::product && i < e->args.size(); ++i) {
    if (const std::optional<Expr> factor = flat(e->args[i], e->powers[i])) {
      return *factor * normal_form(product({e, e->args[i]}, {1, -e->powers[i]}));
    }
  }
  return std::nullopt;
}

/// The values at the earliest times, at every x, with the unknowns zero.
Interval Powers::at_earliest_tau(const Expr& e) {
  return bound_over(with_unknowns_zero(e), {kEarliestTau - 1, kEarliestTau}, samples_.x());
}

/// `e` is the function `typed`, with its argument in normal form.
Expr Powers::normalise_function(const Expr& e, const Expr& typed) {
  const Expr& argument = e->args[0];
  const Function function = e->function;
  if (function == Function::ln) {
    const Term parts = factored(argument);
    return parts.exponent * coordinate_tau() + ln(parts.coefficient);
  }
  const Split head = split(argument, samples_.filled(0));
  if (head.terms.empty()) return e;
  if (std::abs(order(head.terms)).max() > kExponentSlack) return normalise_unbounded(e, typed);
  const Expr& limit = head.terms[0].coefficient;
  const auto polynomial = coefficients_in(limit);
  const bool is_power = polynomial && polynomial->size() == 2 &&
                        std::abs(samples_.values((*polynomial)[0])).max() < kFlatExponent;
  if (is_power && is_exponential(function)) {
    const Expr& exponent = (*polynomial)[1];
    const Expr rest = (*polynomial)[0] + head.remainder;
    return of_exponentials(function, time_power(exponent) * exp(rest),
                           time_power(-exponent) * exp(-rest));
  }
  if (const std::optional<Expr> flat = as_flat(e, typed, at_earliest_tau(limit))) return *flat;
  const FunctionEntry& entry = entry_of(function);
  const bool is_singular =
      limit.is_constant() && entry.near_singularity != nullptr && entry.singular_where(limit).is(0);
  return is_singular ? normal_form(entry.near_singularity(argument, limit->value > 0 ? 1 : -1)) : e;
}

/// An exponential function of u, given e^u and e^−u.
Expr Powers::of_exponentials(Function function, const Expr& rising, const Expr& falling) {
  const FunctionEntry& entry = entry_of(function);
  if (const auto& weights = entry.exponentials) {
    return weights->rising * rising + weights->falling * falling + weights->constant;
  }
  const auto [above, below] = entry.quotient.value();
  return of_exponentials(above, rising, falling) /
         factored(of_exponentials(below, rising, falling)).formula();
}

/// A function whose argument grows like a power of 1/t.
Expr Powers::normalise_unbounded(const Expr& e, const Expr& typed) {
  const Expr& u = e->args[0];
  const Interval early = at_earliest_tau(u);
  if (const std::optional<Expr> flat = as_flat(e, typed, early)) return *flat;
  const int side = side_beyond(early, 2);
  const auto far_form = entry_of(e->function).at_infinity.form;
  if (side == 0 || far_form == nullptr) throw NoExpansion(e);
  return select(prefers_limit(side * typed->args[0] - 2), normal_form(far_form(u, side)), typed);
}

Expr Powers::first_piece(const Expr& e) {
  return rewrite(e, kOnTau | kOnTimePower | kOnUnknown, [&](const Expr& node, const Expr& rebuilt) {
    if (rebuilt->op != Op::select || rebuilt->args[0].is_static()) return rebuilt;
    const Interval truth = at_earliest_tau(on_lowest_terms(rebuilt->args[0]));
    if (truth.width() > 0) throw NoExpansion(node);
    return rebuilt->args[truth.low != 0 ? 1 : 2];
  });
}

/// Puts first the branch that is taken as t → 0. Only that one is expanded.
Expr Powers::normalise_select(const Expr& e) {
  const Expr& condition = e->args[0];
  Interval truth = at_earliest_tau(condition);
  if (is_reformulation(condition)) return normal_form(e->args[truth.low > 0 ? 1 : 2]);
  if (truth.width() > 0) truth = at_earliest_tau(on_lowest_terms(condition));
  if (truth.low > 0) return select(condition, normal_form(e->args[1]), e->args[2]);
  if (truth.high == 0) return select(negation(condition), normal_form(e->args[2]), e->args[1]);
  if (condition->op == Op::preferred) return normal_form(e->args[2]);
  // The branch depends on x, or never settles, so the orders of both count.
  return select(condition, normal_form(e->args[1]), 0) +
         select(negation(condition), normal_form(e->args[2]), 0);
}

/// A condition on the lowest terms of what it compares, in which nothing cancels.
Expr Powers::on_lowest_terms(const Expr& condition) {
  if (condition.is_static()) return condition;
  const bool compares = condition->op != Op::both && condition->op != Op::negation;
  try {
    return map_args(condition, [&](const Expr& arg) {
      return compares ? total(lowest_terms(arg)) : on_lowest_terms(arg);
    });
  } catch (const NoExpansion&) {
    return condition;
  }
}

/// e = t^exponent × coefficient, where the coefficient has a limit that is not zero.
Term Powers::factored(const Expr& e) {
  if (e.is_static()) return {0, e};
  const std::vector<Term> lowest = lowest_of_normal(e);
  if (lowest.size() != 1) throw NoExpansion(e);
  const Expr& exponent = lowest[0].exponent;
  const Sampled bound = samples_.values(exponent);
  if (exponent.is(0) && !somewhere_at_most(order(e) + 2 * kExponentSlack, bound)) return {0, e};
  const Split parts = split(e, bound);
  if (exponent.is(0)) return {0, total(parts.terms) + parts.remainder};
  // The coefficient is written as a sum: 1/(sin(t)/t) would simplify to t/sin(t) again.
  const Expr scale = time_power(-exponent);
  Expr coefficient = merge_powers(parts.remainder * scale, samples_);
  for (const Term& term : parts.terms) {
    const Expr excess = term.exponent - exponent;
    coefficient =
        coefficient + term.coefficient * time_power(samples_.equal(excess, 0) ? 0 : excess);
  }
  return {exponent, coefficient};
}

}  // namespace fuchsian
