// Recursive descent. By rising precedence: or, and, not, comparisons, + −, * /, signs, ^, primes.
#include "formula/parser.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"
#include "formula/builtins.hpp"
#include "formula/calculus.hpp"
#include "formula/leibniz.hpp"

namespace fuchsian {
namespace {

constexpr int kDeepestNesting = 200;
constexpr int kDeepestGraph = 1000;
constexpr std::size_t kLargestDifferentiated = 50'000;
constexpr std::size_t kMostFactors = 200;

double least_share(const std::vector<Expr>& terms) {
  double least = INFINITY;
  double greatest = 0;
  for (const Expr& term : terms) {
    if (term->value == 0) continue;
    const auto digits = static_cast<double>(math::abs(term->value));
    least = std::min(least, digits);
    greatest = std::max(greatest, digits);
  }
  return greatest > 0 ? least / greatest : 1;
}

/// A parsed piece, and whether it is a condition rather than a number.
struct Piece {
  Expr expr;
  bool is_condition = false;
  std::size_t offset = 0;
};

class Parser {
 public:
  Parser(std::string_view text, const Scope& scope, bool is_equation)
      : tokens_(with_derivative_calls(tokenize(text), scope.names, scope.variable.name)),
        scope_(scope),
        is_equation_(is_equation) {}

  Expr whole() {
    if (peek().kind == Token::Kind::end) throw FormulaError(0, "the formula is empty. Write one.");
    Expr result = number(disjunction());
    if (is_equation_ && (accept("=") || accept("=="))) result = result - number(disjunction());
    if (peek().kind != Token::Kind::end) unexpected();
    if (result->depth > kDeepestGraph) too_deep();
    return result;
  }

 private:
  [[nodiscard]] const Token& peek() const { return tokens_[at_]; }

  bool accept(std::string_view text) {
    if (peek().text != text) return false;
    ++at_;
    return true;
  }

  static Expr number(const Piece& piece) {
    if (!piece.is_condition) return piece.expr;
    throw FormulaError(piece.offset,
                       "a condition stands where a number is needed. Write if(condition, 1, 0).");
  }

  static Expr condition(const Piece& piece) {
    if (piece.is_condition) return piece.expr;
    throw FormulaError(piece.offset,
                       "a number stands where a condition is needed. Compare it, as in x > 0.");
  }

  Piece disjunction() {
    Piece left = conjunction();
    while (accept("or")) {
      left.expr = negation(both(negation(condition(left)), negation(condition(conjunction()))));
      if (left.expr->depth > kDeepestGraph) too_deep();
    }
    return left;
  }

  Piece conjunction() {
    Piece left = negated();
    while (accept("and")) {
      left.expr = both(condition(left), condition(negated()));
      if (left.expr->depth > kDeepestGraph) too_deep();
    }
    return left;
  }

  Piece negated() {
    int count = 0;
    while (accept("not")) ++count;
    Piece piece = comparison();
    if (count > 0) piece.expr = count % 2 == 1 ? negation(condition(piece)) : condition(piece);
    return piece;
  }

  /// a < b < c means a < b and b < c.
  Piece comparison() {
    Piece left = terms();
    Piece result = left;
    while (contains({"<", "<=", ">", ">=", "==", "!="}, peek().text)) {
      if (is_equation_ && nesting_ == 0 && peek().text == "==") break;
      const std::string relation = tokens_[at_++].text;
      const Piece right = terms();
      const Expr excess = number(left) - number(right);
      Expr test = relation == "==" || relation == "!="  ? is_zero(excess)
                  : relation == ">" || relation == "<=" ? is_positive(excess)
                                                        : is_positive(-excess);
      if (relation == "<=" || relation == ">=" || relation == "!=") test = negation(test);
      result = {result.is_condition ? both(result.expr, test) : test, true, result.offset};
      if (result.expr->depth > kDeepestGraph) too_deep();
      left = right;
    }
    return result;
  }

  Piece terms() {
    Piece first = factors();
    if (peek().text != "+" && peek().text != "-") return first;
    std::vector<Expr> parts = {number(first)};
    std::vector<Constant> signs = {1};
    while (peek().text == "+" || peek().text == "-") {
      signs.emplace_back(tokens_[at_++].text == "+" ? 1 : -1);
      parts.push_back(number(factors()));
    }
    if (TypedDigits* digits = scope_.digits) {
      digits->least_share = std::min(digits->least_share, least_share(parts));
    }
    return {sum(parts, signs), false, first.offset};
  }

  Piece factors() {
    Piece first = signed_power();
    if (peek().text != "*" && peek().text != "/") return first;
    std::vector<Expr> parts = {number(first)};
    std::vector<int> powers = {1};
    while (peek().text == "*" || peek().text == "/") {
      powers.push_back(tokens_[at_++].text == "*" ? 1 : -1);
      parts.push_back(number(signed_power()));
    }
    const Expr result = product(parts, powers);
    if (result->op == Op::product && result->args.size() > kMostFactors) {
      throw FormulaError(first.offset,
                         fmt::format("a product has more than {} factors, the limit. Give the "
                                     "function as a table instead.",
                                     kMostFactors));
    }
    return {result, false, first.offset};
  }

