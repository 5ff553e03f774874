#pragma once

#include <nlohmann/json.hpp>

#include "input/problem_file.hpp"

namespace fuchsian {

using Json = nlohmann::ordered_json;

/// Bytes that are not UTF-8, as a path may hold, become U+FFFD.
std::string to_text(const Json& json, int indent = -1);

template <class Value>
Json or_null(const std::optional<Value>& value) {
  return value ? Json(*value) : Json();
}

/// "ok", "failed" or "interrupted"
std::string status_of(std::optional<Failure> failure);

Json summary_json(const Summary& summary, const Settings& settings);

/// What a result records beside its values: the summary, the problem and the versions.
Json result_attributes(const Summary& summary, const ProblemFile& problem);

void add_entries(const std::vector<SummaryEntry>& entries, bool quad, Json& json);

}  // namespace fuchsian
