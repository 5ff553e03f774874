#include "formula/expr.hpp"

#include <algorithm>
#include <array>
#include <forward_list>
#include <utility>

#include "formula/function_table.hpp"
#include "formula/remainder.hpp"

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
  for (const std::uint64_t word : std::bit_cast<std::array<std::uint64_t, 2>>(number))
    mix(print, word);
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

/// Operands with their weights or powers. The caller keeps the operands alive.
template <class Number>
using Operands = std::vector<std::pair<const Expr*, Number>>;

/// Sorts the operands, and adds up the numbers of equal ones.
template <class Number>
void collect(Operands<Number>& items, std::vector<Expr>& formulas, std::vector<Number>& numbers) {
  std::ranges::sort(items, [](const auto& a, const auto& b) {
    return *a.first == *b.first ? a.second < b.second
                                : (*a.first)->fingerprint < (*b.first)->fingerprint;
  });
  formulas.reserve(items.size());
  numbers.reserve(items.size());
  for (std::size_t i = 0; i < items.size();) {
    auto& [formula, total] = items[i];
    for (++i; i < items.size() && *items[i].first == *formula; ++i) total = total + items[i].second;
    if (total == 0) continue;
    formulas.push_back(*formula);
    numbers.push_back(total);
  }
}

/// Takes the terms of a sum apart into a number and weighted operands.
class SumBuilder {
 public:
  explicit SumBuilder(std::size_t count, const Constant& number = {}) : number_(number) {
    items_.reserve(count);
  }

  SumBuilder& add(const Expr& term, const Constant& weight) {
    if (term->op != Op::constant && term->op != Op::sum) {
      items_.emplace_back(&term, weight);
      return *this;
    }
    if (term->value != 0) number_ = number_ + weight * term->value;
    for (std::size_t j = 0; j < term->args.size(); ++j) {
      items_.emplace_back(&term->args[j], weight * term->weights[j]);
    }
    return *this;
  }

  Expr result() {
    if (items_.empty()) return number_;
    for (const auto& item : items_) {
      if (!item.second.is_finite()) return static_cast<Quad>(NAN);
    }
    Node node{.op = Op::sum, .value = number_};
    collect(items_, node.args, node.weights);
    if (node.args.empty()) return number_;
    if (node.args.size() == 1 && number_ == 0 && node.weights[0] == 1) return node.args[0];
    return Expr(std::move(node));
  }

 private:
  Constant number_;
  Operands<Constant> items_;
};

Expr multiple(const Constant& weight, const Expr& e) {
  if (e.is_constant()) return weight * e->value;
  if (weight == 0) return {};
  if (weight == 1) return e;
  return SumBuilder(e->op == Op::sum ? e->args.size() : 1).add(e, weight).result();
}

/// a + sign × b
Expr combined(const Expr& a, const Expr& b, const Constant& sign) {
  if (b.is(0)) return a;
  if (a.is(0)) return multiple(sign, b);
  if (a.is_constant() && b.is_constant()) return a->value + sign * b->value;
  return SumBuilder(a->args.size() + b->args.size() + 2).add(a, 1).add(b, sign).result();
}

/// Takes the factors of a product apart into a number, a power of t, and other operands.
class ProductBuilder {
 public:
  explicit ProductBuilder(std::size_t count) { items_.reserve(count); }

  ProductBuilder& include(const Expr& factor, long power) {
    // In (t/1e-6)^100, the number by itself would overflow.
    const bool overflows =
        std::abs(power) > 16 && is_multiple(factor) &&
        math::abs(power * math::log(math::abs(factor->weights[0]))) > kLargestLogarithm;
    if (std::abs(power) > kLargestIntegerPower || overflows) {
      keep(Expr(Node{.op = Op::power, .args = {factor, Constant(power)}}));
    } else if (factor.is_constant()) {
      scale(factor->value, static_cast<int>(power));
    } else if (is_multiple(factor)) {
      scale(factor->weights[0], static_cast<int>(power));
      include(factor->args[0], power);
    } else if (factor->op == Op::product) {
      for (std::size_t i = 0; i < factor->args.size(); ++i) {
        include(factor->args[i], power * factor->powers[i]);
      }
    } else {
      (factor->op == Op::time_power ? times_ : items_).emplace_back(&factor, power);
    }
    return *this;
  }

