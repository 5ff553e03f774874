#include <fmt/core.h>
#include <random>
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "formula/parser.hpp"
#include "formula/printer.hpp"
#include "support.hpp"

namespace fuchsian {
namespace {

/// A random formula, with its value computed beside it in plain C++.
struct Drawn {
  std::string text;
  Exact value;
};

Drawn draw_formula(std::mt19937& random, int depth) {
  const auto kind = random() % (depth == 0 ? 3 : 14);
  if (kind == 0) return {"x", [](Wide, Wide x) { return x; }};
  if (kind == 1) return {"t", [](Wide t, Wide) { return t; }};
  if (kind == 2) {
    const int n = static_cast<int>(random() % 40) - 20;
    return {"(" + std::to_string(n) + "/7)", [n](Wide, Wide) { return n / 7.0L; }};
  }
  const Drawn a = draw_formula(random, depth - 1);
  const Drawn b = draw_formula(random, depth - 1);
  const auto join = [&](const std::string& pattern, Wide (*f)(Wide, Wide)) {
    return Drawn{fmt::format(fmt::runtime("(" + pattern + ")"), a.text, b.text),
                 [f, a, b](Wide t, Wide x) { return f(a.value(t, x), b.value(t, x)); }};
  };
  switch (kind) {
    case 3: return join("{} + {}", [](Wide u, Wide v) { return u + v; });
    case 4: return join("-{} - {}", [](Wide u, Wide v) { return -u - v; });
    case 5: return join("{}*{}", [](Wide u, Wide v) { return u * v; });
    case 6: return join("{}/(2 + {}^2)", [](Wide u, Wide v) { return u / (2 + v * v); });
    case 7:
      return join("sin({})*cos({})", [](Wide u, Wide v) { return std::sin(u) * std::cos(v); });
    case 8:
      return join("(2 + cos({}))^tanh({})",
                  [](Wide u, Wide v) { return std::pow(2 + std::cos(u), std::tanh(v)); });
    case 9:
      return join("ln(1 + {}^2) - atan({})",
                  [](Wide u, Wide v) { return std::log(1 + u * u) - std::atan(v); });
    case 10:
      return join("expm1(erf({}))*asinh({})",
                  [](Wide u, Wide v) { return std::expm1(std::erf(u)) * std::asinh(v); });
    case 11:
      return {"(t^x*" + a.text + ")",
              [a](Wide t, Wide x) { return std::pow(t, x) * a.value(t, x); }};
    case 12: return join("if(x > 1 and not x > 9, {}, {})", [](Wide u, Wide) { return u; });
    default:
      return join("exp(-{}^2)/sqrt(1 + {}^2)",
                  [](Wide u, Wide v) { return std::exp(-u * u) / std::sqrt(1 + v * v); });
  }
}

Wide value_at(const Expr& e, Wide t, Wide x) {
  Evaluator<Quad> evaluator({e});
  evaluator.set_points({x});
  return static_cast<Wide>(evaluator(math::log(static_cast<Quad>(t)))[0][0]);
}

bool near(Wide a, Wide b, Wide tolerance) {
  return std::abs(a - b) <= tolerance * (1 + std::abs(b));
}

std::vector<Drawn> formulas() {
  std::vector<Drawn> drawn(200);
  for (unsigned seed = 0; Drawn & formula : drawn) {
    std::mt19937 random(++seed);
    formula = draw_formula(random, 3);
  }
  return drawn;
}

TEST(FormulaProperties, ParsingKeepsTheValue) {
  for (const Drawn& f : formulas())
    EXPECT_PRED3(near, value_at(parse_formula(f.text), 0.7, 1.3), f.value(0.7, 1.3), 1e-15)
        << f.text;
}

TEST(FormulaProperties, PrintingThenParsingKeepsTheValue) {
  for (const Drawn& f : formulas()) {
    const Expr reread = parse_formula(to_string(parse_formula(f.text)));
    EXPECT_PRED3(near, value_at(reread, 0.7, 1.3), f.value(0.7, 1.3), 1e-15) << f.text;
  }
}

TEST(FormulaProperties, DerivativesMatchDifferences) {
  for (const Drawn& f : formulas()) {
    const Expr e = parse_formula(f.text);
    const Wide h = 1e-7L;
    const Wide slope = (f.value(0.7L, 1.3L + h) - f.value(0.7L, 1.3L - h)) / (2 * h);
    const Wide rate = 0.7L * (f.value(0.7L + h, 1.3L) - f.value(0.7L - h, 1.3L)) / (2 * h);
    EXPECT_PRED3(near, value_at(d_x(e), 0.7L, 1.3L), slope, 1e-8) << f.text;
    EXPECT_PRED3(near, value_at(d_tau(e), 0.7L, 1.3L), rate, 1e-8) << f.text;
  }
}

}  // namespace
}  // namespace fuchsian
