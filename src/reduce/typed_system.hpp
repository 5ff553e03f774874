#pragma once

#include <optional>
#include <string>
#include <utility>
#include <vector>

#include "formula/variable.hpp"

namespace fuchsian {

/// One unknown of a system as the user typed it. It is unknown number i in every formula.
struct TypedField {
  enum class Spelling {
    leading,       ///< the leading term
    data,          ///< u*, u**
    renormalized,  ///< α, β
    initial        ///< the value and its derivatives by the variable
  };

  std::string name;
  Expr equation;  ///< = 0
  Spelling spelling = Spelling::leading;
  std::vector<Expr> data;
  std::string equation_place;  ///< for messages
  std::string data_place;
};

struct TypedSystem {
  std::vector<TypedField> fields;
  /// Formulas that can be put out or stopped at, by name.
  std::vector<std::pair<std::string, Expr>> derived;
  Variable variable;
  /// The regular value of the variable at which the data are given, if they are not at the origin.
  std::optional<Quad> start;
  bool seeks_constants = false;  ///< with [find]

  [[nodiscard]] std::vector<std::string> names() const;
  /// False for a system of ODEs.
  [[nodiscard]] bool holds_x() const;

  /// Field i's `initial` as a Taylor polynomial about the start or the origin.
  [[nodiscard]] Expr initial_polynomial(std::size_t i) const;
  /// What `leading` or `initial` says; zero for the other spellings.
  [[nodiscard]] Expr given_term(std::size_t i) const;
  /// A formula on the given terms, at the start or near the origin.
  [[nodiscard]] Expr on_data(const Expr& e) const;

  /// For messages: a formula, and a derivative such as y'' or dt(u).
  [[nodiscard]] std::string brief(const Expr& e) const;
  [[nodiscard]] std::string derivative_name(std::size_t i, int order) const;
  /// With all its digits, unless it is very long.
  [[nodiscard]] std::string whole(const Expr& e) const;
};

}  // namespace fuchsian
