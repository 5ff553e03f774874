// The error estimate: the difference between a run and a tighter one that shares none of its
// errors,
//
//     max over fields, times and places of |u − u_check| / max(1, max|u_check|).
#pragma once

#include "run/run.hpp"

namespace fuchsian {

template <class Real>
struct Run {
  RunPlan plan;
  std::unique_ptr<RunLog> log;
  RunOutcome outcome;
  std::vector<StepRecord<Real>> steps;

  /// The targets reached; a zero is not among them.
  [[nodiscard]] std::size_t outputs() const {
    return log->size() - (outcome.ending == Ending::at_zero ? 1 : 0);
  }
  [[nodiscard]] Snapshot<Real> snapshot(std::size_t index) const {
    return unpacked<Snapshot<Real>>(log->read(index));
  }
};

struct Difference {
  /// The largest over unknowns, times and places, each scaled by max(1, max|field|).
  double unknowns = 0;
  double worst_tau = 0;
  /// The same for the derived field that uses up most of the digits it may lose.
  double derived = 0;
  double derived_share = 0;  ///< `derived`, divided by 10^(digits it may lose)
  std::string derived_field;
  /// The runs went different ways between the output times, so their agreement there is by chance.
  bool strayed = false;
};

/// Compares the first `outputs` snapshots. `should_stop` is asked now and then.
template <class Real, class Wide>
Difference compare(const Model& model, const Request& request, const Run<Real>& run,
                   const Run<Wide>& check, std::size_t outputs,
                   const std::function<bool()>& should_stop);

/// The scaled error of a stop at τ that is off by `shift` in τ. It is absolute from t = 1 to 10,
/// and else relative.
double error_of_stop(const Variable& variable, double tau, double shift);

/// The scaled error that two runs share: that of rounding x and the result.
double shared_round_off(const Model& model, double epsilon);

}  // namespace fuchsian
