// Cuts each lane's step until every operation is tame over it, as Features defines that. How far
// an argument moves is bounded by its own series, which holds if the operations inside it are tame.
#pragma once

#include "shooting/lane_step.hpp"

namespace fuchsian {

template <class Lane>
class LaneTameness {
 public:
  LaneTameness() = default;
  /// Appends the arguments that the tape must watch.
  LaneTameness(const std::vector<Expr>& formulas, std::vector<Expr>& watched);

  [[nodiscard]] bool is_needed() const { return !operations_.empty(); }

  void cut_steps(const LaneStep<Lane>& step) const;

  /// For lanes on their first step: the most e-folds of an operation in a unit of τ.
  [[nodiscard]] LaneNumbers folds_at_start(const LaneStep<Lane>& step) const;

 private:
  struct Argument {
    std::size_t watched;
    double power;
  };
  struct Operation {
    enum class Kind { function, power, polynomial };
    Kind kind;
    Expr node;
    std::vector<Argument> arguments;
  };

  [[nodiscard]] LaneNumbers folds(const LaneStep<Lane>& step, const LaneNumbers& reach,
                                  bool at_start) const;

  std::vector<Operation> operations_;
};

}  // namespace fuchsian
