#include "formula/parser.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

double value_of(const std::string& text, double x = 0) {
  return evaluate<double>({parse_formula(text)}, {x})[0][0];
}

std::string fault_in(const std::string& text) {
  try {
    parse_formula(text);
  } catch (const FormulaError& error) {
    return std::to_string(error.offset()) + ": " + error.what();
  }
  return "no fault";
}

TEST(Parser, FollowsTheUsualPrecedence) {
  EXPECT_EQ(value_of("-2^2"), -4);
  EXPECT_EQ(value_of("2^3^2"), 512);
  EXPECT_EQ(value_of("2**-1"), 0.5);
  EXPECT_EQ(value_of("8/4/2 - 3 - 4"), -6);
  EXPECT_EQ(value_of("1/3"), 1.0 / 3);
  EXPECT_EQ(value_of("if(not x > 1 and x >= 0 or x == 5, 1, 2)", 0.5), 1);
  EXPECT_EQ(value_of("if(0 < x < 1, 1, 2)", 1.5), 2);
  EXPECT_DOUBLE_EQ(value_of("log(x) + ln(x)", 2), 2 * std::log(2));
}

TEST(Parser, ReadsLiteralsInQuadPrecision) {
  EXPECT_TRUE(parse_formula("0.2")->value == Quad{2} / 10);
  EXPECT_TRUE(parse_decimal(to_decimal(Quad{1} / 3)) == Quad{1} / 3);
}

TEST(Parser, ReadsTypographicCharacters) {
  EXPECT_TRUE(parse_formula("1\u00A0−\u20092×π·x²") == parse_formula("1 - 2*pi*x^2"));
}

TEST(Parser, KeepsTheUntakenBranchOutOfValuesAndDerivatives) {
  const Expr f = parse_formula("if(x > 0, sqrt(x)*ln(x), 0)");
  EXPECT_EQ(evaluate<double>({f, d_x(f), d_x(d_x(f))}, {-1, 0}), Columns<double>(3, {0, 0}));
  const Expr flat = parse_formula("exp(-1/x)");
  EXPECT_EQ(evaluate<double>({d_x(d_x(flat))}, {0})[0][0], 0);
}

TEST(Parser, ShowsTheCureForAmbiguousForms) {
  EXPECT_THAT(fault_in("2x"), HasSubstr("2*x"));
  EXPECT_THAT(fault_in("sin x"), HasSubstr("sin(x)"));
  EXPECT_THAT(fault_in("1,5"), HasSubstr("1.5"));
  EXPECT_THAT(fault_in("1 + coss(x)"), refused(4, {"cos"}));
  EXPECT_THAT(fault_in("2*(x + 1"), refused(2, {"never closed"}));
  EXPECT_THAT(fault_in(std::string(5000, '(') + "x"), HasSubstr("nested too deeply"));
  EXPECT_EQ(parse_formula(std::string(200, '(') + "x" + std::string(200, ')')), coordinate_x());
  EXPECT_THAT(fault_in("min(1,2,3)"), HasSubstr("min takes 2 arguments"));
  EXPECT_THAT(fault_in("sin(1,5)"), HasSubstr("1.5"));
}

}  // namespace
}  // namespace fuchsian
