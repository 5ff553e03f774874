// Natural-parameter continuation over the grid of a sweep with [find], with a secant predictor:
//
//     c(p) ≈ c(p₁) + (c(p₁) − c(p₂)) (p − p₁)/(p₁ − p₂)
//
// The members form a tree. Its root is the one nearest to the problem as it was written, for which
// the guesses were made. Each other member's parent is one step nearer to the root, along one axis.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

/// Members are numbered through the axes, with the last one fastest. Constants are decimal texts,
/// so that they keep all their digits.
class Continuation {
 public:
  /// `written` has each axis's value in the problem. A value that is no number is NaN.
  Continuation(const Columns<double>& axes, const std::vector<double>& written);

  /// Nothing for the root.
  [[nodiscard]] std::optional<std::size_t> parent(std::size_t member) const;
  void keep(std::size_t member, std::vector<std::string> constants);
  /// From the nearest ancestor that was solved, and its parent. Empty if none was solved.
  [[nodiscard]] std::vector<std::string> predict(std::size_t member) const;

 private:
  struct Axis {
    std::vector<double> values;
    std::vector<std::size_t> inward;  ///< for each index, the next towards the root
    std::size_t stride = 1;           ///< between members that are neighbours in the index

    [[nodiscard]] std::size_t index_of(std::size_t member) const {
      return member / stride % values.size();
    }
  };
  struct Step {
    std::size_t parent;
    const Axis* axis;
  };

  [[nodiscard]] std::optional<Step> step_from(std::size_t member) const;

  std::vector<Axis> axes_;  ///< the fastest first
  std::map<std::size_t, std::vector<std::string>> found_;
};

}  // namespace fuchsian