  Piece signed_power() {
    if (nesting_++ > kDeepestNesting) too_deep();
    const std::size_t offset = peek().offset;
    Piece result;
    if (accept("-")) {
      result = {-number(signed_power()), false, offset};
    } else if (accept("+")) {
      result = {number(signed_power()), false, offset};
    } else {
      result = primed();
      if (accept("^")) result.expr = pow(number(result), number(signed_power()));
    }
    --nesting_;
    return result;
  }

  /// y'', (r^2*y')', y'(r), and V'(y) for a parameter V that holds the unknown y.
  Piece primed() {
    const Token token = peek();
    Piece piece = atom();
    const std::size_t offset = peek().offset;
    int primes = 0;
    while (accept("'")) ++primes;
    const bool is_own =
        tokens_[at_ - primes - 1].offset == token.offset && !piece.expr.is_constant();
    const std::optional<Unknown> by = is_own ? skip_arguments(token, piece.expr) : std::nullopt;
    if (primes > 0 && !by && scope_.has_space) {
      throw FormulaError(offset, fmt::format("with both {0} and x, a prime could mean either "
                                             "derivative. Write dt(u) or dx(u); dt is by {0}.",
                                             scope_.variable.name));
    }
    for (int n = 0; n < primes; ++n) {
      require_differentiable(number(piece));
      piece.expr = by ? partial(piece.expr, *by) : scope_.variable.derivative(piece.expr);
    }
    return piece;
  }

  /// The brackets of y(r), u(t, x) or V(y) only say what a name depends on. Returns the y of V(y).
  std::optional<Unknown> skip_arguments(const Token& name, const Expr& value) {
    if (!contains(scope_.names, name.text) || !accept("(")) return std::nullopt;
    const std::vector<Unknown> held = unknowns_in({value});
    std::optional<Unknown> by;
    int count = 0;
    do {
      const std::optional<Expr> argument = find(peek().text);
      if (!argument || count++ > static_cast<int>(held.size()) + 1) unknown_function(name);
      const bool is_held = (*argument)->op == Op::unknown && !(*argument == value) &&
                           std::ranges::count(held, (*argument)->unknown) > 0;
      const bool is_coordinate = (*argument == scope_.variable.formula() && !value.is_static()) ||
                                 (*argument == coordinate_x() && value.depends_on(kOnUnknown));
      if (!is_held && !is_coordinate) unknown_function(name);
      by = is_held && count == 1 ? std::optional((*argument)->unknown) : std::nullopt;
      ++at_;
    } while (accept(","));
    if (!accept(")")) unknown_function(name);
    return by;
  }

  void require_differentiable(const Expr& e) const {
    if (e->depth > kDeepestGraph || nodes_of({e}).size() > kLargestDifferentiated) too_deep();
  }

  Piece atom() {
    const Token token = peek();
    if (accept("(")) {
      Piece inner = disjunction();
      close(token);
      return inner;
    }
    if (token.kind == Token::Kind::number) {
      ++at_;
      if (TypedDigits* digits = scope_.digits) {
        digits->longest_literal = std::max(digits->longest_literal, token.text.size());
      }
      return {Constant::decimal(token.text), false, token.offset};
    }
    if (token.kind != Token::Kind::name) {
      const std::string found = token.text.empty() ? "the end" : "'" + token.text + "'";
      throw FormulaError(token.offset,
                         fmt::format("a number, a name or '(' must come before {}.", found));
    }
    ++at_;
    const std::optional<Expr> own = scope_.lookup ? scope_.lookup(token.text) : std::nullopt;
    const bool names_arguments = own && !own->is_constant() && !builtins().contains(token.text);
    return {peek().text == "(" && !names_arguments ? call(token) : variable(token), false,
            token.offset};
  }

  void close(const Token& opening) {
    if (accept(")")) return;
    if (peek().kind != Token::Kind::end) unexpected();
    throw FormulaError(opening.offset, "this '(' is never closed. Add a ')'.");
  }

  [[nodiscard]] std::optional<Expr> find(const std::string& name) const {
    if (scope_.lookup) {
      if (std::optional<Expr> value = scope_.lookup(name)) return value;
    }
    if (name == scope_.variable.name) return scope_.variable.formula();
    if (name == "x") return coordinate_x();
    if (name == "tau" || name == "τ") return scope_.variable.logarithm();
    if (name == "pi") return Constant::pi();
    return std::nullopt;
  }

