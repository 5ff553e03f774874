#pragma once

#include <functional>
#include <optional>
#include <string>
#include <string_view>
#include <vector>

#include "formula/lexer.hpp"
#include "formula/variable.hpp"

namespace fuchsian {

/// How many digits the typed numbers need.
struct TypedDigits {
  /// The least number of any sum, over the greatest of that sum.
  double least_share = 1;
  std::size_t longest_literal = 0;

  /// Whether some digits are so far down that rounding to quad may have hidden them.
  [[nodiscard]] bool exceed_quad() const { return least_share < 1e-28 || longest_literal > 28; }
};

/// The user's names that a formula may use, beside x, the variable, tau and pi.
struct Scope {
  std::vector<std::string> names;
  std::function<std::optional<Expr>(const std::string&)> lookup;
  TypedDigits* digits = nullptr;  ///< is kept up to date, if given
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
