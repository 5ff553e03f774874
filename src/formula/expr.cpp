#include "formula/expr.hpp"

#include <algorithm>
#include <array>
#include <cstring>
#include <utility>

#include "formula/rest.hpp"

namespace fuchsian {
namespace {

constexpr int kLargestIntegerPower = 1024;
constexpr int kLargestLogarithm = 180;

void mix(Fingerprint& print, std::uint64_t word) {
  const auto scramble = [](std::uint64_t z) {
    z = (z ^ (z >> 30U)) * 0xbf58476d1ce4e5b9ULL;
    z = (z ^ (z >> 27U)) * 0x94d049bb133111ebULL;
    return z ^ (z >> 31U);
  };
  print.high = scramble(print.high + word + 0x9e3779b97f4a7c15ULL);
  print.low = scramble((print.low ^ word) * 0xd6e8feb86659fd93ULL + print.high);
}

void mix_number(Fingerprint& print, Quad number) {
  std::array<std::uint64_t, 2> words{};
  std::memcpy(words.data(), &number, sizeof number);
  mix(print, words[0]);
  mix(print, words[1]);
}

unsigned own_dependence(Op op) {
  switch (op) {
    case Op::x:
    case Op::fourier: return kOnX;
    case Op::tau:
    case Op::mode: return kOnTau;
    case Op::time_power: return kOnTimePower;
    case Op::unknown: return kOnUnknown;
    case Op::parameter: return kOnParameter;
    default: return 0;
  }
}

/// a + b, but exactly zero where the two cancel to round-off, as in 1/3 + 2/3 - 1. The margin is
/// for the digits that a and b have already lost to cancellation.
Quad add_snapping(Quad a, Quad b) {
  const Quad total = a + b;
  return math::abs(total) < kSnapping * math::abs(a) ? 0 : total;
}

/// f(c), but exactly zero where c is a root of f to round-off, as in sin(pi).
Quad apply_snapping(Function function, int order, Quad c) {
  using enum Function;
  const Quad value = evaluate_function(function, order, c);
  const bool has_root = function == sin || function == cos || function == tan || function == ln;
  return has_root && math::abs(value) < kSnapping * math::abs(c) && math::abs(c) < 1e15 ? 0 : value;
}

/// Sorts (formula, number) pairs, and adds up the numbers of equal formulas.
template <class Number, class Add>
void collect(std::vector<std::pair<Expr, Number>>& items, std::vector<Expr>& formulas,
             std::vector<Number>& numbers, Add add) {
  std::sort(items.begin(), items.end(), [](const auto& a, const auto& b) {
    return a.first == b.first ? a.second < b.second : a.first->fingerprint < b.first->fingerprint;
  });
  formulas.reserve(items.size());
  numbers.reserve(items.size());
  for (std::size_t i = 0; i < items.size();) {
    Number total = items[i].second;
    std::size_t next = i + 1;
    for (; next < items.size() && items[next].first == items[i].first; ++next) {
      total = add(total, items[next].second);
    }
    if (total != 0) {
      formulas.push_back(std::move(items[i].first));
      numbers.push_back(total);
    }
    i = next;
  }
}

bool is_multiple(const Expr& e) { return e->op == Op::sum && e->args.size() == 1 && e->value == 0; }

/// A product being taken apart into a number, a power of t, and other factors.
struct Factors {
  Quad number = 1;
  std::vector<Expr> time_exponents;
  std::vector<Quad> time_weights;
  std::vector<std::pair<Expr, int>> others;

