#pragma once

#include <string>
#include <vector>

#include "formula/variable.hpp"

namespace fuchsian {

enum class Notation {
  plain,  ///< parses back to the same function
  brief,  ///< plain, with six digits and at most a line long: for messages
  latex
};

/// `unknowns` names the unknowns that the formula holds.
std::string to_string(const Expr& e, Notation notation = Notation::plain,
                      const std::vector<std::string>& unknowns = {}, const Variable& variable = {});

/// For LaTeX's math mode. Greek letters, typed or spelled out, become its commands.
std::string latex_name(std::string_view name);

/// About the length of to_string(e), found in the time it takes to walk the graph once.
double printed_length(const Expr& e);

}  // namespace fuchsian
