#include "taylor/jet.hpp"
#include "formula/parser.hpp"
#include "kernels/kernels.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

/// The series of w, for Dw = side and w(0) = start, summed at τ = 1/8.
template <class Real>
Real summed(const std::string& side, Real start, int order, bool double_double = false,
            bool in_t = false) {
  const Scope scope{{}, [](const std::string& name) {
                      return name == "w" ? std::optional(unknown(0)) : std::nullopt;
                    }};
  const Tape tape = compile_tape({{1, parse_formula(side, scope)}}, order, in_t);
  const auto jet = Jet<Real>::create(tape, {1, Rounding::nearest, double_double});
  jet->begin({{start}}, 0, 0.125);
  while (jet->order() < order) jet->extend();
  Columns<Real> state;
  jet->evaluate(tape.offset_of(Real{0.125}) * 8, state);
  return state[0][0];
}

TEST(Jet, HasTheCoefficientsOfTheTangent) {
  const Tape tape = compile_tape({{1, 1 + square(unknown(0))}}, 8);
  const auto jet = Jet<double>::create(tape, {});
  jet->begin({{0.0}}, 0, 1);
  while (jet->order() < 8) jet->extend();
  const double right[] = {0, 1, 0, 1.0 / 3, 0, 2.0 / 15, 0, 17.0 / 315, 0};
  for (int n = 0; n <= 8; ++n) EXPECT_NEAR(jet->norms(0)[n], right[n], 1e-16) << n;
}

TEST(Jet, SumsEachKindOfOperationToItsExactSolution) {
  const double h = 0.125;
  EXPECT_NEAR(summed("exp(-w)", 0.0, 24), std::log1p(h), 1e-15);
  EXPECT_NEAR(summed("1/w", 1.0, 24), std::sqrt(1 + 2 * h), 1e-15);
  EXPECT_NEAR(summed("w^1.5", 1.0, 24), 1 / std::pow(1 - h / 2, 2), 1e-15);
  EXPECT_NEAR(summed("w^3", 0.5, 24), 1 / std::sqrt(4 - 2 * h), 1e-15);
  EXPECT_NEAR(summed("cos(w)", 0.0, 24), std::atan(std::sinh(h)), 1e-15);
  EXPECT_NEAR(summed("w*ln(w)", 2.0, 24), std::pow(2, std::exp(h)), 1e-15);
  EXPECT_NEAR(summed("if(w > 0, tau*w, 7)", 1.0, 24), std::exp(h * h / 2), 1e-15);
  EXPECT_NEAR(summed("exp(if(tau > -1, 1, 0))", 0.0, 24), std::exp(1) * h, 1e-15);
  for (const bool in_t : {false, true}) {
    EXPECT_NEAR(summed("t^2*w", 1.0, 24, false, in_t), std::exp(std::expm1(2 * h) / 2), 1e-15);
  }
}

TEST(Jet, ReadsAnExponentFromItsUnknownAndKeepsOnlyTheOrdersThatItNeeds) {
  // w = −ln(1 + τ) + τ/4 solves both; the second reads a sum three orders back.
  const Expr w = unknown(0);
  const Expr tau = coordinate_tau();
  const Expr growth = exp(2 * w - tau / 2);
  const Expr cubic = product({tau}, {3}) + 2;
  for (const Expr& side : {growth, cubic * (growth + unknown(0, 1)) - cubic * unknown(0, 1) -
                                       (cubic - 1) * exp(2 * w) * exp(-tau / 2)}) {
    const Tape tape = compile_tape({{2, side}}, 24);
    const auto jet = Jet<double>::create(tape, {});
    jet->begin({{0.0}, {-0.75}}, 0, 0.125);
    while (jet->order() < 24) jet->extend();
    Columns<double> state;
    jet->evaluate(1, state);
    EXPECT_NEAR(state[0][0], 0.125 / 4 - std::log1p(0.125), 1e-15);
    EXPECT_NEAR(state[1][0], 0.25 - 1 / 1.125, 1e-15);
  }
}

TEST(Jet, ReachesQuadPrecisionWithBothKindsOfLane) {
  const auto error = [](bool double_double) {
    return static_cast<double>(math::abs(summed<Quad>("exp(-w)", 1, 44, double_double) -
                                         math::log(math::exp(Quad{1}) + 0.125)));
  };
  EXPECT_LT(error(false), 1e-33);
  EXPECT_LT(error(has_double_double()), 1e-31);
}

}  // namespace
}  // namespace fuchsian
