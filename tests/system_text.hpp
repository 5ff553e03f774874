// Problem files of typed systems, in a line each.
#pragma once

#include <fmt/core.h>

#include "support.hpp"

namespace fuchsian {

/// Each unknown as {name, equation, data}, the last as a line of TOML.
inline std::string system_text(const std::vector<std::array<std::string, 3>>& fields) {
  std::string text;
  for (const auto& [name, equation, data] : fields) {
    text += fmt::format("[fields.{}]\nequation = \"{}\"\n{}\n", name, equation, data);
  }
  return text;
}

inline std::string one(const std::string& equation, const std::string& data) {
  return system_text({{"y", equation, data}});
}

inline double error_in_y(const std::string& text, Strings settings, const Exact& exact) {
  return solved(source_of(text, std::move(settings))).error("y", exact);
}

inline double stop_of(const std::string& text, Strings settings) {
  return static_cast<double>(
      solved(source_of(text, std::move(settings))).summary.stopped_at.value_or(NAN));
}

}  // namespace fuchsian
