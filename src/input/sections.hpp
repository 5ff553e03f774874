// The readers of a problem file's tables, in the order in which they are called. Each may use what
// the earlier ones have put into `problem`. All throw Error.
#pragma once

#include "input/formula_reader.hpp"

namespace fuchsian {

/// The names of the tables [fields.NAME].
void declare_unknowns(const Entry& fields, FormulaReader& reader);

/// The constants of [find] and their guesses. The reader then takes them as run-time constants.
BoundaryProblem read_constants(const Entry& document, FormulaReader& reader);

/// The table [solver], which may be empty.
Settings read_solver(const Entry& solver, FormulaReader& reader);

/// The times that a table gives by the variable's name, as `t` or as `tau`, if it gives any.
const Entry* time_entry(const Entry& table, const std::string& variable = "t");
Time read_time(const Entry& entry, FormulaReader& reader);
void read_output_times(ProblemFile& problem, FormulaReader& reader);
/// The values of `problem.output_times`, checked.
std::vector<Time> output_times_for(const ProblemFile& problem,
                                   const std::vector<Quad>& constants = {});

/// Where the conditions of [find] lie, for the guesses. The places may be infinite.
std::vector<Quad> read_places(const Entry& document, Quad data_at, FormulaReader& reader);

/// Chooses the solver's t such that it is positive from the data of a typed system to all output.
/// With [find], it rises towards the conditions. Returns TypedSystem::start.
std::optional<Quad> place_variable(ProblemFile& problem, FormulaReader& reader);

TypedSystem read_typed_system(const ProblemFile& problem, std::optional<Quad> start,
                              FormulaReader& reader);
void read_conditions(ProblemFile& problem, FormulaReader& reader);

/// The times and the places. `cauchy_tau` is the time of the data, if they are not at the origin.
Request read_output(const ProblemFile& problem, std::optional<Quad> cauchy_tau,
                    FormulaReader& reader);

}  // namespace fuchsian
