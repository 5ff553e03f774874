// Every entry of the table, against its own values in quad.
#include "formula/function_table.hpp"

#include <random>

#include "bounds/interval_functions.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

class EachFunction : public testing::TestWithParam<Function> {
 protected:
  const FunctionEntry& entry_ = entry_of(GetParam());

  /// Some of these lie in each domain, and none is within 0.1 of a singular point.
  [[nodiscard]] std::vector<double> points() const {
    std::vector<double> inside = {-2.3, -0.8, -0.3, 0.2, 0.6, 1.2, 2.9};
    std::erase_if(inside,
                  [&](double u) { return u < entry_.domain.low || u > entry_.domain.high; });
    return inside;
  }

  static Quad at(const Expr& e, Quad x) { return evaluate<Quad>({e}, {x})[0][0]; }

  static Quad difference_quotient(const Expr& e, Quad x) {
    const Quad h = 1e-12;
    return (at(e, x + h) - at(e, x - h)) / (2 * h);
  }

  static double miss(Quad value, Quad right) {
    return static_cast<double>(math::abs(value / right - 1));
  }

  /// The Taylor remainder in x, as the table gives it.
  [[nodiscard]] std::optional<Expr> remainder(double c, int n) const {
    if (entry_.remainder != nullptr) return entry_.remainder(c, x_, n);
    return entry_.equation ? std::optional(remainder_of(GetParam(), 0, c, x_, n)) : std::nullopt;
  }

  /// The range and the steepness of a node of x hold its values at points of `u`.
  static void expect_bounds_hold(const Expr& e, Interval u) {
    const Interval range = values_of(*e, u);
    const int order = order_of_zero(*e, u);
    const Expr slope = d_x(e);
    for (const double share : {0.0, 0.37, 1.0}) {
      const double x = u.low + share * u.width();
      const auto value = static_cast<double>(at(e, x));
      if (!std::isfinite(value)) continue;
      EXPECT_LE((range + -value).clearance(), 1e-12 * std::abs(value)) << x;
      EXPECT_LE(std::abs(static_cast<double>(at(slope, x))), steepness_of(*e, u) * (1 + 1e-12));
      if (order == 0) continue;
      const double quotient = value / std::pow(x, order);
      EXPECT_LE((quotient_of(*e, u) + -quotient).clearance(), 1e-12 * std::abs(quotient));
    }
  }

  const Expr x_ = coordinate_x();
  const Expr f_ = apply(GetParam(), x_);
};

TEST_P(EachFunction, IsParsedByItsNames) {
  EXPECT_EQ(entry_.function, GetParam());
  const auto call = [](std::string_view name) { return parse_formula(std::string(name) + "(x)"); };
  EXPECT_EQ(call(entry_.name), f_);
  EXPECT_TRUE(entry_.alias.empty() || call(entry_.alias) == f_);
  EXPECT_TRUE(entry_.reciprocal.empty() || call(entry_.reciprocal) == 1 / f_);
}

TEST_P(EachFunction, HasTheDerivativeOfItsValues) {
  for (const double u : points()) {
    const Quad right = difference_quotient(f_, u);
    EXPECT_LT(miss(at(d_x(f_), u), right), 1e-16) << u;
    EXPECT_LT(miss(entry_.derivative(Quad{u}), right), 1e-16) << u;
    EXPECT_LT(miss(entry_.derivative(u), right), 1e-13) << u;
  }
}

TEST_P(EachFunction, AgreesWithItsOtherForms) {
  for (const double u : points()) {
    const Quad right = entry_.value(Quad{u});
    std::vector<Expr> forms = {f_};
    if (const auto& parts = entry_.quotient) {
      forms.push_back(apply((*parts)[0], x_) / apply((*parts)[1], x_));
    }
    if (const auto& weights = entry_.exponentials) {
      forms.push_back(weights->rising * exp(x_) + weights->falling * exp(-x_) + weights->constant);
    }
    const int side = u > 0 ? 1 : -1;
    if (entry_.near_singularity != nullptr) forms.push_back(entry_.near_singularity(x_, side));
    if (entry_.at_infinity.form != nullptr) forms.push_back(entry_.at_infinity.form(x_, side));
    if (entry_.is_periodic) forms.push_back(apply(GetParam(), x_ + 2 * Constant::pi()));
    for (const Expr& form : forms) EXPECT_LT(miss(at(form, u), right), 1e-31) << u;
  }
}

