#include "reduce/singular_points.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "series/critical_points.hpp"

namespace fuchsian {
namespace {

/// The divisors that depend on time alone, as functions of x in its place.
std::vector<Expr> time_divisors_in(const std::vector<Expr>& sides) {
  std::vector<Expr> found = divisors_in(sides);
  for (const Expr& node : nodes_of(sides)) {
    if (node->op == Op::power && node->args[1]->value < 0) found.push_back(node->args[0]);
    if (node->op != Op::function) continue;
    if (node->function == Function::ln) found.push_back(node->args[0]);
    if (node->function == Function::tan) found.push_back(cos(node->args[0]));
  }
  std::erase_if(found,
                [](const Expr& e) { return e.is_static() || e.depends_on(kOnX | kOnUnknown); });
  for (Expr& e : found) e = with_time(e, coordinate_x());
  return found;
}

}  // namespace

std::vector<double> singular_points(const std::vector<Expr>& sides, const Variable& variable,
                                    const std::vector<double>& t) {
  std::vector<double> found;
  for (const Expr& divisor : time_divisors_in(sides)) {
    for (const double at : merged_points(roots_of(divisor, t), extrema_of(divisor, t))) {
      // A change of sign may be a pole, and an extremum need not reach zero.
      const std::vector<double> values = evaluate<double>({divisor}, {at, 1.01 * at})[0];
      const bool known = std::ranges::any_of(
          found, [&](double other) { return std::abs(other - at) < 1e-6 * std::abs(at); });
      if (!known && std::abs(values[0]) < 1e-8 * std::abs(values[1])) found.push_back(at);
    }
  }
  std::ranges::sort(found, [](double a, double b) {
    return std::abs(a) * (a > 0 ? 0.999 : 1) < std::abs(b) * (b > 0 ? 0.999 : 1);
  });
  for (double& at : found) {
    const auto value = static_cast<double>(variable.anchor + variable.side * at);
    at = std::abs(value) < 1e-7 * std::abs(at) ? 0 : value;
  }
  return found;
}

std::string hint_at_origin(const std::vector<Expr>& sides, const Variable& variable) {
  constexpr int kPerDecade = 16;
  constexpr int kDecades = 12;
  constexpr std::size_t kMostNamed = 3;
  std::vector<double> t;
  for (int i = -kDecades * kPerDecade; i <= kDecades * kPerDecade; ++i) {
    const double size = std::pow(10, (i + 0.37) / kPerDecade);
    t.insert(t.end(), {-size, size});
  }
  std::ranges::sort(t);
  std::vector<std::string> places;
  for (const double at : singular_points(sides, variable, t)) {
    const bool is_origin = math::abs(at - variable.anchor) < std::pow(10, -kDecades);
    if (!is_origin && places.size() < kMostNamed)
      places.push_back(fmt::format("{} = {:.7g}", variable.name, at));
  }
  if (places.empty()) return {};
  return fmt::format(
      " The data are taken at {}, but the equations are singular at {}. If the data belong there, "
      "set [domain] origin.",
      variable.describe_origin(), join(places, " and at "));
}

}  // namespace fuchsian
