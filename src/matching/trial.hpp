// A trial solution for multiple shooting: the constants, and the state at each node τ₀ < … < τₙ.
// Here are the choice of the nodes, the first guess at their states, and their error scales.
#pragma once

#include <span>

#include "matching/boundary_system.hpp"

namespace fuchsian {

struct Trial {
  std::vector<Quad> constants;
  /// By rising τ. The last is the truncation point: conditions beyond it are imposed there.
  std::vector<ShootingNode> nodes{};
  /// Whether a far condition g = 0 is imposed in the Robin form g + R dg/dR = 0. That is exact for
  /// a tail like 1/R, and forces no root or divisor to zero.
  bool is_robin = false;
  /// d ln|error|/dτ at the truncation point.
  double growth_rate = 0;
  /// The scale of each constant: that of its guess, unless it is known to be far smaller.
  std::vector<double> typical{};

  [[nodiscard]] Quad truncation() const { return nodes.back().tau; }
  /// The node at this τ, or else the first beyond it, or else the last.
  [[nodiscard]] std::size_t node_at(Quad tau) const;

  /// Calls `visit` with each entry of x: the states of the nodes, and then the constants.
  template <class Visitor>
  void for_each_entry(Visitor visit) {
    for (ShootingNode& node : nodes) std::ranges::for_each(node.state, std::ref(visit));
    std::ranges::for_each(constants, visit);
  }
};

/// A change of x, in the order of Trial::for_each_entry.
using Correction = std::vector<double>;

Trial corrected(Trial trial, const Correction& change, double damping = 1);

/// Nodes are placed so that errors grow by about exp of this from one to the next.
constexpr double kLogGrowthPerSegment = 4;

constexpr std::size_t kMostNodes = 10'000;

/// With nodes on a path, up to its point `last`.
Trial trial_on(const BoundarySystem& bvp, std::vector<Quad> constants, const Path& path,
               std::size_t last);

/// For a constant that is a tiny offset from a rest point. Removes the nodes before the solution
/// leaves that point, since their states would round the offset away.
void treat_as_offset(Trial& trial, std::size_t constant, const BoundarySystem& bvp);

/// Adds nodes up to a later truncation point, with states extrapolated from the tail.
Trial extended(Trial trial, const BoundarySystem& bvp, Quad truncation);

/// Cuts the segment that ends at node k into pieces[k] parts.
void split(Trial& trial, const std::vector<int>& pieces);

/// The scale of each unknown at each node, against which its errors and corrections count.
struct Sizes {
  Sizes(const Trial& trial, const BoundarySystem& bvp);

  /// ωᵐ for the m-th derivative of an unknown, where ω is the frequency in τ at node k.
  [[nodiscard]] double rate(std::size_t k, Unknown column) const {
    return math::integer_power(frequencies[k], column.d_tau);
  }

  Columns<double> values;
  std::vector<double> frequencies;
  std::vector<double> peaks;       ///< of each unknown
  std::vector<bool> keeps_digits;  ///< see BoundarySystem::keeping_digits
};

/// The scale of each entry of x, with each unknown counted as at least `least`.
std::vector<double> units_of(const Trial& trial, const BoundarySystem& bvp, const Sizes& sizes,
                             const std::vector<double>& least);
/// The units of the tolerance: max(1, |value|), or the largest value if that is below 1.
std::vector<double> units_of(const Trial& trial, const BoundarySystem& bvp);

/// max |change|/unit
double size_of(std::span<const double> change, const std::vector<double>& units);

}  // namespace fuchsian
