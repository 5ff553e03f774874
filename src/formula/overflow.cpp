// Each part of a formula is written as exp(log) × mantissa, with a mantissa of moderate size. Logs
// add in a product. A sum takes the log of its largest term (log-sum-exp), which prefers() selects.
#include "formula/overflow.hpp"

#include <algorithm>
#include <optional>

#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

/// A term counts as the largest once its log leads by this. With more, tanh' would lose digits.
constexpr int kLead = 4;
/// The argument of a function with a limit is capped at e^200. A few such factors fit a double.
constexpr int kLargestLog = 200;
/// A higher power of a modest number can overflow.
constexpr int kHighPower = 10;
/// Each condition that is drawn out of an exponent doubles the formula.
constexpr int kMostConditions = 4;

struct Scaled {
  Expr log;
  Expr mantissa;
};

Scaled select_scaled(const Expr& condition, const Scaled& a, const Scaled& b) {
  return {select(condition, a.log, b.log), select(condition, a.mantissa, b.mantissa)};
}

std::optional<Expr> first_condition(const Expr& log) {
  if (log->op == Op::select) return log->args[0];
  for (std::size_t i = 0; log->op == Op::sum && i < log->args.size(); ++i) {
    if (log->args[i]->op == Op::select) return log->args[i]->args[0];
  }
  return std::nullopt;
}

Expr assuming(const Expr& log, const Expr& condition, bool truth) {
  if (log->op != Op::sum && log->op != Op::select) return log;
  return map_args(log, [&](const Expr& arg) {
    return arg == condition ? Expr(truth ? 1 : 0) : assuming(arg, condition, truth);
  });
}

/// exp(log), branch by branch, so that what cancels in the log does so exactly.
Expr exp_by_branch(const Expr& log, int depth = 0) {
  const std::optional<Expr> condition = first_condition(log);
  // A branch that is never taken may overflow, but must not make the formula's constants infinite.
  constexpr int kBeyondDouble = 1000;
  if (log.is_constant() && log->value > kBeyondDouble) return exp(Expr(kBeyondDouble));
  if (!condition || depth == kMostConditions) return exp(log);
  return select(*condition, exp_by_branch(assuming(log, *condition, true), depth + 1),
                exp_by_branch(assuming(log, *condition, false), depth + 1));
}

Expr unscaled(const Scaled& value) { return exp_by_branch(value.log) * value.mantissa; }

Expr is_huge(const Scaled& u) {
  return prefers_limit(u.log + ln(square(u.mantissa)) / 2 - kLargestLog);
}
Expr sign_of(const Scaled& u) { return select(prefers_limit(u.mantissa), 1, -1); }

Scaled added(const Scaled& a, const Scaled& b) {
  const Expr lead = b.log - a.log;
  return select_scaled(prefers(lead - kLead), {b.log, unscaled({-lead, a.mantissa}) + b.mantissa},
                       {a.log, a.mantissa + unscaled({lead, b.mantissa})});
}

bool is_extreme(Quad weight) { return math::abs(weight) > 1e80 || math::abs(weight) < 1e-80; }

bool is_never_negative(const Expr& e) {
  if (e->op == Op::time_power) return true;
  for (std::size_t i = 0; e->op == Op::product && i < e->args.size(); ++i) {
    if (e->powers[i] % 2 != 0 && !is_never_negative(e->args[i])) return false;
  }
  return e->op == Op::product;
}

bool is_multiple_of_time(const Expr& e) {
  return is_multiple(e) && e->weights[0] > 0 && e->args[0]->op == Op::time_power;
}

/// True of the exponent of a Gaussian, for example.
bool is_never_positive(const Expr& e) {
  for (std::size_t i = 0; e->op == Op::sum && i < e->args.size(); ++i) {
    if (e->weights[i] > 0 || !is_never_negative(e->args[i])) return false;
  }
  return e->op == Op::sum && e->value <= 0;
}

class Rescaler {
 public:
  Expr plain(const Expr& e) {
    if (is_safe(e)) return e;
    return memoized(plain_, e, [&] { return compute_plain(e); });
  }

