// A guess at the constants and at the solution, which it holds at stations.
#pragma once

#include "bvp/goal.hpp"

namespace fuchsian {

struct Trial {
  std::vector<Quad> constants;
  /// By rising τ. The last is the horizon: conditions that lie beyond it are imposed there.
  std::vector<ShootingNode> stations{};
  /// Whether a far condition g = 0 is imposed as g + R dg/dR = 0. That is exact for a tail like
  /// 1/R, and forces no root or divisor to zero.
  bool eased = false;
  /// The e-folds by which errors grow in a unit of τ, at the horizon.
  double pace = 0;
  /// The size of each constant, for its nudges: that of its guess, unless it is known to be far
  /// smaller.
  std::vector<double> typical{};

  [[nodiscard]] Quad horizon() const { return stations.back().tau; }
  /// The station at this τ, or else the first beyond it, or else the last.
  [[nodiscard]] std::size_t station_at(Quad tau) const;
};

/// Errors may grow by about this many e-folds from one station to the next.
constexpr double kFoldsPerSegment = 4;

constexpr std::size_t kMostStations = 10'000;

/// With stations on a path, up to its point `last`.
Trial trial_on(const Goal& goal, std::vector<Quad> constants, const Path& path, std::size_t last);

/// For a constant that is a tiny offset from a rest point. The
/// stations before the solution leaves that point go, since they could not hold the offset.
void treat_as_offset(Trial& trial, std::size_t constant, const Goal& goal);

/// With stations up to a later horizon, where each unknown goes on as it did.
Trial extended(Trial trial, const Goal& goal, Quad horizon);

/// Cuts the segment that ends at station k into pieces[k] parts.
void split(Trial& trial, const std::vector<int>& pieces);

/// The size of each unknown at each station.
struct Sizes {
  Sizes(const Trial& trial, const Goal& goal);

  /// The factor from the size of an unknown to that of one of its columns, at station k.
  [[nodiscard]] double rate(std::size_t k, Unknown column) const {
    return math::integer_power(frequencies[k], column.d_tau);
  }
  [[nodiscard]] double of(std::size_t k, Unknown column) const {
    return values[k][column.field] * rate(k, column);
  }

  Columns<double> values;
  std::vector<double> frequencies;
  std::vector<double> peaks;  ///< of each unknown
  std::vector<bool> clean;    ///< whether it fades, and keeps its digits
};

}  // namespace fuchsian
