#pragma once

#include <string>
#include <vector>

#include "formula/expr.hpp"

namespace fuchsian {

/// One unknown of a system as the user typed it. It is unknown number i in every formula.
struct TypedField {
  enum class Spelling {
    leading,      ///< `first` is the leading term
    data,         ///< u*, u**
    renormalized  ///< α, β
  };

  std::string name;
  Expr equation;  ///< = 0
  Spelling spelling = Spelling::leading;
  Expr first;
  Expr second;
  std::string equation_place;  ///< for messages
  std::string data_place;
};

/// The right side of D²v = ... for each unknown. Throws Error if the system is not of that form.
std::vector<Expr> solve_for_second_derivatives(const std::vector<TypedField>& fields);

std::vector<std::string> names_of(const std::vector<TypedField>& fields);

/// False for a system of ODEs.
bool holds_x(const std::vector<TypedField>& fields);

}  // namespace fuchsian
