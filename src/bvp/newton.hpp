// Newton's method on a trial, with damping, and the moving of its horizon by stages.
#pragma once

#include "bvp/matching.hpp"
#include "bvp/record.hpp"

namespace fuchsian {

/// What the shots of a search are fired with.
struct Means {
  Shooter& values;
  Shooter& slopes;
  Shooter& slopes_from_data;
  Shooter& wide;    ///< in more digits than a double
  double accuracy;  ///< that Newton's method aims at
};

/// A trial that solves the problem up to its horizon.
struct Settled {
  Trial trial;
  Slopes slopes;
  Gaps gaps;     ///< before the last correction, with the path
  double noise;  ///< the size of that correction
};

/// The largest change, in the units of the tolerance: against max(1, |value|), or against the
/// largest value if that is below 1.
double size_of(const Correction& change, const Trial& trial, const Goal& goal);
double unit_of_constant(const Trial& trial, const Goal& goal, std::size_t j);

class Newton {
 public:
  Newton(Goal& of, const Means& with, Record& into) : goal(of), means(with), record(into) {}

  /// Nothing if the iteration fails, or ends in a solution that is not wanted.
  std::optional<Settled> settle(Trial trial);
  /// The same at a later horizon. `trial` need not be settled.
  std::optional<Settled> reach(Trial trial, Quad horizon);

  /// Whether the conditions leave the constants free, to the accuracy of the derivatives.
  bool is_loose(const Settled& settled);

  /// The last failure was such a solution, and another start near it would end there too.
  [[nodiscard]] bool found_unwanted() const { return unwanted_; }

  Goal& goal;
  const Means means;
  Record& record;

 private:
  struct Iterate {
    Trial trial;
    Gaps gaps;
    Correction next;  ///< with the derivatives of an earlier iterate
    double size;      ///< of `next`
  };

  std::optional<Slopes> linearise(Trial& trial);
  std::optional<Iterate> iterate_at(Trial trial, const Slopes& slopes,
                                    std::optional<Gaps> gaps = {});
  std::optional<Iterate> damped_step(const Iterate& from, const Slopes& slopes, double& share);
  bool is_wanted(const Settled& settled);

  std::vector<double> first_peaks_;
  bool unwanted_ = false;
};

}  // namespace fuchsian
