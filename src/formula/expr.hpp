// Formulas as immutable, shared graphs. The constructors keep them in a canonical form: constants
// folded, like terms and factors collected, powers of t merged.
#pragma once

#include <compare>
#include <cstdint>
#include <memory>
#include <unordered_map>
#include <vector>

#include "formula/constant.hpp"

namespace fuchsian {

/// The elementary functions, which function_table.cpp defines.
enum class Function : std::uint8_t {
  exp,
  ln,
  sin,
  cos,
  tan,
  asin,
  acos,
  atan,
  sinh,
  cosh,
  tanh,
  asinh,
  acosh,
  atanh,
  erf,
  erfc,
  expm1,
  log1p
};

enum class Op : std::uint8_t {
  constant,
  parameter,  ///< run-time constant number `order`; args[0] stands for it in all analysis
  x,
  tau,         ///< ln t
  unknown,     ///< a derivative of an unknown
  sum,         ///< value + Σ weights[i] args[i]
  product,     ///< Π args[i]^powers[i]
  power,       ///< args[0]^args[1], the exponent free of t and the unknowns
  time_power,  ///< t^args[0], the exponent free of t and the unknowns
  function,    ///< function(args[0])
  remainder,   ///< a Taylor remainder of function^(powers[0]) at `value`; see remainder.hpp
  mode,        ///< ∂z^order of cosh(√z τ) or sinh(√z τ)/√z, at z = args[0]
  fourier,     ///< a trigonometric polynomial in x
  select,      ///< args[0] ? args[1] : args[2]
  positive,    ///< args[0] > 0
  zero,        ///< args[0] == 0
  preferred,   ///< args[0] > 0, between branches that agree there; see prefers()
  both,        ///< args[0] and args[1]
  negation     ///< not args[0]
};

/// D^d_tau ∂x^d_x of the unknown numbered `field`.
struct Unknown {
  int field = 0;
  int d_tau = 0;
  int d_x = 0;
  bool operator==(const Unknown&) const = default;
};

/// Σ cosines[m] cos(m wavenumber x) + sines[m] sin(m wavenumber x)
struct FourierSeries {
  Quad wavenumber = 1;
  std::vector<Quad> cosines;
  std::vector<Quad> sines;
};

/// What a formula depends on, as bits.
enum Dependence : unsigned {
  kOnX = 1,
  kOnTau = 2,
  kOnTimePower = 4,
  kOnUnknown = 8,
  kOnParameter = 16
};

/// A 128-bit structural hash. It stands for the formula in comparisons, and orders operands the
/// same way in every run.
struct Fingerprint {
  std::uint64_t high = 0;
  std::uint64_t low = 0;
  // clang-tidy 14 takes the generated comparison with 0 for a null pointer.
  auto operator<=>(const Fingerprint&) const = default;  // NOLINT(modernize-use-nullptr)
};

struct Node;

class Expr {
 public:
  Expr();
  Expr(const Constant& value);
  Expr(Quad value) : Expr(Constant(value)) {}
  Expr(double value) : Expr(Constant(value)) {}
  Expr(int value);
  explicit Expr(Node node);

  const Node* operator->() const { return node_.get(); }
  const Node& operator*() const { return *node_; }
  bool operator==(const Expr& other) const;

  [[nodiscard]] bool depends_on(unsigned bits) const;
  [[nodiscard]] bool is_constant() const;
  [[nodiscard]] bool is(int value) const;
  /// A function of x and the run-time constants alone.
  [[nodiscard]] bool is_static() const { return !depends_on(kOnTau | kOnTimePower | kOnUnknown); }

 private:
  std::shared_ptr<const Node> node_;
};

struct Node {
  Op op = Op::constant;
  Function function = Function::exp;
  int order = 0;  ///< of a Taylor remainder or a mode
  Unknown unknown{};
  Constant value{};
  std::vector<Expr> args{};
  std::vector<Constant> weights{};
  std::vector<int> powers{};
  std::shared_ptr<const FourierSeries> series{};

