// Symbolic differentiation by the chain rule, and substitution. Each shared node is visited once.
#include "formula/calculus.hpp"

#include <algorithm>
#include <memory_resource>
#include <unordered_set>

#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

Expr fourier_derivative(const FourierSeries& series) {
  FourierSeries result = series;
  for (std::size_t m = 0; m < series.cosines.size(); ++m) {
    const Quad frequency = series.wavenumber * m;
    result.cosines[m] = frequency * series.sines[m];
    result.sines[m] = -frequency * series.cosines[m];
  }
  return fourier(std::move(result));
}

/// With C = cosh √z τ and S = sinh(√z τ)/√z: DS = C and DC = zS, differentiated by z.
Expr mode_rate(const Expr& e) {
  const Expr& z = e->args[0];
  if (e->function == Function::sinh) return mode(Function::cosh, z, e->order);
  const Expr rate = z * mode(Function::sinh, z, e->order);
  return e->order == 0 ? rate : rate + e->order * mode(Function::sinh, z, e->order - 1);
}

/// The derivative of a Taylor remainder is the remainder of the derivative, of one order less.
Expr remainder_derivative(const Expr& e) {
  if (const auto simpler = entry_of(e->function).remainder_derivative) {
    return simpler(e->args[0], e->order);
  }
  const int derivative = e->powers[0] + 1;
  if (e->order > 1)
    return remainder_of(e->function, derivative, e->value, e->args[0], e->order - 1);
  return substitute(partial(apply(e->function, unknown(0)), {}, derivative),
                    {e->value + e->args[0]});
}

/// The chain rule, given the derivatives of the leaves.
class Derivative {
 public:
  Derivative(unsigned dependence, std::function<Expr(Unknown)> of_unknown)
      : dependence_(dependence), of_unknown_(std::move(of_unknown)) {}

  Expr operator()(const Expr& e) {
    if (!e.depends_on(dependence_)) return {};
    return memoized(done_, e, [&] { return compute(e); });
  }

 private:
  Expr compute(const Expr& e) {
    Derivative& d = *this;
    const std::vector<Expr>& args = e->args;
    const bool in_time = (dependence_ & kOnTau) != 0;
    switch (e->op) {
      case Op::x:
      case Op::tau: return 1;
      case Op::unknown: return of_unknown_(e->unknown);
      case Op::fourier: return fourier_derivative(*e->series);
      case Op::sum: {
        std::vector<Expr> terms;
        terms.reserve(args.size());
        for (const Expr& arg : args) terms.push_back(d(arg));
        return sum(terms, e->weights);
      }
      case Op::product: return of_product(e);
      case Op::power: {
        const Expr by_exponent = d(args[1]);
        const Expr by_base = chain(e);
        return by_exponent.is(0) ? by_base : by_base + e * ln(args[0]) * by_exponent;
      }
      case Op::time_power: return e * (in_time ? args[0] : d(args[0]) * coordinate_tau());
      case Op::function:
      case Op::remainder: return chain(e);
      case Op::mode:
        return in_time ? mode_rate(e) : d(args[0]) * mode(e->function, args[0], e->order + 1);
      case Op::select: return select(args[0], d(args[1]), d(args[2]));
      default: return {};
    }
  }

  Expr chain(const Expr& e) {
    const Expr inner = (*this)(e->args[0]);
    return inner.is(0) ? inner : outer_derivative(e) * inner;
  }

  Expr of_product(const Expr& e) {
    std::vector<Expr> terms;
    std::vector<Constant> weights;
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      const Expr inner = (*this)(e->args[i]);
      if (inner.is(0)) continue;
      terms.push_back(product({e, e->args[i], inner}, {1, -1, 1}));
      weights.emplace_back(e->powers[i]);
    }
    return sum(terms, weights);
  }

  unsigned dependence_;
  std::function<Expr(Unknown)> of_unknown_;
  ExprMap<Expr> done_;
};