 private:
  /// Which way a formula can leave the range of a double, as bits.
  static constexpr unsigned kUnderflows = 1;
  static constexpr unsigned kOverflows = 2;

  static bool is_safe(const Expr& e) {
    return e.is_static() || e->args.empty() ||
           (e->op == Op::select && is_reformulation(e->args[0]));
  }

  unsigned hazards(const Expr& e) {
    if (is_safe(e)) return 0;
    return memoized(hazards_, e, [&] { return compute_hazards(e); });
  }

  unsigned factor_hazards(const Expr& base, int power) {
    const bool high = std::abs(power) > kHighPower && !base.is_static();
    return high || (power < 0 && hazards(base) != 0) ? kUnderflows | kOverflows : hazards(base);
  }

  unsigned compute_hazards(const Expr& e) {
    constexpr unsigned kBoth = kUnderflows | kOverflows;
    const Expr& last = e->args.back();
    const bool high = last.is_constant() && math::abs(last->value) > kHighPower;
    unsigned found = 0;
    switch (e->op) {
      case Op::time_power: return high ? kBoth : 0;
      case Op::power: return high || hazards(e->args[0]) != 0 ? kBoth : 0;
      case Op::select: return hazards(e->args[1]) | hazards(last);
      case Op::function:
        if (is_exp(e)) return is_never_positive(last) ? kUnderflows : kBoth;
        return entry_of(e->function).exponentials ? kOverflows : 0;
      case Op::product:
        for (std::size_t i = 0; i < e->args.size(); ++i) {
          found |= factor_hazards(e->args[i], e->powers[i]);
        }
        return found;
      case Op::sum: {
        unsigned shared = e->value == 0 ? kUnderflows : 0;
        for (std::size_t i = 0; i < e->args.size(); ++i) {
          const unsigned own = is_extreme(e->weights[i]) ? kBoth : hazards(e->args[i]);
          found |= own & kOverflows;
          shared &= own;
        }
        return found | shared;
      }
      default: return 0;
    }
  }

  Expr compute_plain(const Expr& e) {
    if (e->op == Op::function) return plain_function(e);
    if (e->op == Op::power && hazards(e->args[0]) != 0) return unscaled(scaled(e));
    if (e->op == Op::sum) {
      std::vector<Expr> terms = {e->value};
      for (std::size_t i = 0; i < e->args.size(); ++i) {
        terms.push_back(is_extreme(e->weights[i]) ? unscaled(scaled_term(e, i))
                                                  : e->weights[i] * plain(e->args[i]));
      }
      return sum(terms);
    }
    int extremes = 0;
    for (std::size_t i = 0; e->op == Op::product && i < e->args.size(); ++i) {
      if (factor_hazards(e->args[i], e->powers[i]) != 0) extremes += e->powers[i] < 0 ? 2 : 1;
    }
    if (extremes > 1 && hazards(e) > kUnderflows) return unscaled(scaled(e));
    return map_args(e, [&](const Expr& arg) { return plain(arg); });
  }

  Expr plain_function(const Expr& e) {
    const Expr& argument = e->args[0];
    if (e->function == Function::ln && hazards(argument) != 0) return logarithm(argument);
    const Asymptotics& far = entry_of(e->function).at_infinity;
    if (far.logarithm_of != 0 && (hazards(argument) & kOverflows) != 0) {
      const Scaled u = scaled(argument);
      const Expr sign = sign_of(u);
      return select(is_huge(u), sign * (u.log + ln(sign * u.mantissa * far.logarithm_of)),
                    with_args(e, {plain(argument)}));
    }
    const Expr u = far.lower_limit ? capped(argument) : plain(argument);
    if (far.flat_beyond == 0 || far.form == nullptr) return with_args(e, {u});
    // Where f levels off exponentially, its asymptotic form keeps the digits of f'.
    return select(prefers(u - kLead), far.form(u, 1),
                  select(prefers(-u - kLead), far.form(u, -1), with_args(e, {u})));
  }

  Expr logarithm(const Expr& e) {
    if (is_multiple_of_time(e)) return ln(Expr(e->weights[0])) + ln(e->args[0]);
    const Scaled u = scaled(e);
    return u.log + ln(u.mantissa);
  }

