#include "output/json.hpp"

#include "fuchsian/fuchsian.hpp"
#include "output/csv_writer.hpp"
#include "output/result_file.hpp"

namespace fuchsian {

std::string to_text(const Json& json, int indent) {
  return json.dump(indent, ' ', false, Json::error_handler_t::replace);
}

std::string status_of(std::optional<Failure> failure) {
  return !failure ? "ok" : failure == Failure::interrupted ? "interrupted" : "failed";
}

void add_entries(const std::vector<SummaryEntry>& entries, bool quad, Json& json) {
  for (const auto& [key, value] : entries) {
    if (const auto* number = std::get_if<Quad>(&value)) {
      json[key] = static_cast<double>(*number);
    } else if (const auto* text = std::get_if<std::string>(&value)) {
      json[key] = *text;
    } else if (const auto* texts = std::get_if<std::vector<std::string>>(&value)) {
      json[key] = *texts;
    } else if (const auto* spikes = std::get_if<SpikeList>(&value)) {
      json[key] = Json::array();
      for (const auto& [x, k] : *spikes) {
        json[key].push_back({{"kind", k > 0 ? "true" : "false"},
                             {"x", static_cast<double>(x)},
                             {"k", static_cast<double>(k)}});
        if (quad)
          json[key].back().update({{"x_digits", to_decimal(x)}, {"k_digits", to_decimal(k)}});
      }
    } else {
      json[key] = Json::object();
      for (const auto& [name, item] : std::get<NamedTexts>(value)) json[key][name] = item;
    }
  }
}

Json summary_json(const Summary& summary, const Settings& settings) {
  Json json = {{"status", status_of(summary.failure)},
               {"complete", !summary.failure},
               {"error_estimate", or_null(summary.error_estimate)},
               {"tolerance", settings.tolerance},
               {"precision", settings.quad ? "quad" : "double"},
               {"scheme", settings.scheme == Scheme::taylor ? "taylor" : "beyer-lefloch"},
               {"start_tau", summary.start_tau},
               {"reached_tau", summary.reached_tau},
               {"points", summary.points},
               {"steps", summary.steps},
               {"runs", summary.runs},
               {"solve_seconds", summary.solve_seconds},
               {"warnings", summary.warnings}};
  if (summary.patches > 0) json["patches"] = summary.patches;
  add_entries(summary.entries, settings.quad, json);
  if (summary.stopped_at) json["stopped_at"] = digits_of(*summary.stopped_at, settings.quad);
  if (summary.failure) json["message"] = "The result is incomplete. " + summary.message;
  return json;
}

Json result_attributes(const Summary& summary, const ProblemFile& problem) {
  const Json own = summary_json(summary, problem.settings);
  Json attributes = Json::object();
  for (const auto& [key, value] : own.items()) {
    if (value.is_boolean()) {
      attributes[key] = value.get<bool>() ? 1 : 0;
    } else if (!value.is_null()) {
      attributes[key] = value.is_structured() ? Json(to_text(value)) : value;
    }
  }
  attributes["summary"] = to_text(own);
  if (const auto& interval = problem.options.interval) {
    attributes["interval"] =
        to_text({static_cast<double>(interval->front()), static_cast<double>(interval->back())});
  } else {
    attributes["period"] = static_cast<double>(problem.options.period);
  }
  attributes["problem"] = problem.source.text;
  attributes["overrides"] = to_text(problem.source.overrides);
  attributes["tables"] = to_text(problem.source.tables);
  attributes["fingerprint"] = problem.fingerprint();
  attributes["program"] = "fuchsian";
  attributes["version"] = version();
  if (!problem.shows_x()) attributes["without_x"] = 1;
  const bool on_t_and_x = problem.variable.name == "t" && problem.shows_x();
  attributes["format_version"] = on_t_and_x ? 1 : kResultFormat;
  return attributes;
}

}  // namespace fuchsian
