// Bounds what a formula can do within a region that its values and series at one edge do not show.
//
// An operation is tame on a region if its argument moves by only a few of the lengths over which
// the operation changes its character: 1 for exp, the distance to zero for a root. Then it can
// hide no pulse, step or kink there. For any other, all of its variation counts as unseen.
#pragma once

#include "bounds/enclosures.hpp"

namespace fuchsian {

/// A product of more factors can vanish to every order that a series has, as (1 − cos t)^6 does.
constexpr int kHighestTameDegree = 3;

class Features {
 public:
  enum class Along { tau, x };

  /// Adds `formulas` to `enclosures`, with the slopes of their arguments.
  Features(Enclosures& enclosures, const std::vector<Expr>& formulas, Along along);

  /// True if no operation can hide anything.
  [[nodiscard]] bool plain() const { return !watches_; }

  /// For the enclosures' present region, which is `length` long. An operation is tame if it e-folds
  /// at most `most_folds` times over that length.
  double unseen(std::size_t formula, double length, double most_folds);

  /// Whether a comparison counts as a feature where its truth is open. By default, none does.
  std::function<bool(std::size_t index)> hides_switch;

 private:
  struct Watch {
    /// For each operand, the index of its slope; empty if the operation hides nothing.
    std::vector<std::size_t> slopes;
    int degree = -1;  ///< the most factors that can vanish together
    long region = 0;
    double unseen = 0;
  };

  void watch(std::size_t index);
  double unseen_in(std::size_t index);
  double compute(std::size_t index);
  double of_product(std::size_t index);
  double of_function(std::size_t index);
  double of_select(std::size_t index);
  double travel(std::size_t index, std::size_t operand);
  double variation(std::size_t index);
  bool is_switching(std::size_t condition);

  Enclosures& enclosures_;
  Along along_;
  std::vector<std::size_t> roots_;
  std::vector<Watch> all_;
  bool watches_ = false;
  double length_ = 0;
  double most_folds_ = 0;
};

/// True if the formulas have no switch in time, and no operation that could hide a feature.
bool is_plain(const std::vector<Expr>& formulas);

}  // namespace fuchsian
