// Solutions of one ODE that are integrated side by side. A single solve is a batch of one.
#pragma once

#include "run/run.hpp"

namespace fuchsian {

enum class Status : std::uint8_t {
  running,
  finished,       ///< at its end
  stopped,        ///< at the zero of the stop
  leaving_stage,  ///< the early stage is no longer a good form
  out_of_steps,
  broke_down,     ///< it blows up, or leaves the domain of the equations
  branches_meet,  ///< of an implicit equation
  chatters,       ///< a condition switches back and forth without end
  not_started     ///< see Batch::message
};

/// Each vector, and each column, has an entry for each member.
template <class Real>
struct Batch {
  Batch() = default;
  Batch(std::size_t count, std::size_t constants, std::size_t columns, std::size_t unknowns)
      : parameters(constants, std::vector<Real>(count)),
        state(columns, std::vector<Real>(count)),
        floors(unknowns, std::vector<double>(count)),
        tau(count),
        end(count),
        unit(count, Real{0.5}),
        stage(count, kLate),
        status(count, Status::running),
        steps(count),
        next_output(count),
        events(count) {}

  [[nodiscard]] std::size_t size() const { return tau.size(); }

  Columns<Real> parameters;
  Columns<Real> state;  ///< in the variables of the member's stage
  /// For each unknown: errors are measured against its size, but against no less than this.
  Columns<double> floors;
  std::vector<Real> tau;
  std::vector<Real> end;
  std::vector<Real> unit;  ///< about the next step in τ, with its sign
  std::vector<StageIndex> stage;
  std::vector<Status> status;
  std::vector<long> steps;
  std::vector<std::size_t> next_output;
  std::vector<EventHistory> events;
  std::string message;  ///< why a member was not started

  void copy_member(std::size_t to, const Batch& other, std::size_t from) {
    for (std::size_t c = 0; c < parameters.size(); ++c)
      parameters[c][to] = other.parameters[c][from];
    for (std::size_t c = 0; c < state.size(); ++c) state[c][to] = other.state[c][from];
    for (std::size_t c = 0; c < floors.size(); ++c) floors[c][to] = other.floors[c][from];
    tau[to] = other.tau[from], end[to] = other.end[from], unit[to] = other.unit[from];
    status[to] = other.status[from], steps[to] = other.steps[from];
    next_output[to] = other.next_output[from], events[to] = other.events[from];
  }

  template <class Visitor>
  void visit(Visitor& visitor) {
    visitor(parameters), visitor(state), visitor(floors), visitor(tau), visitor(end), visitor(unit);
    visitor(stage), visitor(status), visitor(steps), visitor(next_output), visitor(events);
  }
};

/// One member's entry of each column.
template <class Value>
std::vector<Value> row_of(const Columns<Value>& columns, std::size_t member) {
  std::vector<Value> row;
  row.reserve(columns.size());
  for (const std::vector<Value>& column : columns) row.push_back(column[member]);
  return row;
}

/// One member's entries, as the state on a grid of one point.
template <class Real>
Columns<Real> state_of(const Columns<Real>& columns, std::size_t member) {
  Columns<Real> state;
  state.reserve(columns.size());
  for (const std::vector<Real>& column : columns) state.push_back({column[member]});
  return state;
}

/// The inputs of an Evaluator from a state whose columns are `names`. Both must outlive them.
template <class Real>
typename Evaluator<Real>::Inputs inputs_from(const Columns<Real>& state,
                                             const std::vector<Unknown>& names) {
  return [&](Unknown u) { return state.at(std::ranges::find(names, u) - names.begin()).data(); };
}

}  // namespace fuchsian
