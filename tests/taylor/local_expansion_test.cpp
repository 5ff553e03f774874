#include "taylor/local_expansion.hpp"
#include "formula/calculus.hpp"
#include "formula/parser.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

/// The solution of Dw = side that vanishes at t = 0, summed at `t`, for each value of p.
template <class Real>
std::vector<Real> expanded(const std::string& side, int terms, Real t,
                           const std::vector<Real>& p = {1}) {
  const Scope scope{{}, [](const std::string& name) -> std::optional<Expr> {
                      if (name == "w") return unknown(0);
                      if (name == "p") return parameter(0, 0.7316);
                      return name == "t" ? std::optional(time_power(1)) : std::nullopt;
                    }};
  const std::vector<Equation> equations = {{1, parse_formula(side, scope)}};
  LocalExpansion<Real> series(compile_frobenius(equations).value(), equations, terms);
  series.expand(p.size(), {p});
  return series.sum(std::vector<Real>(p.size(), math::log(t)).data()).state[0];
}

TEST(LocalExpansion, SumsTheSeriesOfEachFunction) {
  const double t = 0.1;
  EXPECT_NEAR(expanded("t*(1 + w^2)", 18, t)[0], std::tan(t), 1e-16);
  EXPECT_NEAR(expanded("t*exp(w)", 18, t)[0], -std::log1p(-t), 1e-16);
  EXPECT_NEAR(expanded("t*sqrt(1 - w^2)", 18, t)[0], std::sin(t), 1e-16);
  EXPECT_NEAR(expanded("t*cos(w)^2", 18, t)[0], std::atan(t), 1e-16);
  EXPECT_NEAR(expanded("t/(1 + w)", 24, t)[0], std::sqrt(1 + 2 * t) - 1, 3e-16);
  EXPECT_NEAR(expanded("sin(t) - w", 10, t)[0], (1 - std::cos(t)) / t, 2e-15);
}

TEST(LocalExpansion, GainsAnOrderWithEachTerm) {
  for (const int terms : {2, 5, 8}) {
    const auto error = [&](Quad t) {
      return static_cast<double>(expanded<Quad>("t*(1 + w)", terms, t)[0] - math::expm1(t));
    };
    EXPECT_NEAR(std::log2(error(0.002) / error(0.001)), terms + 1, 0.01);
  }
}

TEST(LocalExpansion, ReachesQuadPrecision) {
  const Quad t = 0.125;
  EXPECT_LT(math::abs(expanded<Quad>("t*exp(w)", 40, t)[0] + math::log1p(-t)), 1e-33);
}

TEST(LocalExpansion, HoldsLogarithms) {
  // Dw = (1 + w) t ln t has the solution exp(t ln t − t) − 1.
  const double t = 0.02;
  EXPECT_NEAR(expanded("(1 + w)*t*ln(t)", 12, t)[0], std::expm1(t * std::log(t) - t), 1e-16);
}

TEST(LocalExpansion, TakesItsExponentsFromTheParametersOfEachSolution) {
  const double t = 0.01;
  const std::vector<double> p = {0.6, 1, 2, 3.7};
  const std::vector<double> growth = expanded("p*t^p*(1 + w)", 12, t, p);
  const std::vector<double> forced = expanded("t + t^p - w", 4, t, p);
  for (std::size_t j = 0; j < p.size(); ++j) {
    const double power = std::pow(t, p[j]);
    EXPECT_NEAR(growth[j], std::expm1(power), 1e-16) << p[j];
    EXPECT_NEAR(forced[j], t / 2 + power / (p[j] + 1), 1e-16) << p[j];
  }
  EXPECT_TRUE(std::isnan(expanded("t^p", 3, t, {-1.0})[0]));
}

TEST(LocalExpansion, RefusesAnEssentialSingularity) {
  EXPECT_FALSE(compile_frobenius({{1, exp(-time_power(-1))}}));
}

}  // namespace
}  // namespace fuchsian
