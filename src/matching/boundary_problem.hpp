// The table [find]: which constants are sought, and what they must achieve.
#pragma once

#include <algorithm>
#include <string>
#include <vector>

#include "formula/expr.hpp"

namespace fuchsian {

struct Condition {
  enum class Place { point, stop, infinity };

  Place place = Place::point;
  Expr at{};             ///< the value of the variable; at infinity, its sign
  Expr formula{};        ///< = 0
  std::string text{};    ///< "f = 1 at r = inf"
  std::string source{};  ///< its place in the file
};

struct ZeroCount {
  std::string name;
  Expr formula;
  int count = 0;
};

/// Constant i is parameter(i) in every formula.
struct BoundaryProblem {
  std::vector<std::string> names;
  std::vector<Quad> guesses;
  std::string source;  ///< the place of the names in the file
  std::vector<Condition> conditions{};
  std::vector<ZeroCount> zeros{};

  [[nodiscard]] bool has_stop() const {
    return std::ranges::count(conditions, Condition::Place::stop, &Condition::place) > 0;
  }
  /// "a = 0.5, b = 2"
  [[nodiscard]] std::string describe(const std::vector<Quad>& values) const;
};

}  // namespace fuchsian
