// These hold for the platform's binary128 and for the portable one alike.
#include <random>

#include "support.hpp"

namespace fuchsian {
namespace {

Quad signed_decimal(std::string_view text) {
  return text.starts_with('-') ? -parse_decimal(text.substr(1)) : parse_decimal(text);
}

double ulps_from(Quad value, std::string_view right) {
  return static_cast<double>(math::abs(value / signed_decimal(right) - 1)) / kEpsilon<Quad>;
}

TEST(Quad, FunctionsMatchMpmath) {
  struct Known {
    Quad (*function)(Quad);
    const char* argument;
    const char* value;
  };
  const std::vector<Known> table = {
      {math::exp, "-30.5", "5.6756852326327224618727887238066512771e-14"},
      {math::exp, "11000", "1.735005819277738509638425077349641847e+4777"},
      {math::expm1, "1e-20", "1.000000000000000000005e-20"},
      {math::log, "1e-4000", "-9210.3403719761827360719658187374568304"},
      {math::log1p, "-1e-25", "-1.00000000000000000000000005e-25"},
      {math::sqrt, "2", "1.4142135623730950488016887242096980786"},
      {math::sin, "1000.25", "0.9403086681560691861580574333306059506"},
      {math::cos, "0.75", "0.73168886887382088631183875300008454384"},
      {math::tan, "1.5", "14.101419947171719387646083651987756446"},
      {math::asin, "0.875", "1.0654358165107393122600068176523294976"},
      {math::acos, "-0.25", "1.8234765819369752727169791286334624144"},
      {math::atan, "7", "1.4288992721907326964184700745371983591"},
      {math::sinh, "1e-9", "1.0000000000000000001666666666666666667e-9"},
      {math::cosh, "3.5", "16.572824671057316125696517821376118069"},
      {math::tanh, "0.125", "0.12435300177159620805464727580589270768"},
      {math::asinh, "-1e-12", "-9.9999999999999999999999983333333333333e-13"},
      {math::acosh, "1.0009765625", "0.044190578083110094429963763528799467112"},
      {math::atanh, "0.5", "0.54930614433405484569762261846126285232"},
      {math::erf, "0.375", "0.40411690943482229832382508591912176753"},
      {math::erfc, "9", "4.1370317465138102380539034673625245957e-37"}};
  for (const Known& known : table) {
    EXPECT_LE(ulps_from(known.function(signed_decimal(known.argument)), known.value), 2)
        << known.value;
  }
  EXPECT_LE(
      ulps_from(math::pow(Quad{3}, Quad{-20.25}), "2.1791874640533375132854615253125463762e-10"),
      2);
  EXPECT_EQ(kPi<Quad>, parse_decimal("3.141592653589793238462643383279502884197"));
}

TEST(Quad, LeavesItsRangeAndDomainAsIeeeSays) {
  const Quad infinity = INFINITY;
  const Quad zero = 0;
  EXPECT_EQ(math::exp(Quad{12000}), infinity);
  EXPECT_EQ(math::exp(Quad{-1e6}), zero);
  EXPECT_EQ(math::log(zero), -infinity);
  EXPECT_EQ(math::atanh(Quad{1}), infinity);
  EXPECT_EQ(math::log1p(Quad{-1}), -infinity);
  EXPECT_EQ(-1 / zero, -infinity);
  EXPECT_EQ(math::pow(Quad{-2}, Quad{3}), Quad{-8});
  EXPECT_EQ(math::round(Quad{-2.5}), Quad{-3});
  EXPECT_EQ(math::floor(Quad{-2.5}), Quad{-3});
  EXPECT_EQ(parse_decimal("1e99999"), infinity);
  for (const Quad undefined :
       {math::sqrt(Quad{-1}), math::log(Quad{-1}), math::asin(Quad{1.5}), math::acosh(Quad{0.5}),
        math::atanh(Quad{1.5}), math::log1p(Quad{-2}), math::pow(Quad{-2}, Quad{0.5}),
        zero * infinity}) {
    EXPECT_TRUE(std::isnan(static_cast<double>(undefined)));
    EXPECT_FALSE(undefined < zero || undefined >= zero);
  }
}

// 113 ≥ 2·53 + 2 bits, so rounding through binary128 gives what double arithmetic gives.
TEST(Quad, RoundsToTheArithmeticOfDoubleAndPrintsEveryBit) {
  std::mt19937 random(1);
  std::uniform_real_distribution<double> digits(-1, 1);
  std::uniform_int_distribution<int> exponent(-540, 540);
  for (int n = 0; n < 2000; ++n) {
    const double a = std::ldexp(digits(random), exponent(random));
    const double b = std::ldexp(digits(random), n % 2 == 0 ? exponent(random) : std::ilogb(a));
    EXPECT_EQ(static_cast<double>(Quad{a} + Quad{b}), a + b);
    EXPECT_EQ(static_cast<double>(Quad{a} * Quad{b}), a * b);
    const Quad ratio = Quad{a} / Quad{b};
    EXPECT_EQ(static_cast<double>(ratio), a / b);
    EXPECT_EQ(signed_decimal(to_decimal(ratio)), ratio);
  }
}

}  // namespace
}  // namespace fuchsian