  Expr result() {
    if (number_ == 0) return {};
    merge_times();
    if (items_.size() == 1 && items_[0].second == 1) return multiple(number_, *items_[0].first);
    Node node{.op = Op::product};
    collect(items_, node.args, node.powers);
    if (node.args.empty()) return number_;
    const bool single = node.args.size() == 1 && node.powers[0] == 1;
    return multiple(number_, single ? node.args[0] : Expr(std::move(node)));
  }

 private:
  void scale(const Constant& number, int power) {
    number_ = power == 1    ? number_ * number
              : power == -1 ? number_ / number
                            : number_ * number.power(power);
  }

  void keep(Expr factor) { items_.emplace_back(&made_.emplace_front(std::move(factor)), 1); }

  void merge_times() {
    if (times_.size() == 1 && times_[0].second == 1) {
      items_.push_back(times_[0]);
    } else if (!times_.empty()) {
      SumBuilder exponents(0);
      for (const auto& [factor, power] : times_) exponents.add((*factor)->args[0], power);
      if (const Expr exponent = exponents.result(); !exponent.is(0)) keep(time_power(exponent));
    }
  }

  Constant number_ = 1;
  Operands<int> times_;
  Operands<int> items_;
  std::forward_list<Expr> made_;  ///< the operands that no caller holds
};

/// The whole numbers up to this size are made once for each thread, which spares their reference
/// counts any contention.
constexpr int kLargestCommon = 4;

const Expr& common_number(int n) {
  thread_local const std::vector<Expr> kCommon = [] {
    std::vector<Expr> numbers;
    for (int k = -kLargestCommon; k <= kLargestCommon; ++k) numbers.emplace_back(Node{.value = k});
    return numbers;
  }();
  return kCommon[n + kLargestCommon];
}

Expr constant_node(const Constant& value) {
  for (int n = -kLargestCommon; value.is_exact() && n <= kLargestCommon; ++n) {
    if (value == n) return common_number(n);
  }
  return Expr(Node{.value = value});
}

}  // namespace

Expr::Expr() : Expr(0) {}

Expr::Expr(int value)
    : Expr(std::abs(value) <= kLargestCommon ? common_number(value) : Expr(Node{.value = value})) {}

Expr::Expr(const Constant& value) : Expr(constant_node(value)) {}

