#pragma once

#include <string>
#include <string_view>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

struct TableColumn {
  std::vector<Quad> values;
  std::vector<Quad> x;  ///< empty if the table has no column "x"
  std::vector<std::size_t> lines;
};

/// One column of a table whose cells are separated by commas, semicolons, tabs or spaces.
/// `file` is for messages. Throws Error.
TableColumn read_column(std::string_view text, const std::string& column, const std::string& file);

}  // namespace fuchsian
