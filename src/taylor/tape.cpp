#include "taylor/tape.hpp"

#include <algorithm>
#include <stdexcept>

#include "formula/calculus.hpp"
#include "taylor/tape_layout.hpp"

namespace fuchsian {
namespace {

constexpr int kEndless = Series::kEndless;

/// A product, sorted by how its factors change in time.
struct SortedFactors {
  Expr fixed = 1;
  std::vector<Expr> moving;  ///< with a square listed once, as a square
  Quad number = 1;
};

/// The weight of a sum's first unknown, if dividing by it is exact; else 1.
Quad common_factor(const Expr& e) {
  for (std::size_t i = 0; e->op == Op::sum && i < e->args.size(); ++i) {
    if (!e->args[i].depends_on(kOnUnknown)) continue;
    const Quad size = math::abs(e->weights[i]);
    return size == 0.5 || size == 1 || size == 2 || size == 4 ? e->weights[i] : 1;
  }
  return 1;
}

/// exp(a) t^μ becomes exp(a + μτ): one recurrence, and no overflow in either factor.
SortedFactors sort_factors(const Expr& e, bool in_t) {
  if (e->op != Op::product) return e.is_static() ? SortedFactors{e, {}} : SortedFactors{1, {e}};
  SortedFactors sorted;
  std::vector<Expr> exponents;
  std::vector<Expr> exponentials;
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const Expr& base = e->args[i];
    const int power = e->powers[i];
    if (base.is_static()) {
      sorted.fixed = product({sorted.fixed, base}, {1, power});
    } else if (is_exp(base) || (base->op == Op::time_power && !in_t)) {
      exponents.push_back(power * base->args[0] * (is_exp(base) ? Expr(1) : coordinate_tau()));
      exponentials.push_back(product({base}, {power}));
    } else if (const Quad weight = common_factor(base); weight != 1 && power > 0) {
      // Multiples of one sum share a series.
      sorted.number *= math::integer_power(weight, power);
      sorted.moving.push_back(product({sum({base}, {1 / weight})}, {power}));
    } else {
      sorted.moving.push_back(product({base}, {power}));
    }
  }
  if (exponents.size() == 1 && exponentials[0]->op != Op::product) {
    sorted.moving.push_back(exponentials[0]);
  } else if (!exponents.empty()) {
    sorted.moving.push_back(exp(sum(exponents)));
  }
  return sorted;
}

bool is_low_power_of_t(const Expr& power) {
  const Expr& exponent = power->args[0];
  return exponent.is(1) || exponent.is(2) || exponent.is(3) || exponent.is(4);
}

bool is_polynomial_in_t(const std::vector<Expr>& nodes) {
  return std::none_of(nodes.begin(), nodes.end(), [](const Expr& node) {
    if (node->op == Op::time_power) return !is_low_power_of_t(node);
    return node->op == Op::tau || node->op == Op::mode;
  });
}

class Compiler {
 public:
  Compiler(const std::vector<Equation>& equations, int highest_order)
      : equations_(equations), endless_rows_(highest_order + 2) {}

  Tape compile(bool short_steps, const std::vector<Expr>& watched) {
    const std::vector<Expr> sides = right_sides_of(equations_);
    for (const Expr& side : sides) ++uses_[side];
    std::vector<Expr> roots = sides;
    roots.insert(roots.end(), watched.begin(), watched.end());
    const std::vector<Expr> nodes = nodes_of(roots);
    tape_.in_t = short_steps && is_polynomial_in_t(nodes);
    for (const Expr& node : nodes) {
      for (const Expr& arg : node->args) ++uses_[arg];
      if (node->op == Op::time_power) tape_.time_exponents.push_back(node->args[0]);
    }
    for (const Unknown u : state_columns(equations_)) {
      tape_.state.push_back({u, done_[unknown(u.field, u.d_tau)] = allocate(kEndless), lead_of(u)});
    }
    tape_.time = done_[tape_.in_t ? time_power(1) : coordinate_tau()] = allocate(1);
    for (const Expr& side : sides) tape_.right_sides.push_back(lower(side));
    for (const Expr& e : watched) tape_.watched.push_back(is_comparison(e) ? seed(e) : lower(e));
    // A recurrence reads only lower orders of its slope, so slopes may come last and be circular.
    while (!slopes_.empty()) {
      const auto [index, slope] = slopes_.back();
      slopes_.pop_back();
      const Series series = lower(slope);
      tape_.program[index].b = series;
    }
    add_integration();
    count_operations();
    compact_rows(tape_, endless_rows_);
    return std::move(tape_);
  }

 private:
  Series allocate(int degree) {
    if (degree >= endless_rows_) degree = kEndless;
    return {tape_.rows++, degree};  // one row names it, until compact_rows
  }