// A number enters the fingerprint as its quad, which equal rationals share.
Expr::Expr(Node node) {
  Fingerprint print;
  mix(print, static_cast<std::uint64_t>(node.op) | static_cast<std::uint64_t>(node.function) << 8U |
                 static_cast<std::uint64_t>(node.order) << 16U);
  if (node.op == Op::unknown) {
    for (const int n : {node.unknown.field, node.unknown.d_tau, node.unknown.d_x}) mix(print, n);
  }
  if (node.op == Op::constant || node.op == Op::sum || node.op == Op::remainder) {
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
  for (const Constant& weight : node.weights) mix_number(print, weight);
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

Expr apply(Function function, const Expr& argument) {
  if (argument.is_constant()) return argument->value.mapped(entry_of(function).value);
  if (function == Function::ln && argument->op == Op::time_power) {
    return argument->args[0] * coordinate_tau();
  }
  if (function == Function::exp && argument->op == Op::tau) return time_power(1);
  return Expr(Node{.op = Op::function, .function = function, .args = {argument}});
}

Expr remainder_of(Function function, int derivative, const Constant& centre, const Expr& offset,
                  int order) {
  if (offset.is_constant()) {
    return offset->value.mapped(TaylorRemainder{function, derivative, centre, order});
  }
  return Expr(Node{.op = Op::remainder,
                   .function = function,
                   .order = order,
                   .value = centre,
                   .args = {offset},
                   .powers = {derivative}});
}

Expr sum(const std::vector<Expr>& terms, const std::vector<Constant>& weights) {
  if (terms.size() == 1 && (weights.empty() || weights[0] == 1)) return terms[0];
  SumBuilder total(2 * terms.size());
  for (std::size_t i = 0; i < terms.size(); ++i) {
    total.add(terms[i], weights.empty() ? 1 : weights[i]);
  }
  return total.result();
}

Expr product(const std::vector<Expr>& factors, const std::vector<int>& powers) {
  ProductBuilder total(2 * factors.size());
  for (std::size_t i = 0; i < factors.size(); ++i) {
    total.include(factors[i], powers.empty() ? 1 : powers[i]);
  }
  return total.result();
}

Expr operator+(const Expr& a, const Expr& b) { return combined(a, b, 1); }
Expr operator-(const Expr& a, const Expr& b) { return combined(a, b, -1); }
Expr operator-(const Expr& a) { return multiple(-1, a); }

Expr operator*(const Expr& a, const Expr& b) {
  if (a.is_constant()) return multiple(a->value, b);
  if (b.is_constant()) return multiple(b->value, a);
  return ProductBuilder(a->args.size() + b->args.size() + 2).include(a, 1).include(b, 1).result();
}

Expr operator/(const Expr& a, const Expr& b) {
  return ProductBuilder(a->args.size() + b->args.size() + 2).include(a, 1).include(b, -1).result();
}

Expr pow(const Expr& base, const Expr& exponent) {
  if (exponent.is_constant()) {
    const Quad n = exponent->value;
    if (n == math::floor(n) && math::abs(n) <= kLargestIntegerPower) {
      return ProductBuilder(1).include(base, static_cast<int>(n)).result();
    }
    if (base.is_constant()) return base->value.power(exponent->value);
  }
  if (!exponent.is_static()) return exp(exponent * ln(base));
  if (base->op == Op::time_power) return time_power(base->args[0] * exponent);
  // The root of max(u, 0) is taken branch by branch, so that its slope is 0 where it is 0.
  const Expr& inner = is_multiple(base) ? base->args[0] : base;
  if (inner->op == Op::select && exponent.is_constant() && exponent->value > 0 &&
      (inner->args[1].is(0) || inner->args[2].is(0))) {
    const Constant weight = is_multiple(base) ? base->weights[0] : 1;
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

Expr comparison_of(Op op, const Expr& value, int order) {
  if (value.is_constant()) return (op == Op::zero ? value.is(0) : value->value > 0) ? 1 : 0;
  return Expr(Node{.op = op, .order = order, .args = {value}});
}

Expr both(const Expr& first, const Expr& second) {
  if (first.is_constant()) return first.is(0) ? first : second;
  if (second.is_constant()) return second.is(0) ? second : first;
  return Expr(Node{.op = Op::both, .args = {first, second}});
}

Expr negation(const Expr& condition) {
  if (condition.is_constant()) return is_zero(condition);
  if (condition->op == Op::negation) return condition->args[0];
  return Expr(Node{.op = Op::negation, .args = {condition}});
}

Expr with_args(const Expr& e, const std::vector<Expr>& args) {
  if (args == e->args) return e;
  switch (e->op) {
    case Op::sum: {
      SumBuilder total(2 * args.size(), e->value);
      for (std::size_t i = 0; i < args.size(); ++i) total.add(args[i], e->weights[i]);
      return total.result();
    }
    case Op::product: return product(args, e->powers);
    case Op::power: return pow(args[0], args[1]);
    case Op::time_power: return time_power(args[0]);
    case Op::function: return apply(e->function, args[0]);
    case Op::remainder: return remainder_of(e->function, e->powers[0], e->value, args[0], e->order);
    case Op::mode: return mode(e->function, args[0], e->order);
    case Op::select: return select(args[0], args[1], args[2]);
    case Op::positive:
    case Op::zero:
    case Op::preferred: return comparison_of(e->op, args[0], e->order);
    case Op::both: return both(args[0], args[1]);
    case Op::negation: return negation(args[0]);
    default: return e;
  }
}

}  // namespace fuchsian
