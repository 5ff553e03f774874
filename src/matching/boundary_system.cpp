#include "matching/boundary_system.hpp"

#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "matching/dependence.hpp"
#include "reduce/singular_points.hpp"

namespace fuchsian {
namespace {

/// A shot to infinity or to a stop ends at this τ, and one to a singular point this near it.
constexpr double kFarthestShot = 60;
constexpr double kNearestApproach = 1e-8;

}  // namespace

std::string BoundaryProblem::describe(const std::vector<Quad>& values) const {
  std::vector<std::string> parts;
  for (std::size_t i = 0; i < names.size(); ++i)
    parts.push_back(fmt::format("{} = {:.9g}", names[i], static_cast<double>(values[i])));
  return join(parts);
}

BoundarySystem::BoundarySystem(const BoundaryProblem& asked, const TypedSystem& system,
                               std::vector<Equation> late, const Expr& stop)
    : problem(asked),
      variable(system.variable),
      unknowns(system.names()),
      equations(std::move(late)),
      columns(state_columns(equations)),
      data_tau(system.start ? variable.tau_at(*system.start) : Quad{-INFINITY}),
      in_equations_(constants_in(right_sides_of(equations), size())) {
  require_dependence(problem, system, equations, stop);
  place_conditions();
  for (const Equation& equation : equations) {
    for (const Unknown u : columns)
      is_linear_ = is_linear_ && !partial(equation.right_side, u).depends_on(kOnUnknown);
  }
  std::vector<Expr> watched;
  for (std::size_t i = 0; i < size(); ++i) {
    const Expr& g = problem.conditions[i].formula;
    const Expr weight = singular_ ? 1 - time_power(1) * math::exp(-*singular_) : Expr(1);
    at_nodes_.emplace_back(std::vector{g, is_far(i) ? g + weight * d_tau(g) : g}, equations);
    watched.push_back(g);
    std::vector<int>& fields = trivial_unknowns_.emplace_back();
    for (const Unknown u : unknowns_in({g})) fields.push_back(u.field);
    const auto is_set = [&](int field) {
      return std::ranges::count(constants_in(system.fields[field].data, size()), true) > 0;
    };
    if (!std::ranges::all_of(fields, is_set)) fields.clear();
  }
  for (const ZeroCount& zeros : problem.zeros) watched.push_back(zeros.formula);
  on_paths_.emplace(watched, equations);
}

void BoundarySystem::place_conditions() {
  for (std::size_t i = 0; i < size(); ++i) {
    if (!is_at_node(i)) continue;
    const Condition& condition = problem.conditions[i];
    std::optional<Quad> point;
    if (condition.place == Condition::Place::point) point = variable.tau_at(condition.at->value);
    if (point && !is_singular_at(*point)) {
      fixed_.push_back(*point);
      continue;
    }
    if (has_far_end() && point != singular_) {
      fail(Failure::input,
           "{}: the equations are singular between this and the condition {}, and no solution can "
           "be followed through that point. Give the far conditions one place.",
           condition.source, problem.conditions[far_.back()].text);
    }
    far_.push_back(i);
    singular_ = point;
  }
  std::ranges::sort(fixed_);
  fixed_.erase(std::unique(fixed_.begin(), fixed_.end()), fixed_.end());
  if (has_far_end() &&
      (has_stop() || (singular_ && !fixed_.empty() && fixed_.back() > *singular_))) {
    fail(
        Failure::input,
        "{}: the solution ends at {}, so it cannot meet conditions both there and beyond. Move one "
        "of them.",
        problem.conditions[far_.back()].source, has_stop() ? "the stop" : "this singular point");
  }
}

bool BoundarySystem::is_singular_at(Quad tau) const {
  constexpr double kNear = 1e-3;
  std::vector<Expr> sides = right_sides_of(equations);
  for (Expr& side : sides) side = with_parameters(side);
  const auto t = static_cast<double>(math::exp(tau));
  // A divisor's root is found to a few digits only if it is a multiple one.
  const auto is_here = [&](double at) { return math::abs(variable.tau_at(at) - tau) < 1e-7; };
  const bool may_be = std::ranges::any_of(
      singular_points(sides, variable,
                      {t * (1 - kNear), t * (1 - kNear / 3), t * (1 + kNear / 3), t * (1 + kNear)}),
      is_here);
  if (!may_be) return false;
  // A number typed with fewer digits, such as 3.1415926, is a regular point.
  StateFormulas<Quad> rates(sides, equations);
  std::vector<Quad> generic(columns.size());
  for (double c = 0; Quad & value : generic) value = 0.37 + 0.11 * c++;
  return !std::ranges::equal(
      rates.at({tau - 1e-12, generic}, {}), rates.at({tau - 1e-24, generic}, {}),
      [](Quad near, Quad nearer) { return math::abs(nearer) <= 1.5 * math::abs(near); });
}

Quad BoundarySystem::end_of(std::size_t i, const std::vector<Quad>& constants) {
  if (is_far(i) && singular_) return *singular_ - kNearestApproach;
  if (is_far(i) || is_at_stop(i)) return kFarthestShot;
  const Quad tau = variable.tau_at(with_parameters(problem.conditions[i].at, constants)->value);
  return tau > data_tau ? tau : Quad{NAN};
}

double BoundarySystem::xi_at(Quad tau) const {
  return static_cast<double>(singular_ ? -math::log(math::expm1(*singular_ - tau)) : tau);
}

Quad BoundarySystem::tau_at_xi(double xi) const {
  return singular_ ? static_cast<double>(*singular_ - std::log1p(std::exp(-xi))) : xi;
}

const std::vector<bool>& BoundarySystem::keeping_digits(const std::vector<bool>& decaying) const {
  const auto [known, is_new] = keeps_digits_.try_emplace(decaying, decaying);
  std::vector<bool>& keeps = known->second;
  for (bool changed = is_new; std::exchange(changed, false);) {
    for (std::size_t i = 0; i < equations.size(); ++i) {
      if (!keeps[i] || vanishes_termwise(equations[i].right_side, keeps)) continue;
      keeps[i] = false;
      changed = true;
    }
  }
  return keeps;
}

std::optional<double> interpolated(const std::vector<double>& values, const Path& path,
                                   double tau) {
  const std::size_t after = std::ranges::lower_bound(path.tau, tau) - path.tau.begin();
  if (after == path.size()) return std::nullopt;
  const std::size_t first = std::max<std::size_t>(after, 2) - 2;
  const std::size_t end = std::min(first + 4, path.size());
  double total = 0;
  for (std::size_t j = first; j < end; ++j) {
    double weight = 1;
    for (std::size_t k = first; k < end; ++k) {
      if (k != j) weight *= (tau - path.tau[k]) / (path.tau[j] - path.tau[k]);
    }
    total += weight * values[j];
  }
  return std::isfinite(total) ? total : values[after];
}

std::vector<double> sign_changes(const std::vector<double>& values, const Path& path,
                                 double noise) {
  double least = 0;
  for (const double value : values) least = std::fmax(least, noise * std::abs(value));
  std::size_t end = values.size();
  while (end > 0 && !(std::abs(values[end - 1]) > least)) --end;
  std::vector<double> changes;
  double last = 0;
  for (std::size_t j = 0; j < end; ++j) {
    if (!(std::abs(values[j]) > 0)) continue;
    if (last != 0 && (values[j] > 0) != (last > 0)) changes.push_back(path.tau[j]);
    last = values[j];
  }
  return changes;
}

}  // namespace fuchsian
