// Bounds the variation of a formula over a region that its Taylor series at one edge can miss.
//
// An operation f(u) is tame (resolved) on a region if max |u'| × length is only a few times the
// scale on which f' changes: 1 for exp, the distance to zero for a root. It then hides no pulse,
// step or kink, and passes on max |f'| times the bound for u. Otherwise all of its variation
// counts.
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
  [[nodiscard]] bool is_featureless() const { return !is_nonlinear_; }

  /// For the enclosures' present region, which is `length` long. An operation is tame if it e-folds
  /// at most `most_e_folds` times over that length.
  double unseen(std::size_t formula, double length, double most_e_folds);

  /// Whether a comparison counts as a feature where its truth is open. By default, none does.
  std::function<bool(std::size_t index)> hides_switch;

 private:
  struct Entry {
    /// For each operand, the index of its slope; empty if the operation hides nothing.
    std::vector<std::size_t> slopes;
    int degree = -1;  ///< the most factors that can vanish together
    long region = 0;
    double unseen = 0;
  };

  void add(std::size_t index);
  double unseen_in(std::size_t index);
  double compute(std::size_t index);
  double of_product(std::size_t index);
  double of_function(std::size_t index);
  double of_select(std::size_t index);
  double displacement(std::size_t index, std::size_t operand);
  double variation(std::size_t index);
  bool is_switching(std::size_t condition);

  Enclosures& enclosures_;
  Along along_;
  std::vector<std::size_t> roots_;
  std::vector<Entry> entries_;
  bool is_nonlinear_ = false;
  double length_ = 0;
  double most_e_folds_ = 0;
};

/// True if the formulas have no switch in time, and no operation that could hide a feature.
bool is_featureless(const std::vector<Expr>& formulas);

}  // namespace fuchsian
