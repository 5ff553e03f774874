// Dense output: a run's solution at any time that it covered, from the Taylor series of its steps,
// which are formed again when they are needed.
#pragma once

#include <memory>

#include "run/run.hpp"

namespace fuchsian {

/// Not for several threads at once.
class Trajectory {
 public:
  virtual ~Trajectory() = default;

  /// One value for each field. Throws Error if the time lies outside the run.
  virtual std::vector<double> values(const std::vector<std::string>& fields, double tau,
                                     double x) = 0;

  /// The same to the run's accuracy, and faster for calls that follow a path. The fields may have
  /// two derivatives in x.
  virtual std::vector<double> values_on_path(const std::vector<std::string>& fields, double tau,
                                             double x) = 0;
};

/// `model` must outlive the trajectory.
template <class Real>
std::unique_ptr<Trajectory> make_trajectory(const Model& model, const RunPlan& plan,
                                            std::vector<StepRecord<Real>> steps);

}  // namespace fuchsian