TEST_P(EachFunction, HasItsLimitsAndSingularPoints) {
  const Asymptotics& far = entry_.at_infinity;
  for (const auto& [side, limit] : {std::pair{-1, far.lower_limit}, {1, far.upper_limit}}) {
    if (!limit) continue;
    EXPECT_NEAR(entry_.value(side * 1e30), *limit, 1e-15);
    if (far.flat_beyond > 0) {
      EXPECT_LT(steepness_of(*f_, Interval::at(side * far.flat_beyond)), 1e-260);
    }
  }
  if (far.logarithm_of != 0) {
    EXPECT_NEAR(entry_.value(1e30), std::log(far.logarithm_of * 1e30), 1e-13);
  }
  for (const double end : {entry_.domain.low, entry_.domain.high}) {
    if (std::isinf(end)) continue;
    EXPECT_TRUE(entry_.singular_where(end).is(0));
    EXPECT_TRUE(std::isinf(entry_.derivative(end)));
    EXPECT_TRUE(std::isinf(sharpness_of(*f_, Interval::at(end))));
  }
}

TEST_P(EachFunction, HasRemaindersThatCompleteItsTaylorPolynomials) {
  EXPECT_TRUE(entry_.quotient || remainder(1, 2));
  for (const double c : points()) {
    Expr polynomial;
    Expr derivative = apply(GetParam(), c + x_);
    for (int n = 1; n <= 5 && remainder(c, n); ++n) {
      polynomial = polynomial + at(derivative, 0) * pow(x_, n - 1);
      derivative = d_x(derivative) / n;
      const Expr rest = remainder(c, n).value();
      // The last of these is beyond the reach of most series.
      for (const double z : {-0.05, 0.11, 0.17, 5.5}) {
        const Quad right = entry_.value(Quad{c} + z) - at(polynomial, z);
        if (!math::is_finite(right)) continue;
        EXPECT_LT(miss(at(rest, z), right), 1e-22) << c << " " << n << " " << z;
        EXPECT_LT(miss(evaluate<double>({rest}, {z})[0][0], right), 1e-11) << c << " " << n;
        const Quad slope = entry_.derivative(Quad{c} + z) - at(d_x(polynomial), z);
        EXPECT_LT(miss(at(d_x(rest), z), slope), 1e-22) << c << " " << n << " " << z;
      }
      const Quad tiny = 1e-40;
      EXPECT_LT(miss(at(rest, tiny), at(derivative, 0) * math::integer_power(tiny, n)), 1e-28);
    }
  }
}

TEST_P(EachFunction, LiesWithinItsBounds) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> share(0, 1);
  const auto interval = [&](double size) {
    const double low = size * (2 * share(random) - 1);
    return Interval{low, low + size * std::pow(share(random), 3)};
  };
  for (int round = 0; round < 100; ++round)
    expect_bounds_hold(f_, interval(round % 2 == 0 ? 1 : 4));
  for (const double c : points()) {
    const Interval near = Interval::at(c).widened(1e-6);
    EXPECT_LT(values_of(*f_, near).width(), 1e-4) << "the whole line would hold any value";
    // f' changes by no more than a few factors of e over 1/sharpness.
    const double step = 1 / sharpness_of(*f_, near);
    EXPECT_LT(steepness_of(*f_, near.widened(step)), 10 * steepness_of(*f_, near)) << c;
    if (!entry_.equation) continue;
    // With an addition theorem, remainders are taken at one centre only.
    const Expr whole = remainder(c, 3).value();
    for (const Expr& node : nodes_of({whole, d_x(whole)})) {
      if (node->op != Op::remainder) continue;
      const Expr rest = with_args(node, {x_});
      for (int round = 0; round < 10; ++round) expect_bounds_hold(rest, interval(0.5));
      EXPECT_LT(quotient_of(*rest, {0, 1e-9}).width(), 1e-4) << c;
    }
  }
}

std::vector<Function> all_functions() {
  std::vector<Function> all;
  for (const FunctionEntry& entry : function_table()) all.push_back(entry.function);
  return all;
}

INSTANTIATE_TEST_SUITE_P(FunctionTable, EachFunction, testing::ValuesIn(all_functions()),
                         [](const auto& test) { return std::string(entry_of(test.param).name); });

}  // namespace
}  // namespace fuchsian