  // Filled in by Expr(Node).
  Fingerprint fingerprint{};
  unsigned dependence = 0;
  int depth = 0;
};

inline bool Expr::operator==(const Expr& other) const {
  return node_->fingerprint == other->fingerprint;
}
inline bool Expr::depends_on(unsigned bits) const { return (node_->dependence & bits) != 0; }
inline bool Expr::is_constant() const { return node_->op == Op::constant; }
inline bool Expr::is(int value) const { return is_constant() && node_->value == value; }

struct ExprHash {
  std::size_t operator()(const Expr& e) const noexcept { return e->fingerprint.low; }
};
template <class Value>
using ExprMap = std::unordered_map<Expr, Value, ExprHash>;

/// The value that `known` holds for `e`, computed at the first call.
template <class Value, class Compute>
const Value& memoized(ExprMap<Value>& known, const Expr& e, const Compute& compute) {
  if (const auto found = known.find(e); found != known.end()) return found->second;
  return known.emplace(e, compute()).first->second;
}

/// A run-time constant. Its form is analysed at a value near `typical` at which nothing vanishes
/// by chance.
Expr parameter(int index, Quad typical);
Expr coordinate_x();
Expr coordinate_tau();
Expr unknown(int field, int d_tau = 0, int d_x = 0);
Expr time_power(const Expr& exponent);
Expr fourier(FourierSeries series);
/// `function` is cosh or sinh; see Op::mode.
Expr mode(Function function, const Expr& z, int order = 0);
Expr apply(Function function, const Expr& argument);

/// The Taylor remainder of this order at `centre`, for a function that has a linear equation.
Expr remainder_of(Function function, int derivative, const Constant& centre, const Expr& offset,
                  int order);
/// Σ weights[i] terms[i]; without weights, Σ terms[i].
Expr sum(const std::vector<Expr>& terms, const std::vector<Constant>& weights = {});
/// Π factors[i]^powers[i]; without powers, Π factors[i].
Expr product(const std::vector<Expr>& factors, const std::vector<int>& powers = {});
Expr pow(const Expr& base, const Expr& exponent);

Expr select(const Expr& condition, const Expr& if_true, const Expr& if_false);
/// A node that compares `value` with zero: Op::positive, Op::zero or Op::preferred.
Expr comparison_of(Op op, const Expr& value, int order = 0);
inline Expr is_positive(const Expr& value) { return comparison_of(Op::positive, value); }
inline Expr is_zero(const Expr& value) { return comparison_of(Op::zero, value); }
/// value > 0, as the condition between two ways to write one function: the first is better
/// conditioned where it is chosen, and the second is valid everywhere. The switch is no event.
inline Expr prefers(const Expr& value) { return comparison_of(Op::preferred, value); }
/// The same where the first is an asymptotic form, which agrees with the function to all digits.
inline Expr prefers_limit(const Expr& value) { return comparison_of(Op::preferred, value, 1); }
Expr both(const Expr& first, const Expr& second);
Expr negation(const Expr& condition);

/// The same operation as `e`, on other operands.
Expr with_args(const Expr& e, const std::vector<Expr>& args);
/// The same operation on f of each operand.
template <class Map>
Expr map_args(const Expr& e, const Map& f) {
  std::vector<Expr> args = e->args;
  for (Expr& arg : args) arg = f(arg);
  return with_args(e, args);
}

/// A number times one operand.
inline bool is_multiple(const Expr& e) {
  return e->op == Op::sum && e->args.size() == 1 && e->value == 0;
}
inline bool is_exp(const Expr& e) { return e->op == Op::function && e->function == Function::exp; }

inline bool is_comparison(const Expr& e) { return e->op == Op::positive || e->op == Op::zero; }
/// Whether a condition comes from prefers(), so that either branch may stand for the function.
inline bool is_reformulation(const Expr& e) { return e->op == Op::preferred && e->order == 0; }

Expr operator+(const Expr& a, const Expr& b);
Expr operator-(const Expr& a, const Expr& b);
Expr operator-(const Expr& a);
Expr operator*(const Expr& a, const Expr& b);
Expr operator/(const Expr& a, const Expr& b);
inline Expr square(const Expr& a) { return product({a}, {2}); }
inline Expr sqrt(const Expr& a) { return pow(a, 0.5); }
inline Expr exp(const Expr& a) { return apply(Function::exp, a); }
inline Expr ln(const Expr& a) { return apply(Function::ln, a); }
inline Expr sin(const Expr& a) { return apply(Function::sin, a); }
inline Expr cos(const Expr& a) { return apply(Function::cos, a); }
inline Expr abs(const Expr& a) { return select(is_positive(-a), -a, a); }
inline Expr max(const Expr& a, const Expr& b) { return select(is_positive(a - b), a, b); }
inline Expr min(const Expr& a, const Expr& b) { return select(is_positive(a - b), b, a); }

}  // namespace fuchsian