  Expr variable(const Token& token) {
    const std::string& name = token.text;
    if (const std::optional<Expr> value = find(name)) return *value;
    if (builtins().contains(name)) {
      const bool powered = peek().text == "^";
      const std::string argument = powered || peek().text.empty() ? "x" : peek().text;
      throw FormulaError(token.offset,
                         fmt::format("'{0}' is a function and needs brackets. Write {0}({1}){2}.",
                                     name, argument, powered ? "^2" : ""));
    }
    std::vector<std::string> known = scope_.names;
    known.insert(known.end(), {"x", "pi"});
    std::string cure = suggest(name, known) + " Define your own under [parameters].";
    if (scope_.variable_is_open) {
      cure += fmt::format(" To make {0} the variable, add [domain] variable = \"{0}\".",
                          likely_variable(name));
    }
    if (name == "t") cure = fmt::format("The variable here is {}.", scope_.variable.name);
    if (name == "e") cure = "Write exp(...) for the exponential function.";
    if (name[0] == 'D' && contains(scope_.names, name.substr(1))) {
      cure = fmt::format("Write D({}).", name.substr(1));
    }
    throw FormulaError(token.offset, fmt::format("unknown name '{}'. {}", name, cure));
  }

  /// The rho of dy/drho or d2y/drho2, whose first name was just read; or else that name.
  [[nodiscard]] std::string likely_variable(const std::string& name) const {
    if (name == "d" || contains(scope_.names, differential_of(name))) {
      const auto bar =
          std::find_if(tokens_.begin() + static_cast<std::ptrdiff_t>(at_), tokens_.end(),
                       [](const Token& token) { return token.text == "/"; });
      const std::string below = bar == tokens_.end() ? "" : differential_of(bar[1].text);
      if (!below.empty()) return below.substr(0, below.find_last_not_of("0123456789") + 1);
    }
    return differential_of(name).size() > 1 ? differential_of(name) : name;
  }

  [[noreturn]] void unknown_function(const Token& token) const {
    const std::string& name = token.text;
    if (find(name)) {
      throw FormulaError(token.offset,
                         fmt::format("'{0}' is not a function. Write {0} alone, or {0}*(...) for "
                                     "a product.",
                                     name));
    }
    std::vector<std::string> known;
    for (const auto& entry : builtins()) known.push_back(entry.first);
    throw FormulaError(token.offset,
                       fmt::format("unknown function '{}'. {}", name, suggest(name, known)));
  }

  Expr call(const Token& token) {
    const auto builtin = builtins().find(token.text);
    if (builtin == builtins().end()) unknown_function(token);
    const Token opening = tokens_[at_++];
    const std::size_t arity = builtin->second.arity;
    Arguments arguments;
    do {
      const Piece piece = disjunction();
      const bool wants_condition = token.text == "if" && arguments.empty();
      arguments.push_back(wants_condition ? condition(piece) : number(piece));
    } while (arguments.size() < arity && accept(","));
    const bool surplus = peek().text == "," && (arity > 1 || !at_decimal_comma());
    if (surplus || (arguments.size() < arity && peek().text == ")")) {
      throw FormulaError(
          token.offset,
          fmt::format("{} takes {} argument{}{}.", token.text, arity, arity == 1 ? "" : "s",
                      arity == 3 ? ": write if(condition, a, b)" : ""));
    }
    close(opening);
    if (arguments[0]->depth > kDeepestGraph) too_deep();
    if (contains({"D", "dt", "dx"}, token.text)) require_differentiable(arguments[0]);
    return builtin->second.build(arguments, scope_.variable);
  }

  [[nodiscard]] bool at_decimal_comma() const {
    return peek().text == "," && tokens_[at_ - 1].kind == Token::Kind::number &&
           tokens_[at_ + 1].kind == Token::Kind::number &&
           tokens_[at_ + 1].offset == peek().offset + 1;
  }

  [[noreturn]] void too_deep() const {
    throw FormulaError(peek().offset,
                       fmt::format("the formula is nested too deeply: the limits are {} brackets, "
                                   "and {} levels with its parameters put in. Simplify it, or give "
                                   "the function as a table.",
                                   kDeepestNesting, kDeepestGraph));
  }

  [[noreturn]] void unexpected() const {
    const Token& token = peek();
    const std::string& before = tokens_[at_ - 1].text;
    std::string message = fmt::format("unexpected '{}'. Remove it.", token.text);
    if (at_decimal_comma()) {
      message = fmt::format("a comma cannot be a decimal point. Write {}.{}.", before,
                            tokens_[at_ + 1].text);
    } else if (token.text == "=") {
      message = "unexpected '='. An equation has one '='; a comparison is written '=='.";
    } else if (token.text == ")") {
      message = "this ')' closes nothing. Remove it, or add a '('.";
    } else if (token.kind != Token::Kind::symbol || token.text == "(") {
      message = fmt::format("an operator is missing before '{1}'. For a product, write {0}*{1}.",
                            before, token.text == "(" ? "(...)" : token.text);
    }
    throw FormulaError(token.offset, message);
  }

  std::vector<Token> tokens_;
  const Scope& scope_;
  bool is_equation_;
  std::size_t at_ = 0;
  int nesting_ = 0;
};

}  // namespace

Expr parse_formula(std::string_view text, const Scope& scope) {
  return Parser(text, scope, false).whole();
}

Expr parse_equation(std::string_view text, const Scope& scope) {
  return Parser(text, scope, true).whole();
}

bool is_reserved(std::string_view name) {
  return contains({"x", "t", "pi", "π", "and", "or", "not", "if"}, name);
}

}  // namespace fuchsian
