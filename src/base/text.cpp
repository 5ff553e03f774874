#include "base/text.hpp"

#include <fmt/format.h>
#include <fmt/ranges.h>

#include <algorithm>
#include <numeric>

namespace fuchsian {
namespace {

/// The Damerau-Levenshtein distance: insertions, deletions, substitutions and transpositions.
std::size_t edit_distance(const std::string& a, const std::string& b) {
  std::vector<std::vector<std::size_t>> cost(a.size() + 1, std::vector<std::size_t>(b.size() + 1));
  std::iota(cost[0].begin(), cost[0].end(), 0);
  for (std::size_t i = 1; i <= a.size(); ++i) {
    cost[i][0] = i;
    for (std::size_t j = 1; j <= b.size(); ++j) {
      const std::size_t change = a[i - 1] == b[j - 1] ? 0 : 1;
      cost[i][j] = std::min({cost[i - 1][j] + 1, cost[i][j - 1] + 1, cost[i - 1][j - 1] + change});
      if (i > 1 && j > 1 && a[i - 1] == b[j - 2] && a[i - 2] == b[j - 1]) {
        cost[i][j] = std::min(cost[i][j], cost[i - 2][j - 2] + 1);
      }
    }
  }
  return cost[a.size()][b.size()];
}

}  // namespace

std::string join(const std::vector<std::string>& words, std::string_view separator) {
  return fmt::format("{}", fmt::join(words, separator));
}

std::string lower_case(std::string_view text) {
  std::string result(text);
  for (char& c : result) {
    if (c >= 'A' && c <= 'Z') c = static_cast<char>(c - 'A' + 'a');
  }
  return result;
}

std::string_view trimmed(std::string_view text) {
  const std::size_t first = text.find_first_not_of(" \t\r\n");
  if (first == std::string_view::npos) return {};
  return text.substr(first, text.find_last_not_of(" \t\r\n") - first + 1);
}

std::string suggest(std::string_view name, const std::vector<std::string>& known) {
  constexpr std::size_t kLongestName = 40;
  const std::string wanted = lower_case(name.substr(0, kLongestName));
  const std::string* nearest = nullptr;
  std::size_t least = (wanted.size() + 2) / 3 + (wanted.size() > 1 ? 1 : 0);
  for (const std::string& word : known) {
    const std::string candidate = lower_case(word.substr(0, kLongestName));
    std::size_t distance = edit_distance(wanted, candidate);
    if (wanted.size() >= 3 && candidate.starts_with(wanted)) distance = std::min(distance, 1UL);
    if (distance < least) {
      least = distance;
      nearest = &word;
    }
  }
  if (nearest != nullptr) return "Did you mean '" + *nearest + "'?";
  if (known.empty()) return "There are none to choose from.";
  return "The choices are: " + shortened(join(known), 400) + ".";
}

std::string shortened(std::string_view text, std::size_t length) {
  if (text.size() <= length) return std::string(text);
  while (length > 0 && is_continuation(text[length])) --length;
  return std::string(text.substr(0, length)) + "...";
}

bool contains(const std::vector<std::string>& words, std::string_view word) {
  return std::find(words.begin(), words.end(), word) != words.end();
}

}  // namespace fuchsian
