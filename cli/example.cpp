#include <fmt/core.h>

#include "app/examples.hpp"
#include "command.hpp"
#include "terminal.hpp"

namespace fuchsian::cli {
namespace {

/// Of the comment with which an example opens.
std::string first_sentence(std::string_view text) {
  std::string sentence(text.substr(2, std::min(text.find(". "), text.find(".\n")) - 1));
  for (std::size_t at = 0; (at = sentence.find("\n#")) != std::string::npos;) sentence.erase(at, 2);
  return sentence;
}

class ShowExample final : public Command {
 public:
  std::vector<Option> options() override {
    return {{"name", &name_, "The example to print", "NAME"}};
  }

  int run() override {
    if (!name_.empty()) {
      print(example_text(name_));
      return 0;
    }
    for (const auto& [name, text] : examples()) {
      print(fmt::format("{:<24}{}\n", name, first_sentence(text)));
    }
    return 0;
  }

 private:
  std::string name_;
};

}  // namespace

Registration example_command() {
  return {"example", "List the built-in examples, or print one", std::make_unique<ShowExample>()};
}

}  // namespace fuchsian::cli
