// The natural interval extension of a formula: each operation acts on the bounds of its operands.
//   t^a A × t^b B = t^(a + b) A B,    t^a A + t^b B = t^a (A + t^(b − a) B).
#include "bounds/enclosures.hpp"

#include "bounds/interval_functions.hpp"
#include "formula/evaluator.hpp"

namespace fuchsian {
namespace {

Interval span_of_number(Quad value) {
  const auto nearest = static_cast<double>(value);
  if (value == 0 || !(std::abs(nearest) < kTiny)) return Interval::at(nearest);
  return value > 0 ? Interval{0, kTiny} : Interval{-kTiny, 0};
}

/// The mean value form: the value at the midpoint, widened by what each mode can change.
Interval span_of_series(const Expr& e, Interval x) {
  double reach = 0;
  for (std::size_t m = 1; m < e->series->cosines.size(); ++m) {
    const double turn = static_cast<double>(e->series->wavenumber * m) * x.width() / 2;
    reach += std::min(2.0, turn) * std::hypot(static_cast<double>(e->series->cosines[m]),
                                              static_cast<double>(e->series->sines[m]));
  }
  return Interval::at(evaluate<double>({e}, {x.middle()})[0][0]).widened(reach);
}

}  // namespace

std::size_t Enclosures::add(const Expr& formula) {
  if (const auto known = indices_.find(formula); known != indices_.end()) return known->second;
  Entry entry{formula};
  if (statics_ == Statics::enclosed || formula->dependence != kOnX) {
    for (const Expr& arg : formula->args) entry.operands.push_back(add(arg));
    if (formula->op == Op::fourier) entry.operands.push_back(add(coordinate_x()));
  }
  if (formula->op == Op::constant || formula->op == Op::sum) {
    entry.numbers.push_back(span_of_number(formula->value));
    for (const Quad weight : formula->weights) entry.numbers.push_back(span_of_number(weight));
  }
  if (is_exp(formula) && formula.depends_on(kOnTau)) {
    const Node& exponent = *formula->args[0];
    const auto tau = std::ranges::find(exponent.args, coordinate_tau());
    if (exponent.op == Op::sum && tau != exponent.args.end()) {
      const Quad power = exponent.weights[tau - exponent.args.begin()];
      entry.as_power = {static_cast<double>(power), add(formula->args[0] - power * *tau)};
    }
  }
  entries_.push_back(std::move(entry));
  return indices_[formula] = entries_.size() - 1;
}

void Enclosures::set_parameters(const std::vector<double>& lows, const std::vector<double>& highs) {
  parameters_.resize(lows.size());
  for (std::size_t i = 0; i < lows.size(); ++i)
    parameters_[i] = Interval::between(lows[i], highs[i]);
}

void Enclosures::set_region(Interval tau, Leaves leaves) {
  tau_ = tau;
  leaves_ = std::move(leaves);
  ++region_;
}

const Enclosure& Enclosures::enclosure(std::size_t index) {
  Entry& entry = entries_[index];
  if (entry.region != region_) {
    entry.enclosure = compute(index);
    entry.region = region_;
  }
  return entry.enclosure;
}

Interval Enclosures::interval(std::size_t index) { return rescaled(enclosure(index), 0); }

void Enclosures::narrow(std::size_t index, Interval values) {
  const Interval own = interval(index);
  const Interval both{std::max(own.low, values.low), std::min(own.high, values.high)};
  if (both.low <= both.high && both.width() < own.width()) entries_[index].enclosure = {both};
}

/// The factor that goes with t^power.
Interval Enclosures::rescaled(const Enclosure& value, double power) const {
  // Exponents that differ by round-off would drift apart over the whole of the early times.
  const double excess = value.power - power;
  return std::abs(excess) < 1e-14 ? value.factor : value.factor * exp_of(tau_ * excess);
}

/// The power of the one that is the larger at the region's earliest time.
double Enclosures::common_power(const Enclosure& a, const Enclosure& b) const {
  if (a.power == b.power || b.factor.is_zero()) return a.power;
  if (a.factor.is_zero()) return b.power;
  const double lead = std::log(a.factor.size() / b.factor.size()) + (a.power - b.power) * tau_.low;
  return lead > 0 ? a.power : b.power;
}

Enclosure Enclosures::compute(std::size_t index) {
  const Entry& entry = entries_[index];
  const Node& node = *entry.formula;
  const std::vector<std::size_t>& operands = entry.operands;
  if (node.op == Op::constant) return {entry.numbers[0]};
  if (node.op == Op::tau) return {tau_};
  if (operands.empty()) return {leaves_(index).value_or(Interval::whole())};
  switch (node.op) {
    case Op::parameter:
      return parameters_.empty() ? enclosure(operands[0]) : Enclosure{parameters_[node.order]};
    case Op::sum: return of_sum(entry);
    case Op::product: return of_product(entry);
    case Op::time_power: {
      const Interval exponent = interval(operands[0]);
      if (!std::isfinite(exponent.width())) return {exp_of(exponent * tau_)};
      return {exp_of((exponent + -exponent.low) * tau_), exponent.low};
    }
    case Op::power: return of_power(entry);
    case Op::function:
    case Op::remainder: return of_function(entry);
    case Op::mode: {
      const double growth = std::sqrt(std::max(0.0, interval(operands[0]).high));
      return {of_mode(entry), -growth};
    }
    case Op::fourier: return {span_of_series(entry.formula, interval(operands[0]))};
    case Op::select: return of_select(entry);
    case Op::both: return {interval(operands[0]) * interval(operands[1])};
    case Op::negation: return {-interval(operands[0]) + 1};
    default: return {of_comparison(index)};
  }
}

Enclosure Enclosures::of_sum(const Entry& entry) {
  Enclosure total{entry.numbers[0]};
  for (std::size_t i = 0; i < entry.operands.size(); ++i) {
    Enclosure term = enclosure(entry.operands[i]);
    term.factor = term.factor * entry.numbers[i + 1];
    const double power = common_power(total, term);
    total = {rescaled(total, power) + rescaled(term, power), power};
  }
  return total;
}

Enclosure Enclosures::raised(const Enclosure& base, double exponent) const {
  if (exponent == 1) return base;
  const Enclosure own{power_of(base.factor, exponent), base.power * exponent};
  // The factor alone may leave the range of a double where the whole does not.
  constexpr double kExtreme = 1e100;
  const double size = own.factor.size();
  const bool high = std::abs(exponent) > 8;
  if (own.power == 0 || (size < kExtreme && (!high || size > 1 / kExtreme))) return own;
  const Interval whole = power_of(rescaled(base, 0), exponent);
  return whole.size() < kHuge ? Enclosure{whole} : own;
}

Enclosure Enclosures::of_product(const Entry& entry) {
  const std::vector<int>& powers = entry.formula->powers;
  Enclosure total{{1, 1}};
  for (std::size_t i = 0; i < powers.size(); ++i) {
    const Enclosure own = raised(enclosure(entry.operands[i]), powers[i]);
    total = {total.factor * own.factor, total.power + own.power};
  }
  return total;
}

Enclosure Enclosures::of_power(const Entry& entry) {
  const Interval exponent = interval(entry.operands[1]);
  if (exponent.width() == 0) return raised(enclosure(entry.operands[0]), exponent.low);
  const Interval base = interval(entry.operands[0]);
  return {hull(power_of(base, exponent.low), power_of(base, exponent.high))};
}

Enclosure Enclosures::of_function(const Entry& entry) {
  const Node& f = *entry.formula;
  if (entry.as_power) {
    constexpr double kLargestExponent = 500;
    const Interval rest = interval(entry.as_power->second);
    if (rest.size() < kLargestExponent && tau_.width() > 1) {
      return {exp_of(rest), entry.as_power->first};
    }
  }
  const Enclosure& argument = enclosure(entry.operands[0]);
  const Interval u = rescaled(argument, 0);
  if (f.function == Function::ln && f.op == Op::function) {
    return {values_of(f, argument.factor) + tau_ * argument.power};
  }
  const int order = argument.power > 0 ? order_of_zero(f, u) : 0;
  if (order == 0) return {values_of(f, u)};
  return {power_of(argument.factor, order) * quotient_of(f, u), argument.power * order};
}

/// A mode of order m is at most |τ|^(2m+1) e^(g|τ|), where g = √z. This is its factor of t^(−g).
Interval Enclosures::of_mode(const Entry& entry) {
  const Node& node = *entry.formula;
  const Interval z = interval(entry.operands[0]);
  const double growth = std::sqrt(std::max(0.0, z.high));
  const double reach = std::max(1.0, tau_.size());
  const double size =
      std::pow(reach, 2 * node.order + 1) * std::exp(2 * growth * std::max(0.0, tau_.high));
  // Its derivatives are modes too, which gives a bound that narrows with the region.
  const double change = size * (z.width() * reach * reach + tau_.width() * (1 + z.size()));
  if (!(change < size)) return {-size, size};
  const double middle = value_of_node(node, z.middle(), 0.0, tau_.middle());
  return (exp_of(tau_ * growth) * middle).widened(change);
}

Enclosure Enclosures::of_select(const Entry& entry) {
  const Interval truth = interval(entry.operands[0]);
  if (truth.low > 0) return enclosure(entry.operands[1]);
  if (truth.high == 0) return enclosure(entry.operands[2]);
  const Enclosure& a = enclosure(entry.operands[1]);
  const Enclosure& b = enclosure(entry.operands[2]);
  const double power = common_power(a, b);
  return {hull(rescaled(a, power), rescaled(b, power)), power};
}

Interval Enclosures::of_comparison(std::size_t index) {
  const Entry& entry = entries_[index];
  if (is_reformulation(entry.formula))
    return Interval::at(interval(entry.operands[0]).low > 0 ? 1 : 0);
  // No caller has values for a comparison of run-time constants.
  if (entry.formula->op != Op::preferred && entry.formula->dependence != kOnParameter) {
    if (const std::optional<Interval> held = leaves_(index)) return *held;
  }
  const Interval u = enclosure(entry.operands[0]).factor;
  if (entry.formula->op == Op::zero) return {u.is_zero() ? 1.0 : 0, u.clearance() > 0 ? 0 : 1.0};
  return {u.low > 0 ? 1.0 : 0, u.high > 0 ? 1.0 : 0};
}

StaticValues::StaticValues(const Enclosures& enclosures, std::vector<double> x)
    : values_(enclosures.size()) {
  std::vector<Expr> formulas;
  std::vector<std::size_t> indices;
  for (std::size_t i = 0; i < enclosures.size(); ++i) {
    if (enclosures.formula(i)->dependence != kOnX) continue;
    formulas.push_back(enclosures.formula(i));
    indices.push_back(i);
  }
  if (formulas.empty()) return;
  Columns<double> values = evaluate<double>(formulas, std::move(x));
  for (std::size_t k = 0; k < indices.size(); ++k) values_[indices[k]] = std::move(values[k]);
}

Interval StaticValues::over(std::size_t index, std::size_t from, std::size_t to) const {
  Interval found = Interval::none();
  for (std::size_t j = from; j < to; ++j) {
    const double value = values_[index][j];
    if (!std::isnan(value)) found = hull(found, {value, value});
  }
  return Interval::between(found.low, found.high);
}

Interval bound_over(const Expr& e, Interval tau, const std::vector<double>& x) {
  Enclosures enclosures(Enclosures::Statics::given);
  const std::size_t root = enclosures.add(e);
  const StaticValues statics(enclosures, x);
  Interval all = Interval::none();
  for (std::size_t j = 0; j < (e.depends_on(kOnX) ? x.size() : 1); ++j) {
    enclosures.set_region(tau, [&](std::size_t leaf) {
      return enclosures.formula(leaf).is_static() ? std::optional(Interval::at(statics.at(leaf, j)))
                                                  : std::nullopt;
    });
    all = hull(all, enclosures.interval(root));
  }
  return all;
}

}  // namespace fuchsian
