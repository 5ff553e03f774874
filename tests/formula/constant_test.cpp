#include "formula/constant.hpp"

#include <random>

#include "formula/parser.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

Constant constant_of(const std::string& text) { return parse_formula(text)->value; }

TEST(Constants, RationalsAreExact) {
  for (const auto& [text, same] : std::vector<std::pair<std::string, std::string>>{
           {"1/3 + 2/3 - 1", "0"},
           {"(1 + 1e-32) - 1", "1e-32"},
           {"0.1 + 0.2", "3/10"},
           {"(1/7 + 1e-20)*49 - 49e-20", "7"},
           {"(2/3)^-5", "7.59375"},
           {"sqrt(4/9)", "2/3"},
           {"0.36^-1.5", "125/27"},
           {"00012.500e-1", "5/4"},
           {"1.000000000000000000000000000000000000000000", "exp(0)"}}) {
    EXPECT_TRUE(constant_of(text).is_exact()) << text;
    EXPECT_EQ(parse_formula(text), parse_formula(same)) << text;
  }
  EXPECT_EQ(parse_formula("(1 + 1e-32)*x - x"), parse_formula("x/1e32"));
  EXPECT_EQ(parse_formula("t^0.1*t^0.2*t^(1/30)"), parse_formula("t^(1/3)"));
}

TEST(Constants, TheOrderOfARationalSumDoesNotMatter) {
  std::mt19937 random(1);
  for (int round = 0; round < 200; ++round) {
    std::vector<Constant> terms(8);
    for (Constant& term : terms) {
      term = Constant(static_cast<int>(random() % 2001) - 1000) / (1 + random() % 1000);
    }
    Expr forward;
    Expr backward;
    for (std::size_t i = 0; i < terms.size(); ++i) {
      forward = forward + terms[i];
      backward = backward + terms[terms.size() - 1 - i];
    }
    EXPECT_EQ(forward, backward);
  }
}

TEST(Constants, AreZeroWithinTheirError) {
  for (const char* text :
       {"sin(pi)", "cos(2001*pi/2)", "tan(7*pi)", "ln(sqrt(3)^2/3)", "sqrt(2)*sqrt(3) - sqrt(6)",
        "exp(ln(1e30)) - 1e30", "(1e9 + sqrt(2)) - 1e9 - sqrt(2)", "acos(sqrt(2)^2/2 - 1e-34)",
        "(1/3)^200*3^200 - 1", "1e-400*pi*1e400 - 4*atan(1)", "1/tan(pi/2)"}) {
    EXPECT_TRUE(parse_formula(text).is(0)) << text;
  }
}

TEST(Constants, AreKeptBeyondTheirError) {
  for (const auto& [text, right] :
       std::vector<std::pair<std::string, double>>{{"(pi + 1e-31) - pi", 1e-31},
                                                   {"sin(pi - 1e-31)", 1e-31},
                                                   {"sin(pi) + 1e-60", 1e-60},
                                                   {"sin(1e-60)", 1e-60},
                                                   {"asin(sin(pi/2))", kPi<double> / 2}}) {
    EXPECT_NEAR(static_cast<double>(constant_of(text)), right, 0.01 * right) << text;
  }
}

TEST(Constants, WithoutAKnownDigitAreNotFinite) {
  for (const char* text : {"tan(pi/2)", "sin(1e60)", "cos(pi*1e50)"}) {
    EXPECT_FALSE(constant_of(text).is_finite()) << text;
  }
}

TEST(Constants, TheErrorBoundHoldsAndIsClose) {
  // Each has an exact value by an identity, and loses digits on the way.
  for (const auto& [text, right] : std::vector<std::pair<std::string, std::string>>{
           {"(sqrt(2) + 1e-20)^2 - 2 - 1e-40", "2e-20*sqrt(2)"},
           {"cosh(20)^2 - sinh(20)^2", "1"},
           {"ln(exp(1e-15))", "1e-15"},
           {"sin(1e12*pi + pi/6)", "1/2"},
           {"(7^(1/3))^300/7^99", "7"}}) {
    const Constant number = constant_of(text);
    const Constant exact = constant_of(right);
    EXPECT_TRUE(math::abs(number.quad() - exact.quad()) <= number.error() + exact.error()) << text;
    EXPECT_LT(number.relative_error(), 1e-11) << text;
  }
}

}  // namespace
}  // namespace fuchsian
