// The block triangular form of a small system: a bipartite matching by augmenting paths, and the
// strongly connected components from Warshall's transitive closure.
#pragma once

#include <cstddef>
#include <optional>
#include <vector>

namespace fuchsian {

/// links[i][j] says that i depends on j.
using Links = std::vector<std::vector<bool>>;
using Block = std::vector<std::size_t>;

/// The strongly connected components. Each comes after those that it depends on.
std::vector<Block> blocks_of(Links links);

struct Matching {
  std::vector<std::size_t> row_of;  ///< for each column
  std::optional<std::size_t> unmatched_row;
};

/// Gives each row a column of its own that it depends on, by preference the one with its number.
Matching match_rows(const Links& links);

}  // namespace fuchsian
