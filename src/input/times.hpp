// Where a problem's data and its output lie: [domain] origin and start, and the table [output].
#pragma once

#include "input/formula_reader.hpp"
#include "run/settings.hpp"

namespace fuchsian {

/// The times that a table gives by the variable's name, as `t` or as `tau`, if it gives any.
const Entry* time_entry(const Entry& table, const std::string& variable = "t");
Time read_time(const Entry& entry, FormulaReader& reader);

/// A list of numbers, or a range of evenly spaced ones. Its formulas may hold run-time constants.
struct NumberList {
  std::vector<Expr> formulas;  ///< of a range, its two ends
  long range_count = 0;        ///< 0 for a list

  /// For these constants, or without any, for the generic ones.
  [[nodiscard]] std::vector<Quad> values(const std::vector<Quad>& constants = {}) const;
};

/// The output times as typed, if there are any. `name` is the variable's.
std::optional<NumberList> read_output_times(const Entry& document, const std::string& name,
                                            FormulaReader& reader);
/// Their values, checked.
std::vector<Time> output_times_for(const Entry& document, const Variable& variable,
                                   const NumberList& times,
                                   const std::vector<Quad>& constants = {});

/// The variable of a typed system, and where on it the data lie.
struct TimeAxis {
  Variable variable;
  std::optional<Quad> start;  ///< as in TypedSystem
};

/// Chooses the solver's t such that it is positive from the data of a typed system to all output.
/// With [find], it rises towards `places`, those of the conditions.
TimeAxis read_time_axis(const Entry& document, const std::string& name, const Settings& settings,
                        const std::optional<NumberList>& outputs, const std::vector<Quad>& places,
                        FormulaReader& reader);

/// The times and the places. `cauchy_tau` is the time of the data, if they are not at the origin.
Request read_output(const Entry& document, const Settings& settings, const Variable& variable,
                    const std::optional<NumberList>& outputs, std::optional<Quad> cauchy_tau,
                    FormulaReader& reader);

}  // namespace fuchsian
