#include "algebra/graphs.hpp"

#include <algorithm>
#include <numeric>

namespace fuchsian {
namespace {

/// Kuhn's search for an augmenting path.
bool find_column(const Links& links, std::size_t row, std::vector<std::size_t>& row_of,
                 std::vector<bool>& tried) {
  for (std::size_t column = 0; column < links.size(); ++column) {
    if (!links[row][column] || tried[column]) continue;
    tried[column] = true;
    if (row_of[column] == links.size() || find_column(links, row_of[column], row_of, tried)) {
      row_of[column] = row;
      return true;
    }
  }
  return false;
}

}  // namespace

std::vector<Block> blocks_of(Links links) {
  const std::size_t count = links.size();
  for (std::size_t via = 0; via < count; ++via) {
    links[via][via] = true;
    for (std::vector<bool>& row : links) {
      for (std::size_t j = 0; row[via] && j < count; ++j) row[j] = row[j] || links[via][j];
    }
  }
  std::vector<Block> blocks;
  for (std::size_t i = 0; i < count; ++i) {
    const auto own = std::find_if(blocks.begin(), blocks.end(), [&](const Block& block) {
      return links[i][block[0]] && links[block[0]][i];
    });
    (own == blocks.end() ? blocks.emplace_back() : *own).push_back(i);
  }
  const auto reach = [&](const Block& block) {
    return std::count(links[block[0]].begin(), links[block[0]].end(), true);
  };
  std::stable_sort(blocks.begin(), blocks.end(),
                   [&](const Block& a, const Block& b) { return reach(a) < reach(b); });
  return blocks;
}

Matching match_rows(const Links& links) {
  const std::size_t count = links.size();
  Matching matching{std::vector<std::size_t>(count, count), std::nullopt};
  for (std::size_t i = 0; i < count; ++i) {
    if (links[i][i]) matching.row_of[i] = i;
  }
  for (std::size_t i = 0; i < count && !matching.unmatched_row; ++i) {
    std::vector<bool> tried(count);
    if (!links[i][i] && !find_column(links, i, matching.row_of, tried)) matching.unmatched_row = i;
  }
  return matching;
}

}  // namespace fuchsian
