#pragma once

#include "app/commands.hpp"
#include "verify/family.hpp"

namespace fuchsian {

struct SolvedFamily {
  std::vector<double> times;
  double x = 0;
  std::vector<std::string> fields;
  Members members;
  std::vector<std::string> warnings;            ///< of a member that has stopped
  std::vector<std::string> warnings_otherwise;  ///< of one that has not
};

/// Solves in batches for each row of `values`, which has a column for each of the parameters
/// `varied`. Nothing if the batch integrator cannot take the problem; `solve` then takes each row.
std::optional<SolvedFamily> solve_family(ProblemSource source,
                                         const std::vector<std::string>& varied,
                                         const Columns<double>& values, const Poll& poll);

}  // namespace fuchsian
