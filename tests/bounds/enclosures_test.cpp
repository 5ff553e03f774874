#include "bounds/enclosures.hpp"

#include <fmt/core.h>

#include <random>

#include "bounds/features.hpp"
#include "formula/evaluator.hpp"
#include "formula/overflow.hpp"
#include "formula/parser.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

Interval bound_of(const Expr& e, Interval tau) {
  Enclosures enclosures(Enclosures::Statics::enclosed);
  const std::size_t root = enclosures.add(e);
  enclosures.set_region(tau, [](std::size_t) { return std::nullopt; });
  return enclosures.interval(root);
}

template <class Real>
Real value_at_tau(const Expr& e, Real tau) {
  Evaluator<Real> evaluator({e});
  evaluator.set_points({0});
  return evaluator(tau)[0][0];
}

std::string random_composition(std::mt19937& random, int depth) {
  static const Strings kForms = {
      "{0} + {1}", "{0}*{1}",       "{0}/{1}",       "exp({0})",    "ln({0})",         "sin({0})",
      "cos({0})",  "tan({0})",      "asin({0})",     "acos({0})",   "atan({0})",       "sinh({0})",
      "cosh({0})", "tanh({0})",     "asinh({0})",    "acosh({0})",  "atanh({0})",      "erf({0})",
      "erfc({0})", "expm1({0})",    "log1p({0})",    "sqrt({0})",   "{0}^13",          "{0}^(-2.5)",
      "abs({0})",  "max({0}, {1})", "sign({0})*{1}", "{0} - 3*{1}", "1/(1 + exp({0}))"};
  static const Strings kLeaves = {"t", "t^2", "(t - 1)", "tau", "(1/t)", "0.3", "(7*t)"};
  if (depth == 0) return kLeaves[random() % kLeaves.size()];
  const std::string first = random_composition(random, depth - 1);
  const std::string second = random_composition(random, static_cast<int>(random() % depth));
  return "(" + fmt::format(fmt::runtime(kForms[random() % kForms.size()]), first, second) + ")";
}

TEST(Enclosures, HoldTheValuesOfRandomFormulas) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> share(0, 1);
  int finite = 0;
  for (int round = 0; round < 3000; ++round) {
    const std::string text = random_composition(random, 1 + round % 3);
    const Expr e = parse_formula(text);
    const double low = 2 - 12 * share(random);
    const Interval tau{low, low + 3 * std::pow(share(random), 4)};
    const auto value =
        static_cast<double>(value_at_tau<Quad>(e, low + share(random) * tau.width()));
    if (!std::isfinite(value)) continue;
    for (const Expr& form : {e, without_overflow(e)}) {
      const Interval bound = bound_of(form, tau);
      finite += std::isfinite(bound.width()) ? 1 : 0;
      EXPECT_LE((bound + -value).clearance(), 1e-6 * (1 + std::abs(value))) << text << " " << low;
    }
  }
  EXPECT_GT(finite, 3000) << "the whole line would hold any value";
}

TEST(Enclosures, KeepAPowerOfTApart) {
  const Interval bound = bound_of(parse_formula("sin(t)/t"), {kEarliestTau, std::log(0.1)});
  EXPECT_NEAR(bound.low, std::sin(0.1) / 0.1, 1e-14);
  EXPECT_NEAR(bound.high, 1, 1e-14);
}

TEST(Enclosures, AnUnderflowIsNotZero) {
  EXPECT_GT(bound_of(parse_formula("exp(-1e6*t)^2*t"), {0, 1}).high, 0);
}

TEST(Features, APulseIsUnseenOnlyWhereItLies) {
  Enclosures enclosures(Enclosures::Statics::enclosed);
  Features features(enclosures, {parse_formula("3*exp(-1e8*(t - 5)^2)")}, Features::Along::tau);
  const auto unseen = [&](double from, double to) {
    const Interval tau{std::log(from), std::log(to)};
    enclosures.set_region(tau, [](std::size_t) { return std::nullopt; });
    return features.unseen(0, tau.width(), 10);
  };
  EXPECT_NEAR(unseen(1, 9), 3, 1e-12);
  EXPECT_LT(unseen(1, 4.9), 1e-250);
  EXPECT_EQ(unseen(5, 5.0001), 0);
}

TEST(Overflow, ABoundedFormulaKeepsItsValue) {
  // At t = 1, in closed form.
  for (const auto& [text, right] : std::vector<std::pair<std::string, double>>{
           {"ln(1 + exp(1e5*t))", 1e5},
           {"ln(cosh(1e5*t))", 1e5 - std::log(2)},
           {"sinh(1e5*t)/cosh(1e5*t)", 1},
           {"exp(2e5*t)/(3 + exp(1e5*t))^2", 1},
           {"exp(-1e5*t)/(exp(-1e5*t) + exp(-1e5*t + t))", 1 / (1 + std::exp(1))},
           {"asinh(exp(1e5*t))", 1e5 + std::log(2)},
           {"(t/0.001)^400/(1 + (t/0.001)^400)", 1}}) {
    EXPECT_NEAR(value_at_tau(without_overflow(parse_formula(text)), 0.0), right, 1e-11 * right)
        << text;
  }
}

TEST(Rest, DoesNotCancel) {
  // atan z − z = −z³/3 + ..., and the second-order term of asin(1/2 + z) is 2z²/(3√3).
  const Expr z = time_power(1);
  EXPECT_NEAR(value_at_tau(remainder_of(Function::atan, 0, 0, z, 3), -30.0) * std::exp(90),
              -1.0 / 3, 1e-14);
  EXPECT_NEAR(value_at_tau(remainder_of(Function::asin, 0, 0.5, z, 2), -40.0) * std::exp(80),
              2 / (3 * std::sqrt(3)), 1e-14);
  EXPECT_NEAR(value_at_tau(remainder_of(Function::erf, 0, 1, z, 1), -1.0),
              std::erf(1 + std::exp(-1)) - std::erf(1), 1e-15);
}

}  // namespace
}  // namespace fuchsian
