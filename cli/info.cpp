#include <fmt/core.h>

#include <algorithm>

#include "command.hpp"
#include "output/json.hpp"
#include "output/result_file.hpp"
#include "terminal.hpp"

namespace fuchsian::cli {
namespace {

std::string describe(const ResultInfo& info) {
  std::string text;
  const auto line = [&](const std::string& name, const std::string& value) {
    text += fmt::format("{:<17}{}\n", name + " ", value);
  };
  const Json summary = Json::parse(info.summary);
  for (const auto& [key, value] : summary.items()) {
    for (const Json& item : value.is_array() ? value : Json::array({value})) {
      line(key, item.is_string() ? item.get<std::string>() : to_text(item));
    }
  }
  line("written by", fmt::format("fuchsian {}, in format {}", info.version, info.format_version));
  if (info.t.empty()) {
    line("output", "no times");
  } else {
    const auto [first, last] = std::minmax_element(info.t.begin(), info.t.end());
    line("output", fmt::format("{} times from {} = {:g} to {:g}, {} points", info.t.size(),
                               info.variable, *first, *last, info.points));
    for (const FieldRange& field : info.fields)
      line("  " + field.name, fmt::format("{:.6g} to {:.6g}", field.low, field.high));
  }
  for (const Json& assignment : Json::parse(info.overrides))
    line("--set", assignment.get<std::string>());
  return text + "\n" + info.problem + (info.problem.ends_with('\n') ? "" : "\n");
}

class Info final : public Command {
 public:
  std::vector<Option> options() override {
    return {{"result", &path_, "A file that `solve` wrote", "RESULT.h5", true},
            {"--json", &json, "Print JSON"}};
  }

  int run() override {
    const ResultInfo info = inspect_result(path_);
    Json all = Json::parse(info.summary);
    all.update({{"version", info.version},
                {"format_version", info.format_version},
                {"times", info.t.size()},
                {"output_points", info.points},
                {"fields", Json::array()},
                {"overrides", Json::parse(info.overrides)},
                {"problem", info.problem}});
    for (const FieldRange& field : info.fields) all["fields"].push_back(field.name);
    print(json ? to_text(all, 2) + "\n" : describe(info));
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