Expr rewrite_node(const Expr& e, unsigned dependence, const RewriteRule& rule,
                  ExprMap<Expr>& done) {
  if (!e.depends_on(dependence)) return e;
  const auto inner = [&](const Expr& arg) { return rewrite_node(arg, dependence, rule, done); };
  return memoized(done, e, [&] { return rule(e, map_args(e, inner)); });
}

void visit(const Expr& e, std::pmr::unordered_set<Expr, ExprHash>& seen, std::vector<Expr>& order) {
  if (!seen.insert(e).second) return;
  for (const Expr& arg : e->args) visit(arg, seen, order);
  order.push_back(e);
}

using Polynomial = std::vector<Expr>;

Polynomial multiply(const Polynomial& a, const Polynomial& b) {
  Polynomial result(a.size() + b.size() - 1);
  for (std::size_t i = 0; i < a.size(); ++i) {
    for (std::size_t j = 0; j < b.size(); ++j) result[i + j] = result[i + j] + a[i] * b[j];
  }
  return result;
}

std::optional<Polynomial> polynomial(const Expr& e, const Expr& variable,
                                     ExprMap<std::optional<Polynomial>>& done) {
  constexpr std::size_t kHighestDegree = 200;
  if (!e.depends_on(variable->dependence)) return Polynomial{e};
  if (e == variable) return Polynomial{0, 1};
  if (e->op != Op::sum && e->op != Op::product && e->op != Op::select) {
    const bool holds = variable->op == Op::tau || std::ranges::count(nodes_of({e}), variable) > 0;
    return holds ? std::nullopt : std::optional(Polynomial{e});
  }
  if (const auto known = done.find(e); known != done.end()) return known->second;
  std::vector<Polynomial> parts;
  std::size_t length = 0;
  for (const Expr& arg : e->args) {
    std::optional<Polynomial> part = polynomial(arg, variable, done);
    if (!part) return done[e] = std::nullopt;
    length = std::max(length, part->size());
    parts.push_back(std::move(*part));
  }
  Polynomial result;
  if (e->op == Op::product) {
    result = {1};
    for (std::size_t i = 0; i < parts.size(); ++i) {
      if (parts[i].size() == 1) {
        result = multiply(result, {product({parts[i][0]}, {e->powers[i]})});
        continue;
      }
      const bool too_high = result.size() + parts[i].size() * e->powers[i] > kHighestDegree;
      if (e->powers[i] < 0 || too_high) return done[e] = std::nullopt;
      for (int n = 0; n < e->powers[i]; ++n) result = multiply(result, parts[i]);
    }
    return done[e] = result;
  }
  for (std::size_t n = 0; n < length; ++n) {
    std::vector<Expr> row;
    row.reserve(parts.size());
    for (const Polynomial& part : parts) row.push_back(n < part.size() ? part[n] : Expr());
    result.push_back(e->op == Op::select ? select(e->args[0], row[1], row[2])
                                         : sum(row, e->weights) + (n == 0 ? e->value : 0));
  }
  return done[e] = result;
}

}  // namespace

Expr outer_derivative(const Expr& e) {
  const Expr& u = e->args[0];
  if (e->op == Op::power) return e->args[1] * pow(u, e->args[1] - 1);
  if (e->op == Op::remainder) return remainder_derivative(e);
  return entry_of(e->function).derivative(u);
}

Expr d_x(const Expr& e) {
  return Derivative(kOnX | kOnUnknown,
                    [](Unknown u) { return unknown(u.field, u.d_tau, u.d_x + 1); })(e);
}

Expr d_tau(const Expr& e) {
  return Derivative(kOnTau | kOnTimePower | kOnUnknown,
                    [](Unknown u) { return unknown(u.field, u.d_tau + 1, u.d_x); })(e);
}

Expr partial_tau(const Expr& e) { return Derivative(kOnTau | kOnTimePower, {})(e); }

