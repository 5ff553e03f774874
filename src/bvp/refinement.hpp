// Takes a trial to the tolerance, and estimates its error.
#pragma once

#include "bvp/armoury.hpp"
#include "bvp/far_end.hpp"

namespace fuchsian {

struct Answer {
  Finding finding;
  /// Another solution, which differs from the first by about its error.
  Trial shadow{};
  std::optional<double> error{};         ///< of the constants and the stations
  bool lies_in_a_range = false;          ///< of values that all meet the condition
  bool needs_digits = false;             ///< a double cannot hold the constants
  std::shared_ptr<const Model> model{};  ///< for the constants
};

/// How a trial is first settled.
enum class Outset {
  outright,  ///< with its horizon moved to the farthest fixed condition at once
  by_stages  ///< at its own horizon, which is then moved out
};

class Refiner {
 public:
  Refiner(Goal& goal, Armoury& armoury, Record& record, const Wishes& wishes,
          const Settings& settings)
      : goal_(goal), armoury_(armoury), record_(record), wishes_(wishes), settings_(settings) {}

  /// Nothing if the trial leads to no solution that is wanted. The error may be above the
  /// tolerance.
  std::optional<Answer> pursue(const Trial& trial, Outset outset, bool careful, bool needs_digits);

  /// Whether the last trial converged, though to nothing that is wanted.
  [[nodiscard]] bool converged() const { return converged_; }

 private:
  std::optional<Settled> open(Trial trial, Outset outset, Newton& newton);
  std::optional<Settled> deepen(Settled settled, Newton& newton);
  std::optional<Answer> to_tolerance(Settled start, bool careful, bool needs_digits);
  std::optional<Answer> answer_from(Settled settled, Newton& newton, Arithmetic arithmetic);
  void check(Answer& answer, Arithmetic arithmetic);

  Goal& goal_;
  Armoury& armoury_;
  Record& record_;
  const Wishes& wishes_;
  const Settings& settings_;
  bool converged_ = false;
};

}  // namespace fuchsian
