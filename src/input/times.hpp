// Where a problem's data and its output lie: [domain] origin and start, and the table [output].
#pragma once

#include "input/formula_reader.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// The times that a table gives by the variable's name, as `t` or as `tau`, if it gives any.
const Entry* time_entry(const Entry& table, const std::string& variable = "t");
Time read_time(const Entry& entry, FormulaReader& reader);

struct Course {
  Variable variable;
  std::optional<Quad> start;  ///< as in TypedSystem
};

/// Chooses the solver's t such that it is positive from the data of a typed system to all output.
/// With [find], it rises towards `places`, those of the conditions.
Course read_course(const Entry& document, const std::string& name, const Settings& settings,
                   const std::vector<Quad>& places, FormulaReader& reader);

/// The times and the places. `cauchy_tau` is the time of the data, if they are not at the origin.
Request read_output(const Entry& document, const Settings& settings, const Variable& variable,
                    std::optional<Quad> cauchy_tau, FormulaReader& reader);

}  // namespace fuchsian
