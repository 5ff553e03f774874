#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formula/lexer.hpp"
#include "formula/variable.hpp"

namespace fuchsian {

/// The user's names that a formula may use, beside x, the variable, tau and pi.
struct Scope {
  std::vector<std::string> names;
  std::function<std::optional<Expr>(const std::string&)> lookup;
  /// Told when a number is added to one so much larger that quad keeps next to nothing of it.
  std::function<void()> on_lost_digits{};
  /// Gets the least number of each sum, over its greatest.
  std::function<void(double share)> on_sum{};
  Variable variable{};
  /// No formula spells the variable, so an unknown name may be meant for it.
  bool variable_is_open = false;
  bool has_space = true;
};

/// Throws FormulaError.
Expr parse_formula(std::string_view text, const Scope& scope = {});

/// Left side minus right side; a formula with no `=` is taken to equal zero.
Expr parse_equation(std::string_view text, const Scope& scope);

/// Whether the language keeps `name` for itself, so that a user cannot define it.
bool is_reserved(std::string_view name);

}  // namespace fuchsian