  Series seed(const Expr& formula, int degree = 0) {
    const Series series = allocate(degree);
    (formula.is_static() ? tape_.static_seeds : tape_.step_seeds).push_back({series.row, formula});
    return series;
  }

  Series lower(const Expr& e) {
    if (const auto known = done_.find(e); known != done_.end()) return known->second;
    const Series series = e.is_static() ? seed(e) : lower_moving(e);
    return done_[e] = series;
  }

  Series lower_moving(const Expr& e) {
    switch (e->op) {
      case Op::unknown: return lower_derivative(e->unknown);
      case Op::sum: return lower_sum(e);
      case Op::product: return lower_product(e);
      case Op::time_power:
        if (!tape_.in_t) return lower_exponential(e->args[0] * coordinate_tau());
        // A slope can bring in other powers than the equations hold, as that of ln(2t) does.
        if (!is_low_power_of_t(e)) return lower_power(e, time_power(1), e->args[0]->value);
        return emit_sum({{1, -1, tape_.time, lower(time_power(e->args[0] - 1))}});
      case Op::power:
        if (e->args[1].is_constant()) return lower_power(e, e->args[0], e->args[1]->value);
        return lower_exponential(e->args[1] * ln(e->args[0]));
      case Op::function:
      case Op::remainder:
        if (is_exp(e)) return lower_exponential(e->args[0]);
        return lower_chain(e, e->args[0], outer_derivative(e));
      case Op::mode: return lower_chain(e, coordinate_tau(), d_tau(e));
      case Op::select: return lower_select(e);
      default: throw std::logic_error("a condition was used as a series");
    }
  }

  [[nodiscard]] int lead_of(Unknown u) const {
    return equations_[u.field].order == 2 && u.d_tau == 0 ? 1 : 0;
  }

  Series lower_derivative(Unknown u) {
    if (u.d_tau >= equations_.at(u.field).order) {
      throw std::logic_error("the tape cannot supply this derivative");
    }
    tape_.derivatives.push_back({u, allocate(kEndless), lead_of(u)});
    return tape_.derivatives.back().series;
  }

  Series lower_product(const Expr& e) {
    const bool is_reciprocal = e->args.size() == 1 && e->powers[0] < 0;
    if (is_reciprocal && !is_exp(e->args[0])) {
      return lower_power(e, e->args[0], e->powers[0]);
    }
    return emit_sum({make_term(1, e)});
  }

  Series lower_sum(const Expr& e) {
    std::vector<SeriesTerm> terms;
    std::vector<Expr> fixed = {e->value};
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      const Expr& arg = e->args[i];
      if (arg.is_static()) {
        fixed.push_back(e->weights[i] * arg);
      } else if (uses_[arg] > 1 || done_.contains(arg)) {
        terms.push_back({e->weights[i], -1, lower(arg), {}});
      } else {
        terms.push_back(make_term(e->weights[i], arg));
      }
    }
    if (const Expr rest = sum(fixed); !rest.is(0)) terms.push_back({1, -1, lower(rest), {}});
    return emit_sum(std::move(terms));
  }

  /// Reduces weight × e to a function of x times at most two series.
  SeriesTerm make_term(Quad weight, const Expr& e) {
    const auto [fixed, moving, number] = sort_factors(e, tape_.in_t);
    weight *= number;
    SeriesTerm term{weight, fixed.is(1) ? -1 : lower(weight * fixed).row, {}, {}};
    const Expr& first = moving.at(0);
    if (moving.size() == 1 && first->op == Op::product && first->powers[0] > 1) {
      const int power = first->powers[0];
      term.a = lower(product({first->args[0]}, {power - power / 2}));
      term.b = lower(product({first->args[0]}, {power / 2}));
      return term;
    }
    std::vector<Series> factors;
    factors.reserve(moving.size());
    for (const Expr& factor : moving) factors.push_back(lower(factor));
    std::stable_sort(factors.begin(), factors.end(),
                     [](Series a, Series b) { return a.degree < b.degree; });
    term.a = factors[0];
    for (std::size_t i = 1; i + 1 < factors.size(); ++i) {
      term.a = emit_sum({{1, -1, term.a, factors[i]}});
    }
    if (factors.size() > 1) term.b = factors.back();
    return term;
  }

  Series emit_sum(std::vector<SeriesTerm> terms) {
    const SeriesTerm& first = terms[0];
    if (terms.size() == 1 && first.weight == 1 && first.factor_row < 0 && first.b.row < 0) {
      return first.a;
    }
    int degree = 0;
    for (const auto& term : terms) degree = std::max(degree, term.a.degree + term.b.degree);
    return emit({.op = SeriesOp::sum, .out = allocate(degree), .terms = std::move(terms)});
  }

