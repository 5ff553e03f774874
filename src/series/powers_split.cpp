// Truncated series with exact remainders. Sums and products go term by term, and for z → 0,
//   f(c + z) = Σ_{k < n} f^(k)(c) z^k/k! + R_n(z),
// with n so large that R_n is of higher order than the bound.
#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/function_table.hpp"
#include "series/powers.hpp"

namespace fuchsian {
namespace {

constexpr int kLongestTaylorSeries = 100;

/// The Taylor remainder of order n at c of a reciprocal, a function or a remainder of lower order,
/// if it has a form that does not cancel.
std::optional<Expr> taylor_remainder(const Expr& e, const Expr& c, const Expr& z, int n) {
  if (e->op == Op::product) return pow(-z / c, n) * e;
  const FunctionEntry& entry = entry_of(e->function);
  if (entry.remainder != nullptr) return entry.remainder(e->value + c, z, n);
  if (!entry.equation || !c.is_constant()) return std::nullopt;
  return remainder_of(e->function, e->op == Op::remainder ? e->powers[0] : 0, e->value + c->value,
                      z, n);
}

/// How far from c the argument of `e` may move before its terms at c are a poor way to write it.
Expr expansion_reach(const Expr& e, const Expr& c) {
  if (e->op == Op::product) return c;
  const FunctionEntry& entry = entry_of(e->function);
  if (entry.reach != nullptr) return entry.reach(e->value + c);
  if (entry.radius == nullptr || !c.is_constant()) return 2;
  return entry.radius(Interval::at(static_cast<double>(e->value + c->value))) / 4;
}

/// Whether a node may occur in a finite sum of powers of t.
bool keeps_powers(const Expr& node) {
  if (!node.depends_on(kOnTimePower) || node->op == Op::time_power) return true;
  return node->op == Op::sum || (node->op == Op::product && std::ranges::min(node->powers) > 0);
}

}  // namespace

bool has_explicit_term(const Expr& e, const Expr& exponent, Powers& powers) {
  if (!std::ranges::all_of(nodes_of({e}), keeps_powers)) return false;
  const std::vector<Term> terms = powers.split(e, powers.samples().values(exponent)).terms;
  return std::ranges::any_of(
      terms, [&](const Term& term) { return powers.samples().equal(term.exponent, exponent); });
}

bool is_finite(const Expr& e) {
  return std::ranges::all_of(nodes_of({e}),
                             [](const Expr& node) { return node->value.is_finite(); });
}

Expr total(const std::vector<Term>& terms) {
  std::vector<Expr> formulas;
  formulas.reserve(terms.size());
  for (const Term& term : terms) formulas.push_back(term.formula());
  return sum(formulas);
}

const Sampled& Powers::order(const Expr& e) {
  return memoized(orders_, e, [&] { return compute_order(e); });
}

Sampled Powers::order(const Term& term) {
  return samples_.values(term.exponent) + order(term.coefficient);
}

Sampled Powers::order(const std::vector<Term>& terms) {
  Sampled lowest = samples_.filled(INFINITY);
  for (const Term& term : terms) lowest = lesser(lowest, order(term));
  return lowest;
}

Sampled Powers::compute_order(const Expr& e) {
  if (e.is(0) || e->op == Op::unknown) return samples_.filled(INFINITY);
  Sampled result = samples_.filled(0);
  if (e.is_static()) return result;
  switch (e->op) {
    case Op::time_power: return samples_.values(e->args[0]);
    case Op::mode:
      return samples_.values(e->args[0]).apply([](double z) {
        return -std::sqrt(std::max(z, 0.0));
      });
    case Op::sum:
      if (e->value == 0) result = INFINITY;
      for (const Expr& term : e->args) result = lesser(result, order(term));
      return result;
    case Op::product:
      for (std::size_t i = 0; i < e->args.size(); ++i) {
        if (e->powers[i] > 0) result += static_cast<double>(e->powers[i]) * order(e->args[i]);
      }
      return result;
    case Op::power: return std::isinf(order(e->args[0]).min()) ? order(e->args[0]) : result;
    case Op::remainder: return static_cast<double>(e->order) * order(e->args[0]);
    case Op::function: return entry_of(e->function).vanishes_at_zero() ? order(e->args[0]) : result;
    case Op::select:
      if (!e->args[0].is_static()) return order(e->args[1]);
      return lesser(order(e->args[1]), order(e->args[2]));
    default: return result;
  }
}

void Powers::add(std::vector<Term>& terms, const Term& term) {
  if (--budget_ < 0) throw NoExpansion(term.coefficient, true);
  for (Term& other : terms) {
    if (!samples_.equal(other.exponent, term.exponent)) continue;
    other.coefficient = other.coefficient + term.coefficient;
    return;
  }
  terms.push_back({samples_.equal(term.exponent, 0) ? Expr() : term.exponent, term.coefficient});
}

void Powers::drop_vanishing(std::vector<Term>& terms) {
  std::erase_if(terms, [&](const Term& term) { return samples_.vanishes(term.coefficient); });
}

Split Powers::split(const Expr& e, const Sampled& bound) {
  if (!somewhere_at_most(order(e), bound)) return {{}, e, order(e)};
  for (const auto& [earlier, parts] : splits_[e]) {
    if (std::equal(begin(earlier), end(earlier), begin(bound))) return parts;
  }
  Split parts = compute_split(e, bound);
  splits_[e].emplace_back(bound, parts);
  return parts;
}

Split Powers::compute_split(const Expr& e, const Sampled& bound) {
  const Sampled nothing = samples_.filled(INFINITY);
  if (!e.depends_on(kOnTimePower | kOnUnknown)) return {{{0, e}}, 0, nothing};
  switch (e->op) {
    case Op::time_power: return {{{e->args[0], 1}}, 0, nothing};
    case Op::sum: return split_sum(e, bound);
    case Op::select: return split_select(e, bound);
    case Op::product:
      if (e->args.size() == 1 && e->powers[0] == -1) return split_function(e, bound);
      return split_product(e, bound);
    default: return split_function(e, bound);
  }
}

Split Powers::split_sum(const Expr& e, const Sampled& bound) {
  Split result = split(e->value, bound);
  std::vector<Expr> remainders = {result.remainder};
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const Split part = split(e->args[i], bound);
    for (const Term& term : part.terms) {
      add(result.terms, {term.exponent, term.coefficient * e->weights[i]});
    }
    remainders.push_back(e->weights[i] * part.remainder);
    result.remainder_order = lesser(result.remainder_order, part.remainder_order);
  }
  drop_vanishing(result.terms);
  result.remainder = sum(remainders);
  return result;
}

