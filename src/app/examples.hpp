#pragma once

#include <string>
#include <string_view>
#include <vector>

namespace fuchsian {

/// A file of the examples folder, built into the program. Its first line says what it is.
struct Example {
  std::string_view name;
  std::string_view text;
};

const std::vector<Example>& examples();

/// Throws Error.
std::string_view example_text(const std::string& name);

}  // namespace fuchsian