  Series lower_exponential(const Expr& exponent) {
    const Series a = lower(exponent);
    const Series out = allocate(kEndless);
    return emit({.op = SeriesOp::exponential, .out = out, .a = a, .b = a, .alpha = 1});
  }

  /// y = u^p obeys u Dy = p y Du. A root of zero, as in sqrt(max(u, 0)), gets a series of zeros.
  Series lower_power(const Expr& e, const Expr& base, Quad exponent) {
    const Series a = lower(base);
    const Series out = seed(e, kEndless);
    const Expr inverse = exponent > 0 ? select(is_zero(base), 0, 1 / base) : 1 / base;
    return emit({.op = SeriesOp::recurrence,
                 .out = out,
                 .a = a,
                 .b = out,
                 .factor_row = seed(inverse).row,
                 .alpha = exponent + 1,
                 .beta = -1});
  }

  /// Dy = slope Du.
  Series lower_chain(const Expr& e, const Expr& argument, const Expr& slope) {
    const Series a = lower(argument);
    slopes_.emplace_back(tape_.program.size(), slope);
    return emit({.op = SeriesOp::recurrence, .out = seed(e, kEndless), .a = a, .alpha = 1});
  }

  Series lower_select(const Expr& e) {
    const Expr& condition = e->args[0];
    const Series a = lower(e->args[1]);
    const Series b = lower(e->args[2]);
    return emit({.op = SeriesOp::select,
                 .out = allocate(std::max(a.degree, b.degree)),
                 .a = a,
                 .b = b,
                 .factor_row = seed(condition).row});
  }

  Series emit(SeriesInstruction instruction) {
    tape_.program.push_back(std::move(instruction));
    return tape_.program.back().out;
  }

  void add_integration() {
    const auto integrate = [&](int column, Series from, int lead) {
      emit({.op = SeriesOp::integrate,
            .out = tape_.state[column].series,
            .a = from,
            .lead = lead,
            .column = column});
    };
    int column = 0;
    for (std::size_t i = 0; i < equations_.size(); ++i) {
      const int order = equations_[i].order;
      integrate(column + order - 1, tape_.right_sides[i], 0);
      for (int c = column + order - 2; c >= column; --c) {
        integrate(c, tape_.state[c + 1].series, tape_.state[c].lead);
      }
      column += order;
    }
  }

  void count_operations() {
    constexpr double kOperationsPerTransform = 14;
    tape_.per_order = kOperationsPerTransform * static_cast<double>(tape_.derivatives.size());
    for (const auto& instruction : tape_.program) {
      if (instruction.out.degree != kEndless) continue;
      tape_.per_order += 3 + 2 * static_cast<double>(instruction.terms.size());
      const bool recurs =
          instruction.op == SeriesOp::exponential || instruction.op == SeriesOp::recurrence;
      if (recurs && instruction.a.degree == kEndless) tape_.per_term += 2;
      for (const auto& term : instruction.terms) {
        if (term.a.degree + term.b.degree < 2 * kEndless) continue;
        tape_.per_term += term.a.row == term.b.row ? 0.5 : 1;
      }
    }
  }

  const std::vector<Equation>& equations_;
  int endless_rows_;
  Tape tape_;
  ExprMap<Series> done_;
  ExprMap<int> uses_;
  std::vector<std::pair<std::size_t, Expr>> slopes_;
};

}  // namespace

std::vector<Expr> right_sides_of(const std::vector<Equation>& equations) {
  std::vector<Expr> sides;
  sides.reserve(equations.size());
  for (const Equation& equation : equations) sides.push_back(equation.right_side);
  return sides;
}

Expr on_solutions(const Expr& e, const std::vector<Equation>& equations) {
  return replace_unknowns(e, [&](Unknown u) {
    const auto field = static_cast<std::size_t>(u.field);
    if (field >= equations.size() || u.d_tau < equations[field].order) {
      return unknown(u.field, u.d_tau, u.d_x);
    }
    Expr value = equations[field].right_side;
    for (int n = equations[field].order; n < u.d_tau; ++n) {
      value = on_solutions(d_tau(value), equations);
    }
    for (int n = 0; n < u.d_x; ++n) value = d_x(value);
    return value;
  });
}

std::vector<Unknown> state_columns(const std::vector<Equation>& equations) {
  std::vector<Unknown> columns;
  for (std::size_t i = 0; i < equations.size(); ++i) {
    for (int d = 0; d < equations[i].order; ++d) columns.push_back({static_cast<int>(i), d, 0});
  }
  return columns;
}

Tape compile_tape(const std::vector<Equation>& equations, int highest_order, bool short_steps,
                  const std::vector<Expr>& watched) {
  return Compiler(equations, highest_order).compile(short_steps, watched);
}

}  // namespace fuchsian