Split Powers::split_product(const Expr& e, const Sampled& bound) {
  Split result{{{0, 1}}, 0, samples_.filled(INFINITY)};
  const Sampled whole = order(e);
  Sampled to_come = whole;
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const Expr factor = e->powers[i] > 0 ? e->args[i] : 1 / e->args[i];
    const Sampled own = order(factor);
    const Split part = split(factor, bound - whole + own);
    for (int n = 0; n < std::abs(e->powers[i]); ++n) {
      to_come -= own;
      const Sampled wanted = bound - to_come;
      std::vector<Term> kept;
      std::vector<Term> higher;
      for (const Term& a : result.terms) {
        for (const Term& b : part.terms) {
          const Term term{a.exponent + b.exponent, a.coefficient * b.coefficient};
          add(somewhere_at_most(order(term), wanted) ? kept : higher, term);
        }
      }
      result.remainder =
          result.remainder * factor + total(result.terms) * part.remainder + total(higher);
      result.remainder_order = lesser(lesser(result.remainder_order + own, order(higher)),
                                      order(result.terms) + part.remainder_order);
      result.terms = std::move(kept);
    }
  }
  drop_vanishing(result.terms);
  return result;
}

Split Powers::split_select(const Expr& e, const Sampled& bound) {
  const Expr& condition = e->args[0];
  Split taken = split(e->args[1], bound);
  if (!condition.is_static()) {
    taken.remainder = select(condition, taken.remainder, e->args[2] - total(taken.terms));
    return taken;
  }
  const Split other = split(e->args[2], bound);
  Split result{{},
               select(condition, taken.remainder, other.remainder),
               lesser(taken.remainder_order, other.remainder_order)};
  for (const Term& term : taken.terms) {
    add(result.terms, {term.exponent, select(condition, term.coefficient, 0)});
  }
  for (const Term& term : other.terms) {
    add(result.terms, {term.exponent, select(condition, 0, term.coefficient)});
  }
  drop_vanishing(result.terms);
  return result;
}

