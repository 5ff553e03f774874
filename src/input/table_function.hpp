#pragma once

#include "input/csv_reader.hpp"
#include "model/model.hpp"

namespace fuchsian {

struct TableFunction {
  Expr formula;
  double error = 0;     ///< scaled by max(1, max|f|)
  std::string warning;  ///< if the error is above the tolerance
};

/// The trigonometric interpolant of a column on an even grid, less its noise, plus a multiple of x
/// if the column gains a constant each period. `name` is for messages. Throws Error.
TableFunction interpolate_table(TableColumn table, const ModelOptions& options,
                                const std::string& name);

}  // namespace fuchsian
