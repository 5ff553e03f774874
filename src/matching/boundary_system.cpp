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
    at_nodes_.emplace_back(std::vector{g, kinds_[i] == Kind::far ? g + weight * d_tau(g) : g},
                           equations);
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
  const Condition* far = nullptr;
  for (const Condition& condition : problem.conditions) {
    Kind& kind = kinds_.emplace_back(Kind::far);
    if (condition.place == Condition::Place::stop) kind = Kind::stop;
    if (condition.place == Condition::Place::point) {
      kind = condition.at.is_constant() ? Kind::fixed : Kind::moving;
    }
    std::optional<Quad> singular;
    if (kind == Kind::fixed) {
      const Quad tau = variable.tau_at(condition.at->value);
      if (is_singular_at(tau)) {
        kind = Kind::far;
        singular = tau;
      } else {
        fixed_.push_back(tau);
      }
    }
    if (kind != Kind::far) continue;
    if (far != nullptr && singular != singular_) {
      fail(Failure::input,
           "{}: the equations are singular between this and the condition {}, and no solution can "
           "be followed through that point. Give the far conditions one place.",
           condition.source, far->text);
    }
    far = &condition;
    singular_ = singular;
  }
  std::ranges::sort(fixed_);
  fixed_.erase(std::unique(fixed_.begin(), fixed_.end()), fixed_.end());
  if (far != nullptr &&
      (has(Kind::stop) || (singular_ && !fixed_.empty() && fixed_.back() > *singular_))) {
    fail(
        Failure::input,
        "{}: the solution ends at {}, so it cannot meet conditions both there and beyond. Move one "
        "of them.",
        far->source, has(Kind::stop) ? "the stop" : "this singular point");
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
  std::vector<ShootingNode> near = {{tau - 1e-12, {}}, {tau - 1e-24, {}}};
  for (std::size_t c = 0; c < columns.size(); ++c) {
    for (ShootingNode& node : near) node.state.push_back(0.37 + 0.11 * static_cast<double>(c));
  }
  return std::ranges::any_of(rates.at(near, {{}, {}}), [](const std::vector<Quad>& values) {
    return !(math::abs(values[1]) <= 1.5 * math::abs(values[0]));
  });
}

Quad BoundarySystem::end_of(std::size_t i, const std::vector<Quad>& constants) {
  if (kinds_[i] == Kind::far && singular_) return *singular_ - kNearestApproach;
  if (kinds_[i] == Kind::far || kinds_[i] == Kind::stop) return kFarthestShot;
  const Quad tau = variable.tau_at(with_parameters(problem.conditions[i].at, constants)->value);
  return tau > data_tau ? tau : Quad{NAN};
}

double BoundarySystem::xi_at(Quad tau) const {
  return static_cast<double>(singular_ ? -math::log(math::expm1(*singular_ - tau)) : tau);
}

Quad BoundarySystem::tau_at_xi(double xi) const {
  return singular_ ? static_cast<double>(*singular_ - std::log1p(std::exp(-xi))) : xi;
}

std::vector<Quad> BoundarySystem::condition_values(std::size_t i, bool is_robin,
                                                   const std::vector<ShootingNode>& nodes,
                                                   const Columns<Quad>& constants) {
  return at_nodes_[i].at(nodes, constants)[is_robin ? 1 : 0];
}

const std::vector<bool>& BoundarySystem::keeping_digits(const std::vector<bool>& decaying) const {
  std::vector<bool>& keeps_digits = keeps_digits_[decaying];
  if (keeps_digits.empty()) keeps_digits = decaying_homogeneously(equations, decaying);
  return keeps_digits;
}

double BoundarySystem::typical(std::size_t j) const {
  const double size = std::abs(static_cast<double>(problem.guesses[j]));
  return size > 0 ? size : 1;
}

std::optional<double> interpolated(const std::vector<double>& values, const Path& path,
                                   double tau) {
  std::size_t after = 0;
  for (std::size_t stride = std::bit_ceil(path.size()); stride > 0; stride /= 2) {
    if (after + stride <= path.size() && path.tau(after + stride - 1) < tau) after += stride;
  }
  if (after == path.size()) return std::nullopt;
  const std::size_t first = std::max<std::size_t>(after, 2) - 2;
  const std::size_t end = std::min(first + 4, path.size());
  double total = 0;
  for (std::size_t j = first; j < end; ++j) {
    double weight = 1;
    for (std::size_t k = first; k < end; ++k) {
      if (k != j) weight *= (tau - path.tau(k)) / (path.tau(j) - path.tau(k));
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
    if (last != 0 && (values[j] > 0) != (last > 0)) changes.push_back(path.tau(j));
    last = values[j];
  }
  return changes;
}

}  // namespace fuchsian
