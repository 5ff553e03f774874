#include "app/examples.hpp"

#include "base/fail.hpp"
#include "base/text.hpp"

namespace fuchsian {

const std::vector<Example>& examples() {
  static const std::vector<Example> all = {
#include "examples.inc"
  };
  return all;
}

std::string_view example_text(const std::string& name) {
  std::vector<std::string> names;
  for (const Example& example : examples()) {
    names.emplace_back(example.name);
    if (name == names.back() || name == names.back() + ".toml") return example.text;
  }
  fail(Failure::input, "There is no example '{}'. {}", name, suggest(name, names));
}

}  // namespace fuchsian
