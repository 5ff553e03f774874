// Roots and extrema by multisection of brackets. The grid that brackets them is bisected until
// interval bounds show that it resolves the function.
#include "series/critical_points.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <unordered_set>
#include <utility>

#include "base/text.hpp"
#include "bounds/features.hpp"
#include "formula/calculus.hpp"
#include "formula/evaluator.hpp"
#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kSections = 8;
constexpr std::size_t kMostBrackets = 512;
constexpr std::size_t kMostCriticalPoints = 4096;
constexpr std::size_t kScannedPoints = 256;

/// Cuts every bracket into sections, and lets `narrow` pick the next bracket from their values.
template <class Narrow>
std::vector<double> multisect(Evaluator<double>& f, std::vector<Subinterval> brackets, int rounds,
                              const Narrow& narrow) {
  for (int round = 0; round < rounds && !brackets.empty(); ++round) {
    std::vector<double> x;
    for (const auto [from, to] : brackets) {
      for (std::size_t j = 0; j < kSections; ++j) {
        x.push_back(from + (to - from) * static_cast<double>(j) / kSections);
      }
      x.push_back(to);
    }
    f.set_points(x);
    const std::vector<double>& values = f()[0];
    for (std::size_t b = 0; b < brackets.size(); ++b) {
      const std::size_t first = b * (kSections + 1);
      const auto [from, to] = narrow(b, &values[first]);
      brackets[b] = {x[first + from], x[first + to]};
    }
  }
  std::vector<double> found;
  found.reserve(brackets.size());
  for (const auto [from, to] : brackets) found.push_back((from + to) / 2);
  return found;
}

/// What makes `node` singular or steep, where it is zero or extreme.
std::vector<Expr> critical_arguments(const Expr& node) {
  std::vector<Expr> arguments;
  if (node->op == Op::product) {
    for (std::size_t i = 0; i < node->args.size(); ++i) {
      if (node->powers[i] < 0 || node->powers[i] > 16) arguments.push_back(node->args[i]);
    }
  } else if (node->op == Op::function) {
    const FunctionEntry& entry = entry_of(node->function);
    if (!entry.is_periodic) return node->args;
    if (entry.singular_where != nullptr) return {entry.singular_where(node->args[0])};
  } else if (node->op == Op::power || is_comparison(node)) {
    arguments.push_back(node->args[0]);
  }
  return arguments;
}

/// Bisects the extent into cells that resolve the functions of x. Returns the ends of those that
/// are finer than an even grid of kScannedPoints.
std::vector<double> resolving_points(const std::vector<Expr>& functions, Extent extent) {
  constexpr std::size_t kMostBoundedNodes = 2'000'000;
  constexpr std::size_t kFinestCells = std::size_t{1} << 36U;
  // A cell resolves a function that changes over it by at most this many factors of e.
  constexpr double kEFoldsInCell = 6;
  constexpr double kNegligible = 1e-36;
  Enclosures enclosures(Enclosures::Statics::enclosed);
  Features features(enclosures, functions, Features::Along::x);
  const auto resolves = [&](Interval x) {
    enclosures.set_region({}, [&](std::size_t leaf) {
      return enclosures.formula(leaf)->op == Op::x ? std::optional(x) : std::nullopt;
    });
    for (std::size_t i = 0; i < functions.size(); ++i) {
      if (!(features.unseen(i, x.width(), kEFoldsInCell) <= kNegligible)) return false;
    }
    return true;
  };
  std::vector<double> ends;
  std::vector<Interval> open = {{extent.from, extent.end()}};
  const std::size_t budget = kMostBoundedNodes / enclosures.size();
  // Level by level, so that a pole does not use up the budget.
  for (std::size_t cells = 1, spent = 0; !open.empty() && cells < kFinestCells; cells *= 2) {
    for (const auto [from, to] : std::exchange(open, {})) {
      if (++spent > budget || ends.size() == kMostCriticalPoints) return ends;
      if (resolves({from, to})) continue;
      const double middle = (from + to) / 2;
      if (cells >= kScannedPoints) ends.push_back(middle);
      open.insert(open.end(), {{from, middle}, {middle, to}});
    }
  }
  return ends;
}

/// The largest parts of the formulas that depend on x alone.
std::vector<Expr> functions_of_x(const std::vector<Expr>& formulas) {
  std::vector<Expr> parts;
  const auto include = [&](const std::vector<Expr>& candidates) {
    std::copy_if(candidates.begin(), candidates.end(), std::back_inserter(parts),
                 [](const Expr& e) { return e->dependence == kOnX; });
  };
  include(formulas);
  for (const Expr& node : nodes_of(formulas)) {
    if (!node.is_static()) include(node->args);
  }
  return parts;
}

}  // namespace

std::vector<double> roots_of(const Expr& f, const std::vector<double>& x) {
  Evaluator<double> evaluator({f});
  evaluator.set_points(x);
  const std::vector<double> values = evaluator()[0];
  std::vector<Subinterval> brackets;
  for (std::size_t j = 0; j + 1 < x.size() && brackets.size() < kMostBrackets; ++j) {
    if ((values[j] > 0) != (values[j + 1] > 0)) brackets.push_back({x[j], x[j + 1]});
  }
  return multisect(evaluator, brackets, 18, [](std::size_t, const double* v) {
    std::size_t j = 0;
    while (j + 1 < kSections && (v[j + 1] > 0) == (v[0] > 0)) ++j;
    return std::pair{j, j + 1};
  });
}

