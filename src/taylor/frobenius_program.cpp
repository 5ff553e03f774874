#include "taylor/frobenius_program.hpp"

#include "formula/calculus.hpp"
#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

class FrobeniusCompiler {
  using Operation = FrobeniusProgram::Operation;
  using Kind = Operation::Kind;

 public:
  std::optional<FrobeniusProgram> compile(const std::vector<Equation>& equations) {
    for (std::size_t c = 0; const Unknown u : state_columns(equations)) {
      program_.operations.push_back({.kind = Kind::column, .index = c, .holds_state = true});
      done_[unknown(u.field, u.d_tau)] = {c++, 0};
    }
    one_ = lower(1).index;
    for (const Equation& equation : equations)
      program_.right_sides.push_back(with_valuation(lower(equation.right_side), 0));
    return has_series_ ? std::optional(std::move(program_)) : std::nullopt;
  }

 private:
  /// t^valuation times the series of an operation.
  struct Value {
    std::size_t index = 0;
    Expr valuation;
  };

  static Quad generic(const Expr& e) { return with_parameters(e)->value; }

  Value refuse() {
    has_series_ = false;
    return {};
  }

  std::size_t constant(const Expr& e) {
    const std::size_t index = std::ranges::find(program_.constants, e) - program_.constants.begin();
    if (index == program_.constants.size()) program_.constants.push_back(e);
    return index;
  }

  std::size_t emit(Operation operation) {
    for (const std::size_t arg : operation.args)
      operation.holds_state = operation.holds_state || program_.operations[arg].holds_state;
    program_.operations.push_back(std::move(operation));
    return program_.operations.size() - 1;
  }

  /// The series of t^(−valuation) times the value.
  std::size_t with_valuation(const Value& value, const Expr& valuation) {
    if (value.valuation == valuation) return value.index;
    const Expr excess = value.valuation - valuation;
    if (excess.is(0)) return value.index;
    if (!(generic(excess) > 0)) return refuse().index;
    std::vector<std::size_t>& generators = program_.generators;
    const std::size_t exponent = constant(excess);
    const std::size_t index = std::ranges::find(generators, exponent) - generators.begin();
    if (index == generators.size()) generators.push_back(exponent);
    return emit({Kind::shift, {value.index}, index});
  }

  Value times(const Value& a, const Value& b) {
    const std::size_t index = a.index == one_   ? b.index
                              : b.index == one_ ? a.index
                                                : emit({Kind::product, {a.index, b.index}});
    return {index, a.valuation + b.valuation};
  }

  Value lower(const Expr& e) {
    if (const auto known = done_.find(e); known != done_.end()) return known->second;
    const Value value = has_series_ ? lower_anew(e) : Value();
    return done_[e] = value;
  }

  Value lower_anew(const Expr& e) {
    if (e.is_static()) return {emit({.index = constant(e)}), 0};
    switch (e->op) {
      case Op::tau: return {emit({Kind::logarithm}), 0};
      case Op::time_power: return {one_, e->args[0]};
      case Op::sum: return lower_sum(e);
      case Op::product: return lower_product(e);
      case Op::power: return lower_function(e, e->args[1] * e / e->args[0]);
      case Op::function:
      case Op::remainder: return lower_function(e, outer_derivative(e));
      case Op::select:
        if (!e->args[0].is_static()) return refuse();
        return lower(select(e->args[0], 1, 0) * e->args[1] + select(e->args[0], 0, 1) * e->args[2]);
      default: return refuse();
    }
  }

  Value lower_sum(const Expr& e) {
    std::vector<Value> terms;
    for (const Expr& arg : e->args) terms.push_back(lower(arg));
    Operation sum{.kind = Kind::sum, .weights = {e->weights.begin(), e->weights.end()}};
    if (e->value != 0) {
      terms.push_back({one_, 0});
      sum.weights.push_back(e->value);
    }
    const Expr least = std::ranges::min(terms, {}, [](const Value& term) {
                         return generic(term.valuation);
                       }).valuation;
    for (const Value& term : terms) sum.args.push_back(with_valuation(term, least));
    return {emit(std::move(sum)), least};
  }

  Value lower_product(const Expr& e) {
    const auto factor = [&](std::size_t i, int power) {
      return lower(product({e->args[i]}, {power}));
    };
    const int power = e->powers[0];
    if (e->args.size() == 1 && power == -1) return lower_function(e, -square(e));
    if (e->args.size() == 1) return times(factor(0, power / 2), factor(0, power - power / 2));
    Value value = factor(0, power);
    for (std::size_t i = 1; i < e->args.size(); ++i) value = times(value, factor(i, e->powers[i]));
    return value;
  }

  /// `slope` is f'(u). It may hold f(u) itself, of which the recurrence needs only lower terms.
  Value lower_function(const Expr& e, const Expr& slope) {
    const Value u = lower(e->args[0]);
    const bool is_power = e->op == Op::power || e->op == Op::product;
    if (is_power && !u.valuation.is(0)) return refuse();
    // Where u → 0, a function that has a zero of order n there goes like uⁿ.
    const int order =
        is_power
            ? 0
            : std::max(e->order,
                       e->op == Op::function && entry_of(e->function).vanishes_at_zero() ? 1 : 0);
    const Expr valuation = order * u.valuation;
    Operation function{Kind::function, {0, with_valuation(u, 0)}, constant(valuation)};
    if (valuation.is(0)) {
      std::vector<Expr> args = e->args;
      args[0] = unknown(0);
      function.outer = with_args(e, args);
    }
    function.args[0] = function.args[1];
    const std::size_t index = emit(std::move(function));
    done_[e] = {index, valuation};
    const Value rate{emit({Kind::rate, {u.index}, constant(u.valuation)}), u.valuation};
    const std::size_t source = with_valuation(times(rate, lower(slope)), valuation);
    program_.operations[index].args[0] = source;
    return {index, valuation};
  }

  FrobeniusProgram program_;
  ExprMap<Value> done_;
  std::size_t one_ = 0;
  bool has_series_ = true;
};

}  // namespace

std::optional<FrobeniusProgram> compile_frobenius(const std::vector<Equation>& equations) {
  return FrobeniusCompiler().compile(equations);
}

}  // namespace fuchsian