  void include(const Expr& factor, long power) {
    // In (t/1e-6)^100, the number by itself would overflow.
    const bool overflows =
        std::abs(power) > 16 && is_multiple(factor) &&
        math::abs(power * math::log(math::abs(factor->weights[0]))) > kLargestLogarithm;
    if (std::abs(power) > kLargestIntegerPower || overflows) {
      others.emplace_back(
          Expr(Node{.op = Op::power, .args = {factor, Expr(static_cast<Quad>(power))}}), 1);
    } else if (factor.is_constant()) {
      number = power == 1    ? number * factor->value
               : power == -1 ? number / factor->value
                             : number * math::integer_power(factor->value, static_cast<int>(power));
    } else if (is_multiple(factor)) {
      number *= power == 1 ? factor->weights[0]
                           : math::integer_power(factor->weights[0], static_cast<int>(power));
      include(factor->args[0], power);
    } else if (factor->op == Op::product) {
      for (std::size_t i = 0; i < factor->args.size(); ++i) {
        include(factor->args[i], power * factor->powers[i]);
      }
    } else if (factor->op == Op::time_power) {
      time_exponents.push_back(factor->args[0]);
      time_weights.push_back(power);
    } else {
      others.emplace_back(factor, static_cast<int>(power));
    }
  }
};

Expr truth(bool value) { return value ? 1 : 0; }

}  // namespace

Expr::Expr() : Expr(0) {}

Expr::Expr(int value) {
  // The commonest numbers are made once for each thread, which spares the count its contention.
  thread_local const std::array<Expr, 5> kCommon = {Quad{-2}, Quad{-1}, Quad{0}, Quad{1}, Quad{2}};
  node_ = (std::abs(value) <= 2 ? kCommon.at(value + 2) : Expr(static_cast<Quad>(value))).node_;
}

// Adding zero turns -0 into 0, so that both have one fingerprint.
Expr::Expr(Quad value) : Expr(Node{.value = value + 0}) {}

Expr::Expr(Node node) {
  Fingerprint print;
  mix(print, static_cast<std::uint64_t>(node.op) | static_cast<std::uint64_t>(node.function) << 8U |
                 static_cast<std::uint64_t>(node.order) << 16U);
  if (node.op == Op::unknown) {
    for (const int n : {node.unknown.field, node.unknown.d_tau, node.unknown.d_x}) mix(print, n);
  }
  if (node.op == Op::constant || node.op == Op::sum || node.op == Op::rest) {
    mix_number(print, node.value);
  }
  node.dependence = own_dependence(node.op);
  node.depth = 0;
  for (const Expr& arg : node.args) {
    mix(print, arg->fingerprint.high);
    mix(print, arg->fingerprint.low);
    node.dependence |= arg->dependence;
    node.depth = std::max(node.depth, arg->depth + 1);
  }
  for (const Quad weight : node.weights) mix_number(print, weight);
  for (const int power : node.powers) mix(print, power);
  if (node.series) {
    mix_number(print, node.series->wavenumber);
    for (const Quad c : node.series->cosines) mix_number(print, c);
    for (const Quad s : node.series->sines) mix_number(print, s);
  }
  node.fingerprint = print;
  node_ = std::make_shared<const Node>(std::move(node));
}

Expr parameter(int index, Quad typical) {
  const double offset = 0.0731 / std::sqrt(index + 1.37);
  const Quad generic = typical == 0 ? Quad{offset} : typical * (1 - offset / 100);
  return Expr(Node{.op = Op::parameter, .order = index, .args = {generic}});
}

Expr coordinate_x() { return Expr(Node{.op = Op::x}); }

Expr coordinate_tau() {
  thread_local const Expr kTau(Node{.op = Op::tau});
  return kTau;
}

Expr unknown(int field, int d_tau, int d_x) {
  return Expr(Node{.op = Op::unknown, .unknown = {field, d_tau, d_x}});
}

Expr time_power(const Expr& exponent) {
  return exponent.is(0) ? Expr(1) : Expr(Node{.op = Op::time_power, .args = {exponent}});
}

Expr fourier(FourierSeries series) {
  if (series.cosines.size() <= 1) return series.cosines.empty() ? Quad{0} : series.cosines[0];
  return Expr(
      Node{.op = Op::fourier, .series = std::make_shared<const FourierSeries>(std::move(series))});
}

Expr mode(Function function, const Expr& z, int order) {
  return Expr(Node{.op = Op::mode, .function = function, .order = order, .args = {z}});
}

Expr apply(Function function, const Expr& argument, int order) {
  if (argument.is_constant()) return apply_snapping(function, order, argument->value);
  if (function == Function::ln && argument->op == Op::time_power) {
    return argument->args[0] * coordinate_tau();
  }
  if (function == Function::exp && argument->op == Op::tau) return time_power(1);
  return Expr(Node{.op = Op::function, .function = function, .order = order, .args = {argument}});
}

Expr rest_of(Function function, int derivative, Quad centre, const Expr& offset, int order) {
  if (offset.is_constant())
    return evaluate_rest(function, derivative, centre, order, offset->value);
  return Expr(Node{.op = Op::rest,
                   .function = function,
                   .order = order,
                   .value = centre,
                   .args = {offset},
                   .powers = {derivative}});
}

Expr sum(const std::vector<Expr>& terms, const std::vector<Quad>& weights) {
  if (terms.size() == 1 && (weights.empty() || weights[0] == 1)) return terms[0];
  Node node{.op = Op::sum};
  std::vector<std::pair<Expr, Quad>> items;
  items.reserve(2 * terms.size());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    const Quad weight = weights.empty() ? 1 : weights[i];
    const Expr& term = terms[i];
    if (term->op != Op::constant && term->op != Op::sum) {
      items.emplace_back(term, weight);
      continue;
    }
    if (term->value != 0) node.value = add_snapping(node.value, weight * term->value);
    for (std::size_t j = 0; j < term->args.size(); ++j) {
      items.emplace_back(term->args[j],
                         weights.empty() ? term->weights[j] : weight * term->weights[j]);
    }
  }
  const bool finite = std::all_of(items.begin(), items.end(),
                                  [](const auto& item) { return math::is_finite(item.second); });
  if (!finite) return static_cast<Quad>(NAN);
  collect(items, node.args, node.weights, add_snapping);
  if (node.args.empty()) return node.value;
  if (node.args.size() == 1 && node.value == 0 && node.weights[0] == 1) return node.args[0];
  return Expr(std::move(node));
}

