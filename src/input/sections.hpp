// The [solver] and [output] tables of a problem file. A missing table is passed as an empty one.
#pragma once

#include "input/formula_reader.hpp"
#include "solver/settings.hpp"

namespace fuchsian {

Settings read_solver(const Entry& solver, FormulaReader& reader);

/// The times and the places. `cauchy_tau` is the time of the data, if they are not on t = 0.
Request read_output(const Entry& output, const Settings& settings, std::optional<Quad> cauchy_tau,
                    FormulaReader& reader);

/// The time that a table gives as `t` or as `tau`, if it gives one.
const Entry* time_entry(const Entry& table);
Time read_time(const Entry& entry, bool is_tau, FormulaReader& reader);

/// The items of a list; anything else is a list of one.
std::vector<const Entry*> items_of(const Entry& entry);

}  // namespace fuchsian
