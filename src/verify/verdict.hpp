// Turns the outcome of a run and its check into a failure or warnings.
#pragma once

#include "verify/comparison.hpp"

namespace fuchsian {

/// What a solve has found out about the run that is its result.
struct Evidence {
  const RunOutcome& run;
  const RunOutcome& check;
  double check_tolerance;
  const Difference& difference;
  bool interrupted;
  bool out_of_work;  ///< more digits were not tried, since they would take too long
};

/// Sets the summary's failure and warnings. Its error estimate must be set.
void pass_verdict(const Model& model, const Settings& settings, const Evidence& evidence,
                  Summary& summary);

std::string warning_of_no_zero(const Model& model, const Settings& settings, double last_tau);

}  // namespace fuchsian
