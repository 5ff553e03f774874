#pragma once

#include <functional>

#include "formula/evaluator.hpp"
#include "shooting/fate.hpp"

namespace fuchsian {

/// The states at one output, each in the variables of the stage that passed it.
template <class Real>
struct Sighting {
  Columns<Real> state;
  std::vector<char> is_late;
};

/// Solutions of one ODE on their way. Each column has an entry for each of them.
template <class Real>
struct Flock {
  Flock(std::size_t count, std::size_t constants, std::size_t columns, std::size_t unknowns)
      : parameters(constants, std::vector<Real>(count)),
        state(columns, std::vector<Real>(count)),
        floors(unknowns, std::vector<double>(count)),
        tau(count),
        end(count),
        step(count, 1),
        fate(count, Fate::flying),
        steps(count),
        side(count),
        outputs_passed(count) {}

  [[nodiscard]] std::size_t size() const { return tau.size(); }

  Columns<Real> parameters;
  Columns<Real> state;
  /// For each unknown: errors are measured against its size, but against no less than this.
  Columns<double> floors;
  std::vector<Real> tau;
  std::vector<Real> end;
  std::vector<Real> step;  ///< about as long as the next
  std::vector<Fate> fate;
  std::vector<int> steps;
  std::vector<int> side;  ///< the sign of the stop's formula, once it has one
  std::vector<int> outputs_passed;

  /// Where states are wanted, ascending.
  std::vector<Real> output_taus{};
  /// One for each of those, and then one for the stop.
  std::vector<Sighting<Real>> sightings{};
  std::vector<double> start_taus{};
};

template <class Real>
void move_member(const Flock<Real>& from, std::size_t i, Flock<Real>& to, std::size_t j) {
  for (std::size_t c = 0; c < to.parameters.size(); ++c)
    to.parameters[c][j] = from.parameters[c][i];
  for (std::size_t c = 0; c < to.state.size(); ++c) to.state[c][j] = from.state[c][i];
  for (std::size_t c = 0; c < to.floors.size(); ++c) to.floors[c][j] = from.floors[c][i];
  to.tau[j] = from.tau[i];
  to.end[j] = from.end[i];
  to.step[j] = from.step[i];
  to.fate[j] = from.fate[i];
  to.steps[j] = from.steps[i];
  to.side[j] = from.side[i];
  to.outputs_passed[j] = from.outputs_passed[i];
}

/// What is compiled into a flight.
struct FlightPlan {
  std::string stop{};  ///< a field, or empty
  /// Steps are cut so that no feature is missed. A member for which that cannot be shown is unsure.
  bool is_watchful = false;
  Rounding rounding = Rounding::nearest;
};

struct FlightRules {
  double tolerance = 0;  ///< of one step
  int most_steps = 0;
  bool stops = false;                  ///< at the zero of the stop
  bool shuns_poles = false;            ///< see PoleWatch
  std::vector<Path>* paths = nullptr;  ///< one for each of the flock; may be null
  /// Told now and then the microseconds that the work so far would take on a usual machine.
  std::function<void(double)> on_work{};
  /// The early stage is this much more accurate, for fields that divide a remainder.
  double early_share = 1;
};

}  // namespace fuchsian
