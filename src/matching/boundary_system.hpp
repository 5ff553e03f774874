// A boundary problem in the solver's variables:
//
//     dy/dτ = f(τ, y, c),   y given by the data and c at the start,   gᵢ(τᵢ, y(τᵢ), c) = 0,
//
// with one condition gᵢ for each constant cⱼ. τᵢ is a number, a formula in c, the zero of the stop,
// or the far end: infinity, or a singular point of f.
#pragma once

#include <map>

#include "matching/boundary_problem.hpp"
#include "matching/path.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

class BoundarySystem {
 public:
  /// `stop` is the stop's formula, if a condition lies there. Throws Error if the conditions cannot
  /// fix the constants.
  BoundarySystem(const BoundaryProblem& asked, const TypedSystem& system,
                 std::vector<Equation> late, const Expr& stop);

  [[nodiscard]] std::size_t size() const { return problem.names.size(); }
  /// At infinity or at a singular point, which can only be approached.
  [[nodiscard]] const std::vector<std::size_t>& far_conditions() const { return far_; }
  [[nodiscard]] bool is_far(std::size_t i) const { return std::ranges::count(far_, i) > 0; }
  [[nodiscard]] bool has_far_end() const { return !far_.empty(); }
  [[nodiscard]] bool is_at_stop(std::size_t i) const {
    return problem.conditions[i].place == Condition::Place::stop;
  }
  [[nodiscard]] bool has_stop() const { return problem.has_stop(); }
  /// A condition at a fixed or far point is evaluated at a node. One at the stop or at a free
  /// boundary takes a shot from the data.
  [[nodiscard]] bool is_at_node(std::size_t i) const {
    return !is_at_stop(i) && problem.conditions[i].at.is_constant();
  }
  [[nodiscard]] bool has_nodes() const { return has_far_end() || !fixed_.empty(); }

  /// Where a shot at condition i ends at the latest. NaN if that is not beyond the data.
  Quad end_of(std::size_t i, const std::vector<Quad>& constants);
  /// The τ of the fixed conditions, ascending.
  [[nodiscard]] const std::vector<Quad>& condition_taus() const { return fixed_; }
  /// The τ of the singular point, if that is the far end.
  [[nodiscard]] std::optional<Quad> singular_end() const { return singular_; }

  /// ξ = ln R, where the distance R is infinite at the far end: R = t, or t/(t* − t) for a singular
  /// point t*.
  [[nodiscard]] double xi_at(Quad tau) const;
  [[nodiscard]] Quad tau_at_xi(double xi) const;

  /// g of condition i, or for a far one in Robin form, g + dg/dξ. See Trial.
  Quad condition_at(std::size_t i, bool is_robin, const ShootingNode& node,
                    const std::vector<Quad>& constants) {
    return at_nodes_[i].at(node, constants)[is_robin ? 1 : 0];
  }
  /// Each condition, and then each formula whose zeros count.
  const Columns<double>& along(const Path& path, const std::vector<Quad>& constants) {
    return on_paths_->along(path, constants);
  }

  /// The size of constant j, as far as the guess tells.
  [[nodiscard]] double typical(std::size_t j) const {
    return problem.guesses[j] == 0 ? 1 : std::abs(static_cast<double>(problem.guesses[j]));
  }
  [[nodiscard]] bool enters_equations(std::size_t j) const { return in_equations_[j]; }
  [[nodiscard]] bool is_linear() const { return is_linear_; }
  /// Those of the `decaying` unknowns whose equations vanish with them, term by term. They keep
  /// their relative accuracy. In any other equation large terms cancel, as in exp(u) − 1, and leave
  /// their round-off.
  [[nodiscard]] const std::vector<bool>& keeping_digits(const std::vector<bool>& decaying) const;
  /// The unknowns in condition i, if constants set all their data. A solution in which they are
  /// constant is then the trivial one.
  [[nodiscard]] const std::vector<int>& trivial_unknowns(std::size_t i) const {
    return trivial_unknowns_[i];
  }

  const BoundaryProblem& problem;
  const Variable variable;
  const std::vector<std::string> unknowns;
  const std::vector<Equation> equations;
  const std::vector<Unknown> columns;
  const Quad data_tau;  ///< −∞ at the origin

 private:
  void place_conditions();
  [[nodiscard]] bool is_singular_at(Quad tau) const;

  std::vector<std::size_t> far_;
  std::vector<Quad> fixed_;
  std::optional<Quad> singular_;
  std::vector<bool> in_equations_;
  bool is_linear_ = true;
  mutable std::map<std::vector<bool>, std::vector<bool>> keeps_digits_;
  std::vector<std::vector<int>> trivial_unknowns_;
  std::vector<StateFormulas<Quad>> at_nodes_;
  std::optional<StateFormulas<double>> on_paths_;
};

/// The value at τ, by the cubic through the nearest points. Nothing if the path ends before that.
std::optional<double> interpolated(const std::vector<double>& values, const Path& path, double tau);

/// The τ just after each sign change. Values at the end that are below `noise` times the largest do
/// not count.
std::vector<double> sign_changes(const std::vector<double>& values, const Path& path, double noise);

}  // namespace fuchsian
