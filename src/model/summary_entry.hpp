// What a model or a command has to say in the summary. The solver passes it on unread.
#pragma once

#include <optional>
#include <string>
#include <utility>
#include <variant>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

using NamedTexts = std::vector<std::pair<std::string, std::string>>;

/// A feature that narrows without end, and its velocity: true above 1, and false below 0.
struct Spike {
  Quad x = 0;
  Quad k = 0;
};
using SpikeList = std::vector<Spike>;

struct SummaryEntry {
  std::string key;
  std::variant<Quad, std::string, std::vector<std::string>, NamedTexts, SpikeList> value;
};

/// The entry with this key, if there is one.
template <class Value>
std::optional<Value> entry_in(const std::vector<SummaryEntry>& entries, std::string_view key) {
  for (const SummaryEntry& entry : entries) {
    if (entry.key == key) return std::get<Value>(entry.value);
  }
  return std::nullopt;
}

}  // namespace fuchsian
