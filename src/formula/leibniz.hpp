// Derivatives written as fractions: dy/dr, d^2y/dr^2, d(...)/dr and d/dr(...).
#pragma once

#include <vector>

#include "formula/lexer.hpp"

namespace fuchsian {

/// Rewrites each as calls of dt, which is by the variable, or of dx. So is dr(...). `names` are the
/// user's own. Throws FormulaError.
std::vector<Token> with_derivative_calls(const std::vector<Token>& tokens,
                                         const std::vector<std::string>& names,
                                         const std::string& variable);

/// "y" for dy or d2y. Empty if the name has no such form.
std::string differential_of(const std::string& name);

}  // namespace fuchsian
