#include "bounds/interval_functions.hpp"

#include "formula/function_table.hpp"
#include "formula/remainder.hpp"

namespace fuchsian {
namespace {

/// R(u)/u^n: its value in the middle, and its slope by Lagrange's form of the remainder.
Interval remainder_quotient(const TaylorRemainder& remainder, Interval u) {
  const int n = remainder.order;
  const double power = math::integer_power(u.middle(), n);
  if (!(std::abs(power) > 1e-200 && std::abs(power) < kHuge)) return remainder.coefficient(n, u);
  return Interval::at(remainder(u.middle()) / power)
      .widened(remainder.coefficient(n + 1, u).size() * u.width() / 2);
}

}  // namespace

Interval values_of(const Node& f, Interval u) {
  if (f.op == Op::remainder) return power_of(u, f.order) * quotient_of(f, u);
  return range_of(f.function, u);
}

int order_of_zero(const Node& f, Interval u) {
  if (f.op == Op::remainder) return f.order;
  return entry_of(f.function).vanishes_at_zero() && u.size() < 1 ? 1 : 0;
}

Interval quotient_of(const Node& f, Interval u) {
  if (f.op == Op::remainder) return remainder_quotient(TaylorRemainder::of(f), u);
  // f(u)/u is monotone on each side of 0.
  const auto at = [&](double v) {
    v = std::abs(v) < 1e-100 ? 1e-100 : v;
    return entry_of(f.function).value(v) / v;
  };
  const Interval ends = Interval::between(at(u.low), at(u.high));
  return u.low < 0 && u.high > 0 ? hull(ends, Interval::at(at(0))) : ends;
}

double steepness_of(const Node& f, Interval u) {
  if (f.op == Op::remainder) {
    return f.order *
           (power_of(u, f.order - 1) * TaylorRemainder::of(f).coefficient(f.order, u)).size();
  }
  const FunctionEntry& entry = entry_of(f.function);
  return entry.steepness != nullptr ? entry.steepness(u) : entry.derivative(u).size();
}

double sharpness_of(const Node& f, Interval u) {
  const FunctionEntry& entry = entry_of(f.function);
  if (entry.radius == nullptr) return entry.sharpness;
  return kNearSingularity /
         entry.radius(f.op == Op::remainder ? u + static_cast<double>(f.value) : u);
}

double sharpness_of_power(double exponent, Interval u) {
  return (kNearSingularity + std::abs(exponent)) / u.clearance();
}

}  // namespace fuchsian