Expr partial(const Expr& e, Unknown by, int order) {
  if (order == 0) return e;
  return Derivative(kOnUnknown,
                    [by](Unknown u) { return Expr(u == by ? 1 : 0); })(partial(e, by, order - 1));
}

Expr taylor_polynomial(Expr f, const Expr& centre, const Expr& offset, int count) {
  std::vector<Expr> terms;
  for (int k = 0; k < count; ++k) {
    if (k > 0) f = partial(f, {}) / k;
    terms.push_back(substitute(f, {centre}) * pow(offset, k));
  }
  return sum(terms);
}

Expr rewrite(const Expr& e, unsigned dependence, const RewriteRule& rule) {
  ExprMap<Expr> done;
  return rewrite_node(e, dependence, rule, done);
}

Expr replace_unknowns(const Expr& e, const std::function<Expr(Unknown)>& replacement) {
  return rewrite(e, kOnUnknown, [&](const Expr& node, const Expr& rebuilt) {
    return node->op == Op::unknown ? replacement(node->unknown) : rebuilt;
  });
}

Expr substitute(const Expr& e, const std::vector<Expr>& values) {
  return replace_unknowns(e, [&](Unknown u) {
    Expr value = values.at(u.field);
    for (int n = 0; n < u.d_tau; ++n) value = d_tau(value);
    for (int n = 0; n < u.d_x; ++n) value = d_x(value);
    return value;
  });
}

Expr with_time(const Expr& e, const Expr& time) {
  return rewrite(e, kOnTau | kOnTimePower, [&](const Expr& node, const Expr& rebuilt) {
    if (node->op == Op::time_power) return pow(time, node->args[0]);
    return node->op == Op::tau ? ln(time) : rebuilt;
  });
}

Expr with_parameters(const Expr& e, const std::vector<Quad>& values) {
  return rewrite(e, kOnParameter, [&](const Expr& node, const Expr& rebuilt) {
    if (node->op != Op::parameter) return rebuilt;
    return values.empty() ? node->args[0] : Expr(values.at(node->order));
  });
}

Expr with_unknowns_zero(const Expr& e) {
  return replace_unknowns(e, [](Unknown) { return Expr(); });
}

Expr without_x_derivatives(const Expr& e) {
  return replace_unknowns(e,
                          [](Unknown u) { return u.d_x > 0 ? Expr() : unknown(u.field, u.d_tau); });
}

std::vector<Expr> nodes_of(const std::vector<Expr>& roots) {
  constexpr std::size_t kUsual = 120;
  std::array<std::byte, 48 * kUsual> buffer;
  std::pmr::monotonic_buffer_resource memory(buffer.data(), buffer.size());
  std::pmr::unordered_set<Expr, ExprHash> seen(kUsual, &memory);
  std::vector<Expr> order;
  order.reserve(kUsual / 2);
  for (const Expr& root : roots) visit(root, seen, order);
  return order;
}

std::vector<Unknown> unknowns_in(const std::vector<Expr>& roots) {
  std::vector<Unknown> found;
  for (const Expr& node : nodes_of(roots)) {
    if (node->op == Op::unknown) found.push_back(node->unknown);
  }
  return found;
}

std::vector<Expr> divisors_in(const std::vector<Expr>& roots) {
  std::vector<Expr> found;
  for (const Expr& node : nodes_of(roots)) {
    for (std::size_t i = 0; node->op == Op::product && i < node->args.size(); ++i) {
      if (node->powers[i] < 0 && std::ranges::count(found, node->args[i]) == 0)
        found.push_back(node->args[i]);
    }
  }
  return found;
}

bool has_root_of_unknown(const std::vector<Expr>& roots) {
  return std::ranges::any_of(nodes_of(roots), [](const Expr& node) {
    return node->op == Op::power && node.depends_on(kOnUnknown);
  });
}

std::optional<std::vector<Expr>> coefficients_in(const Expr& e, const Expr& variable) {
  ExprMap<std::optional<Polynomial>> done;
  return polynomial(e, variable, done);
}

}  // namespace fuchsian