Split Powers::split_function(const Expr& e, const Sampled& bound) {
  const Expr& argument = e->args[0];
  if (const auto& parts = entry_of(e->function).quotient; e->op == Op::function && parts) {
    return split(apply((*parts)[0], argument) / apply((*parts)[1], argument), bound);
  }
  // The argument must be at most one term c of order zero, and a remainder z that decays.
  const Split head = split(argument, samples_.filled(0));
  for (const Term& term : head.terms) {
    if (std::abs(order(term)).max() > kExponentSlack) throw NoExpansion(e);
  }
  const Expr c = head.terms.empty() ? Expr() : head.terms[0].coefficient;
  const Expr& z = head.remainder;
  if (e->op == Op::power) {
    const Expr& p = e->args[1];
    return split(pow(c, p) * exp(p * apply(Function::log1p, z / c)), bound);
  }
  const double length = Sampled((bound + kExponentSlack) / head.remainder_order).max();
  if (length > kLongestTaylorSeries) throw NoExpansion(e, true);
  const int n = std::max({1, e->order, static_cast<int>(length) + 1});
  const Expr polynomial = taylor_polynomial(with_args(e, {unknown(0)}), c, z, n);
  if (!is_finite(polynomial)) throw NoExpansion(e);
  expansion_ratios_.push_back(z / expansion_reach(e, c));
  Split result = split(polynomial, bound);
  result.remainder = result.remainder + taylor_remainder(e, c, z, n).value_or(e - polynomial);
  result.remainder_order =
      lesser(result.remainder_order, static_cast<double>(n) * head.remainder_order);
  return result;
}

/// A formula in normal form, with the branches that it takes near t = 0.
Expr Powers::first_branches(const Expr& e) {
  if (e.is_static() || e->args.empty()) return e;
  if (e->op == Op::select && !e->args[0].is_static()) return first_branches(e->args[1]);
  const auto inner = [&](const Expr& arg) { return first_branches(arg); };
  return memoized(first_branches_, e, [&] { return map_args(e, inner); });
}

std::vector<Term> Powers::lowest_of_normal(const Expr& whole) {
  const Expr e = first_branches(whole);
  constexpr int kMostRounds = 60;
  // An identity such as sin² + cos² = 1 cancels at every order. It is accepted after this many
  // empty orders, and only beyond the explicit powers of t: a function less a long Taylor
  // polynomial also vanishes at the samples.
  constexpr int kEmptyRounds = 3;
  const auto is_beyond = [&](const Sampled& bound) {
    return std::ranges::none_of(nodes_of({e}), [&](const Expr& node) {
      return node->op == Op::time_power &&
             somewhere_at_most(bound - 2.0 * kEmptyRounds, samples_.values(node->args[0]));
    });
  };
  Sampled bound = order(e);
  for (int round = 0; round < kMostRounds; ++round) {
    Split parts = split(e, bound);
    const Sampled lowest = order(parts.terms);
    if (parts.terms.empty() && round >= kEmptyRounds && samples_.vanishes(e) &&
        (round + 1 == kMostRounds || is_beyond(bound)))
      return {};
    if (somewhere_at_most(parts.remainder_order, lowest)) {
      bound = parts.terms.empty() ? parts.remainder_order : lowest;
      continue;
    }
    std::erase_if(parts.terms,
                  [&](const Term& term) { return !somewhere_at_most(order(term), lowest); });
    return parts.terms;
  }
  throw NoExpansion(e, true);
}

}  // namespace fuchsian
