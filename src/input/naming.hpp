// Finds what a problem file calls its variable, before any formula is parsed.
#pragma once

#include "input/document.hpp"

namespace fuchsian {

struct Naming {
  std::string variable = "t";
  bool is_open = false;   ///< no formula spells the variable
  bool has_space = true;  ///< some formula holds x, and that is not the variable
};

/// Throws Error for a `variable` that cannot be one.
Naming naming_of(const Entry& document);

}  // namespace fuchsian
