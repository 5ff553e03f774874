#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"
#include "command.hpp"
#include "output/json.hpp"
#include "output/result_info.hpp"
#include "terminal.hpp"

namespace fuchsian::cli {
namespace {

std::string line(const std::string& name, const std::string& value) {
  return fmt::format("{:<17}{}\n", name + " ", value);
}

std::string range_lines(const std::vector<FieldRange>& ranges) {
  std::string text;
  for (const FieldRange& range : ranges) {
    text += line("  " + range.name, range.low > range.high
                                        ? "no values"
                                        : fmt::format("{:.6g} to {:.6g}", range.low, range.high));
  }
  return text;
}

std::string own_lines(const ResultInfo& info) {
  std::string text;
  const Json summary = Json::parse(info.summary);
  for (const auto& [key, value] : summary.items()) {
    for (const Json& item : value.is_array() ? value : Json::array({value}))
      text += line(key, item.is_string() ? item.get<std::string>() : to_text(item));
  }
  if (info.t.empty()) return text + line("output", "no times");
  const auto [first, last] = std::minmax_element(info.t.begin(), info.t.end());
  return text +
         line("output", fmt::format("{} times from {} = {:g} to {:g}, {} points", info.t.size(),
                                    info.variable, *first, *last, info.points)) +
         range_lines(info.fields);
}

std::string own_lines(const SweepInfo& info) {
  std::vector<std::string> axes;
  for (const auto& [name, size] : info.axes) axes.push_back(fmt::format("{} ({})", name, size));
  return line("sweep", fmt::format("{} members, {} failed", info.members, info.failed)) +
         line("axes", join(axes)) + range_lines(info.variables);
}

Json names_of(const std::vector<FieldRange>& ranges) {
  Json names = Json::array();
  for (const FieldRange& range : ranges) names.push_back(range.name);
  return names;
}

Json own_json(const ResultInfo& info) {
  Json json = Json::parse(info.summary);
  json.update({{"format_version", info.format_version},
               {"times", info.t.size()},
               {"output_points", info.points},
               {"fields", names_of(info.fields)}});
  return json;
}

Json own_json(const SweepInfo& info) {
  Json json = {{"sweep_format_version", info.format_version},
               {"members", info.members},
               {"failed", info.failed},
               {"variables", names_of(info.variables)}};
  for (const auto& [name, size] : info.axes) json["axes"][name] = size;
  return json;
}

template <class FileInfo>
std::string describe(const FileInfo& info, bool as_json) {
  const Json overrides = Json::parse(info.overrides);
  if (as_json) {
    Json json = own_json(info);
    json.update({{"version", info.version}, {"overrides", overrides}, {"problem", info.problem}});
    return to_text(json, 2) + "\n";
  }
  std::string text = own_lines(info);
  text += line("written by",
               fmt::format("fuchsian {}, in format {}", info.version, info.format_version));
  for (const Json& assignment : overrides) text += line("--set", assignment.get<std::string>());
  return text + "\n" + info.problem + (info.problem.ends_with('\n') ? "" : "\n");
}

class Info final : public Command {
 public:
  std::vector<Option> options() override {
    return {{"result", &path_, "A file that `solve` or `sweep` wrote", "RESULT.h5", true},
            {"--json", &json, "Print JSON"}};
  }

  int run() override {
    print(std::visit([&](const auto& info) { return describe(info, json); }, inspect_file(path_)));
    return 0;
  }

 private:
  std::string path_;
};

}  // namespace

Registration info_command() {
  return {"info", "Describe a result file, and check that it is whole", std::make_unique<Info>()};
}

}  // namespace fuchsian::cli