  /// The argument of a function that levels off.
  Expr capped(const Expr& e) {
    if ((hazards(e) & kOverflows) == 0) return plain(e);
    const Scaled u = scaled(e);
    return select(is_huge(u), exp(Expr(kLargestLog)) * sign_of(u), plain(e));
  }

  Scaled scaled(const Expr& e) {
    if (hazards(e) == 0) return {0, plain(e)};
    return memoized(scaled_, e, [&] { return compute_scaled(e); });
  }

  Scaled scaled_term(const Expr& e, std::size_t i) {
    const Scaled term = scaled(e->args[i]);
    const Constant& weight = e->weights[i];
    if (!is_extreme(weight)) return {term.log, weight * term.mantissa};
    return {term.log + ln(abs(Expr(weight))), weight > 0 ? term.mantissa : -term.mantissa};
  }

  Scaled scaled_power(const Expr& base, const Expr& exponent) {
    const Quad power = exponent->value;
    const Scaled parts = scaled(base);
    if (!exponent.is_constant() || math::abs(power) <= kHighPower || parts.mantissa.is_static()) {
      return {parts.log * exponent, pow(parts.mantissa, exponent)};
    }
    const auto far = [&](int sign) {
      return Scaled{exponent * logarithm(sign * base), pow(sign, exponent)};
    };
    if (is_multiple_of_time(base)) return far(1);
    // Beyond this size of the base, |ln base^power| exceeds kLead.
    const Quad edge = math::exp(kLead / math::abs(power));
    const Expr u = plain(base);
    Scaled near{0, pow(u, exponent)};
    if (power == math::floor(power)) near = select_scaled(prefers(-u - edge), far(-1), near);
    return select_scaled(prefers(u - edge), far(1), near);
  }

  Scaled scaled_function(const Expr& e) {
    if (is_exp(e)) return {capped(e->args[0]), 1};
    const Expr u = plain(e->args[0]);
    const auto [rising, falling, constant] = entry_of(e->function).exponentials.value();
    Scaled result{0, with_args(e, {u})};
    if (falling != 0) {
      const Expr mantissa = falling + constant * exp(u) + rising * exp(2 * u);
      result = select_scaled(prefers(-u - kLead), {-u, mantissa}, result);
    }
    const Expr mantissa = rising + constant * exp(-u) + falling * exp(-2 * u);
    return select_scaled(prefers(u - kLead), {u, mantissa}, result);
  }

  Scaled scaled_sum(const Expr& e) {
    const unsigned leading = (hazards(e) & kUnderflows) != 0 ? kUnderflows : kOverflows;
    std::vector<Expr> modest = {e->value};
    std::vector<Scaled> others;
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      if ((hazards(e->args[i]) & leading) != 0 || is_extreme(e->weights[i])) {
        others.push_back(scaled_term(e, i));
      } else {
        modest.push_back(e->weights[i] * plain(e->args[i]));
      }
    }
    Scaled total{0, sum(modest)};
    for (const Scaled& term : others) total = total.mantissa.is(0) ? term : added(total, term);
    return total;
  }

  Scaled compute_scaled(const Expr& e) {
    switch (e->op) {
      case Op::time_power: return {e->args[0] * coordinate_tau(), 1};
      case Op::power: return scaled_power(e->args[0], e->args[1]);
      case Op::function: return scaled_function(e);
      case Op::sum: return scaled_sum(e);
      case Op::select:
        return select_scaled(plain(e->args[0]), scaled(e->args[1]), scaled(e->args[2]));
      default: {
        Scaled total{0, 1};
        for (std::size_t i = 0; i < e->args.size(); ++i) {
          const Scaled factor = scaled_power(e->args[i], e->powers[i]);
          total = {total.log + factor.log, total.mantissa * factor.mantissa};
        }
        return total;
      }
    }
  }

  ExprMap<unsigned> hazards_;
  ExprMap<Expr> plain_;
  ExprMap<Scaled> scaled_;
};

}  // namespace

Expr without_overflow(const Expr& e) { return Rescaler().plain(e); }

}  // namespace fuchsian
