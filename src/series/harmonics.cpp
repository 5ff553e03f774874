// Trigonometric polynomials in τ, multiplied by the product-to-sum formulas:
//   2 cos a cos b = cos(a − b) + cos(a + b),    2 sin a cos b = sin(a − b) + sin(a + b).
#include "series/harmonics.hpp"

#include <algorithm>

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

using Harmonics = std::vector<Harmonic>;

constexpr std::size_t kMostHarmonics = 200;

void add_harmonic(Harmonics& all, Quad frequency, const Expr& cosine, const Expr& sine) {
  const Quad size = math::abs(frequency);
  auto own = std::ranges::find_if(
      all, [&](const Harmonic& h) { return (Expr(h.frequency) - size).is(0); });
  if (own == all.end()) own = all.insert(own, {size, 0, 0});
  own->cosine = own->cosine + cosine;
  if (size > 0) own->sine = frequency > 0 ? own->sine + sine : own->sine - sine;
}

Harmonics product_of_harmonics(const Harmonics& first, const Harmonics& second) {
  Harmonics result;
  for (const Harmonic& a : first) {
    for (const Harmonic& b : second) {
      for (const int sign : {1, -1}) {
        add_harmonic(result, (Expr(a.frequency) + sign * b.frequency)->value,
                     (a.cosine * b.cosine - sign * a.sine * b.sine) / 2,
                     (a.sine * b.cosine + sign * a.cosine * b.sine) / 2);
      }
    }
  }
  return result;
}

/// For a sine or cosine of bτ + c, or a mode, if its frequency is a number.
std::optional<Harmonics> single_harmonic(const Expr& e) {
  Harmonics result;
  if (e->op == Op::mode && e->order == 0 && e->args[0].is_constant() && e->args[0]->value < 0) {
    const Quad b = math::sqrt(-e->args[0]->value);
    const bool is_even = e->function == Function::cosh;
    add_harmonic(result, b, is_even ? 1 : 0, is_even ? Expr() : 1 / Expr(b));
    return result;
  }
  const bool is_cosine = e->function == Function::cos;
  if (e->op != Op::function || (!is_cosine && e->function != Function::sin)) return std::nullopt;
  const std::optional<std::vector<Expr>> phase = coefficients_in(e->args[0]);
  if (!phase || phase->size() != 2 || !(*phase)[1].is_constant()) return std::nullopt;
  const Expr& c = (*phase)[0];
  add_harmonic(result, (*phase)[1]->value, is_cosine ? cos(c) : sin(c),
               is_cosine ? -sin(c) : cos(c));
  return result;
}

std::optional<Harmonics> decomposed(const Expr& e, ExprMap<Harmonics>& done) {
  if (const auto known = done.find(e); known != done.end()) return known->second;
  if (coefficients_in(e)) return done[e] = {{0, e, 0}};
  if (e->op != Op::sum && e->op != Op::product) return single_harmonic(e);
  const bool is_sum = e->op == Op::sum;
  Harmonics result = {{0, is_sum ? Expr(e->value) : Expr(1), 0}};
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    const Expr& arg = e->args[i];
    const bool divides = !is_sum && e->powers[i] < 0;
    if (divides && arg.depends_on(kOnTau)) return std::nullopt;
    const std::optional<Harmonics> part = decomposed(divides ? 1 / arg : arg, done);
    if (!part) return std::nullopt;
    for (std::size_t k = 0; is_sum && k < part->size(); ++k) {
      const auto& [frequency, cosine, sine] = (*part)[k];
      add_harmonic(result, frequency, e->weights[i] * cosine, e->weights[i] * sine);
    }
    for (int n = 0; !is_sum && n < std::abs(e->powers[i]); ++n) {
      result = product_of_harmonics(result, *part);
      if (result.size() > kMostHarmonics) return std::nullopt;
    }
  }
  std::erase_if(result, [](const Harmonic& h) { return h.cosine.is(0) && h.sine.is(0); });
  return done[e] = result;
}

}  // namespace

std::optional<std::vector<Harmonic>> harmonics_of(const Expr& e) {
  ExprMap<Harmonics> done;
  return decomposed(e, done);
}

}  // namespace fuchsian