Expr product(const std::vector<Expr>& factors, const std::vector<int>& powers) {
  Factors parts;
  parts.others.reserve(2 * factors.size());
  for (std::size_t i = 0; i < factors.size(); ++i) {
    parts.include(factors[i], powers.empty() ? 1 : powers[i]);
  }
  if (parts.number == 0) return {};
  if (!parts.time_exponents.empty()) {
    const Expr exponent = sum(parts.time_exponents, parts.time_weights);
    if (!exponent.is(0)) parts.others.emplace_back(time_power(exponent), 1);
  }
  Node node{.op = Op::product};
  collect(parts.others, node.args, node.powers, std::plus<>());
  if (node.args.empty()) return parts.number;
  const bool single = node.args.size() == 1 && node.powers[0] == 1;
  const Expr rest = single ? node.args[0] : Expr(std::move(node));
  return parts.number == 1 ? rest : sum({rest}, {parts.number});
}

Expr pow(const Expr& base, const Expr& exponent) {
  if (exponent.is_constant()) {
    const Quad n = exponent->value;
    if (n == math::floor(n) && math::abs(n) <= kLargestIntegerPower) {
      return product({base}, {static_cast<int>(n)});
    }
    if (base.is_constant()) return n == 0.5 ? math::sqrt(base->value) : math::pow(base->value, n);
  }
  if (!exponent.is_static()) return exp(exponent * ln(base));
  if (base->op == Op::time_power) return time_power(base->args[0] * exponent);
  // The root of max(u, 0) is taken branch by branch, so that its slope is 0 where it is 0.
  const Expr& inner = is_multiple(base) ? base->args[0] : base;
  if (inner->op == Op::select && exponent.is_constant() && exponent->value > 0 &&
      (inner->args[1].is(0) || inner->args[2].is(0))) {
    const Quad weight = is_multiple(base) ? base->weights[0] : 1;
    return select(inner->args[0], pow(weight * inner->args[1], exponent),
                  pow(weight * inner->args[2], exponent));
  }
  return Expr(Node{.op = Op::power, .args = {base, exponent}});
}

Expr select(const Expr& condition, const Expr& if_true, const Expr& if_false) {
  if (condition.is_constant()) return condition.is(0) ? if_false : if_true;
  if (if_true == if_false) return if_true;
  return Expr(Node{.op = Op::select, .args = {condition, if_true, if_false}});
}

Expr is_positive(const Expr& value) {
  if (value.is_constant()) return truth(value->value > 0);
  return Expr(Node{.op = Op::positive, .args = {value}});
}

Expr is_zero(const Expr& value) {
  if (value.is_constant()) return truth(value.is(0));
  return Expr(Node{.op = Op::zero, .args = {value}});
}

Expr prefers(const Expr& value) {
  if (value.is_constant()) return truth(value->value > 0);
  return Expr(Node{.op = Op::preferred, .args = {value}});
}

Expr prefers_limit(const Expr& value) {
  if (value.is_constant()) return truth(value->value > 0);
  return Expr(Node{.op = Op::preferred, .order = 1, .args = {value}});
}

Expr both(const Expr& first, const Expr& second) {
  if (first.is_constant()) return first.is(0) ? first : second;
  if (second.is_constant()) return second.is(0) ? second : first;
  return Expr(Node{.op = Op::both, .args = {first, second}});
}

Expr negation(const Expr& condition) {
  if (condition.is_constant()) return truth(condition.is(0));
  if (condition->op == Op::negation) return condition->args[0];
  return Expr(Node{.op = Op::negation, .args = {condition}});
}

Expr with_args(const Expr& e, const std::vector<Expr>& args) {
  if (args == e->args) return e;
  switch (e->op) {
    case Op::sum: {
      std::vector<Expr> terms = args;
      std::vector<Quad> weights = e->weights;
      terms.emplace_back(e->value);
      weights.push_back(1);
      return sum(terms, weights);
    }
    case Op::product: return product(args, e->powers);
    case Op::power: return pow(args[0], args[1]);
    case Op::time_power: return time_power(args[0]);
    case Op::function: return apply(e->function, args[0], e->order);
    case Op::rest: return rest_of(e->function, e->powers[0], e->value, args[0], e->order);
    case Op::mode: return mode(e->function, args[0], e->order);
    case Op::select: return select(args[0], args[1], args[2]);
    case Op::positive: return is_positive(args[0]);
    case Op::zero: return is_zero(args[0]);
    case Op::preferred: return is_mere_form(e) ? prefers(args[0]) : prefers_limit(args[0]);
    case Op::both: return both(args[0], args[1]);
    case Op::negation: return negation(args[0]);
    default: return e;
  }
}

}  // namespace fuchsian
