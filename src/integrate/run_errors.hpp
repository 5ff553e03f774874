// The ways in which a run cannot go on. Each throws an Error that says where, and what to do.
#pragma once

#include "run/snapshot.hpp"

namespace fuchsian {

/// The steps have shrunk to nothing.
template <class Real>
[[noreturn]] void refuse_breakdown(const Model& model, const Snapshot<Real>& now);

/// Two roots for a highest derivative meet.
[[noreturn]] void refuse_crossing(const Model& model, double tau);

/// The solution needs more than the most points.
template <class Real>
[[noreturn]] void refuse_spike(const Model& model, const Settings& settings,
                               const Snapshot<Real>& now);

/// The data themselves do.
[[noreturn]] void refuse_rough_data(const Model& model, const Settings& settings);

/// A condition switches back and forth without end.
[[noreturn]] void refuse_chatter(const Model& model, double tau);

/// Each time the steps have doubled, extrapolates how many more are needed.
struct WorkForecast {
  double marked_tau = 0;
  double marked_pace = 0;

  void update(const Model& model, long steps, double tau, double destination, long max_steps);
};

}  // namespace fuchsian
