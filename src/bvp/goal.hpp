// A quest in the terms of the solver: where in τ each condition lies, and its value on a solution.
#pragma once

#include <map>

#include "bvp/quest.hpp"
#include "bvp/readings.hpp"
#include "reduce/typed_system.hpp"

namespace fuchsian {

class Goal {
 public:
  enum class Kind {
    fixed,
    moving,  ///< its place holds a constant that is sought
    stop,
    far  ///< at infinity or at a singular point, which can only be approached
  };

  /// `stop` is the stop's formula, if a condition lies there. Throws Error if the conditions cannot
  /// fix the constants.
  Goal(const Quest& asked, const TypedSystem& system, std::vector<Equation> late, const Expr& stop);

  [[nodiscard]] std::size_t size() const { return quest.names.size(); }
  [[nodiscard]] Kind kind(std::size_t i) const { return kinds_[i]; }
  [[nodiscard]] bool has(Kind kind) const { return std::ranges::count(kinds_, kind) > 0; }
  /// Those conditions are read at stations. Each of the others takes a shot of its own.
  [[nodiscard]] bool is_on_mesh(std::size_t i) const {
    return kinds_[i] == Kind::fixed || kinds_[i] == Kind::far;
  }
  [[nodiscard]] bool has_mesh() const { return has(Kind::fixed) || has(Kind::far); }

  /// Where a shot at condition i ends at the latest. NaN if that is not beyond the data.
  Quad end_of(std::size_t i, const std::vector<Quad>& constants);
  /// The τ of the fixed conditions, ascending.
  [[nodiscard]] const std::vector<Quad>& fixed_points() const { return fixed_; }
  /// The τ of the singular point, if that is the far end.
  [[nodiscard]] std::optional<Quad> singular_end() const { return singular_; }

  /// The logarithm of a distance that is infinite at the far end: τ itself, or ln(t/(t* − t)).
  [[nodiscard]] double depth_of(Quad tau) const;
  [[nodiscard]] Quad tau_at_depth(double depth) const;

  /// The values of condition i, or if it is `eased`, those of g + dg/d(depth). See Trial.
  std::vector<Quad> misses(std::size_t i, bool eased, const std::vector<ShootingNode>& stations,
                           const Columns<Quad>& constants);
  /// Each condition, and then each formula whose zeros count.
  const Columns<double>& along(const Path& path, const std::vector<Quad>& constants) {
    return on_paths_->along(path, constants);
  }

  /// The size of constant j, as far as the guess tells.
  [[nodiscard]] double typical(std::size_t j) const;
  [[nodiscard]] bool enters_equations(std::size_t j) const { return in_equations_[j]; }
  [[nodiscard]] bool is_linear() const { return is_linear_; }
  /// See fading_cleanly.
  [[nodiscard]] const std::vector<bool>& clean_among(const std::vector<bool>& fading) const;
  /// The unknowns in condition i, if the constants set all their data, and so may make them rest.
  [[nodiscard]] const std::vector<int>& may_rest(std::size_t i) const { return may_rest_[i]; }

  const Quest& quest;
  const Variable variable;
  const std::vector<std::string> unknowns;
  const std::vector<Equation> equations;
  const std::vector<Unknown> columns;
  const Quad data_tau;  ///< −∞ at the origin

 private:
  void place_conditions();
  [[nodiscard]] bool is_singular_at(Quad tau) const;

  std::vector<Kind> kinds_;
  std::vector<Quad> fixed_;
  std::optional<Quad> singular_;
  std::vector<bool> in_equations_;
  bool is_linear_ = true;
  mutable std::map<std::vector<bool>, std::vector<bool>> clean_;
  std::vector<std::vector<int>> may_rest_;
  std::vector<Readings<Quad>> at_stations_;
  std::optional<Readings<double>> on_paths_;
};

/// The value at τ, by the cubic through the nearest points. Nothing if the path ends before that.
std::optional<double> interpolated(const std::vector<double>& values, const Path& path, double tau);

/// The τ just after each sign change. Values at the end that are below `noise` times the largest do
/// not count.
std::vector<double> sign_changes(const std::vector<double>& values, const Path& path, double noise);

}  // namespace fuchsian