std::vector<double> extrema_of(const Expr& f, const std::vector<double>& x) {
  Evaluator<double> evaluator({f});
  evaluator.set_points(x);
  const std::vector<double> values = evaluator()[0];
  std::vector<Subinterval> brackets;
  std::vector<double> signs;
  for (std::size_t j = 0; j < x.size() && brackets.size() < kMostBrackets; ++j) {
    const std::size_t left = j == 0 ? 0 : j - 1;
    const std::size_t right = std::min(j + 1, x.size() - 1);
    for (const double sign : {1.0, -1.0}) {
      const double rise = sign * (values[j] - values[left]);
      const double fall = sign * (values[j] - values[right]);
      if (!(rise >= 0 && fall >= 0 && rise + fall > 0)) continue;
      brackets.push_back({x[left], x[right]});
      signs.push_back(sign);
    }
  }
  return multisect(evaluator, brackets, 13, [&](std::size_t b, const double* v) {
    std::size_t best = 0;
    for (std::size_t j = 1; j <= kSections; ++j) {
      if (signs[b] * v[j] > signs[b] * v[best]) best = j;
    }
    return std::pair{best == 0 ? 0 : best - 1, std::min(best + 1, kSections)};
  });
}

Range range_of(const Expr& f, const std::vector<double>& x) {
  if (f.is_constant()) return {static_cast<double>(f->value), static_cast<double>(f->value)};
  const std::vector<double> points = merged_points(x, extrema_of(f, x));
  const std::vector<double> values = evaluate<double>({f}, points)[0];
  const auto low = std::ranges::min_element(values);
  const auto high = std::ranges::max_element(values);
  return {*low, *high, points[low - values.begin()]};
}

CriticalPoints find_critical_points(const std::vector<Expr>& formulas, Extent extent) {
  CriticalPoints found;
  const std::vector<Expr> functions = functions_of_x(formulas);
  if (functions.empty()) return found;
  found.points = merged_points(resolving_points(functions, extent), {});
  std::vector<double> grid;
  std::unordered_set<Expr, ExprHash> seen;
  for (const Expr& node : nodes_of(formulas)) {
    for (const Expr& argument : critical_arguments(node)) {
      if (argument->dependence != kOnX || found.points.size() > 2 * kMostCriticalPoints) continue;
      if (!seen.insert(is_comparison(node) ? node : argument).second) continue;
      if (grid.empty()) grid = merged_points(extent.grid(kScannedPoints), {extent.end()});
      const std::vector<double> extrema = extrema_of(argument, merged_points(grid, found.points));
      found.points = merged_points(found.points, extrema);
      const std::vector<double> roots = roots_of(argument, merged_points(grid, found.points));
      found.points = merged_points(found.points, roots);
      if (is_comparison(node)) found.breaks = merged_points(found.breaks, roots);
    }
  }
  std::vector<double> middles;
  for (std::size_t i = 0; i + 1 < found.breaks.size(); ++i) {
    middles.push_back((found.breaks[i] + found.breaks[i + 1]) / 2);
  }
  found.points = merged_points(found.points, middles);
  std::erase_if(found.points, [&](double x) { return x >= extent.end(); });
  return found;
}

std::vector<double> merged_points(std::vector<double> a, const std::vector<double>& b) {
  a.insert(a.end(), b.begin(), b.end());
  std::ranges::sort(a);
  a.erase(std::unique(a.begin(), a.end()), a.end());
  return a;
}

std::vector<Subinterval> intervals_where(const std::vector<double>& x,
                                         const std::vector<bool>& holds) {
  std::vector<Subinterval> intervals;
  for (std::size_t j = 0; j < x.size(); ++j) {
    if (!holds[j]) continue;
    if (j == 0 || !holds[j - 1]) intervals.push_back({x[j], x[j]});
    intervals.back().to = x[j];
  }
  return intervals;
}

std::string describe(const std::vector<Subinterval>& intervals) {
  constexpr std::size_t kMostShown = 4;
  std::vector<std::string> parts;
  for (const auto [from, to] : intervals) {
    if (parts.size() == kMostShown) {
      parts.push_back(fmt::format("{} more places", intervals.size() - kMostShown));
      break;
    }
    const auto tidy = [](double x) { return std::abs(x) < 1e-7 ? 0 : x; };
    parts.push_back(to - from < 1e-6 ? fmt::format("x = {:.4g}", tidy(from))
                                     : fmt::format("x in [{:.4g}, {:.4g}]", tidy(from), tidy(to)));
  }
  return join(parts, " and ");
}

std::string describe(const Range& range) {
  // Adding zero turns -0 into 0.
  const std::string low = fmt::format("{:.6g}", range.low + 0.0);
  const std::string high = fmt::format("{:.6g}", range.high + 0.0);
  return low == high ? low : low + " to " + high;
}

}  // namespace fuchsian
