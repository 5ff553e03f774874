#pragma once

#include <string>
#include <string_view>

namespace fuchsian {

/// For LaTeX's math mode. Greek letters, typed or spelled out, become its commands.
std::string latex_name(std::string_view name);

}  // namespace fuchsian
