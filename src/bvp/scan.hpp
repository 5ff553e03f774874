// Brackets one constant against one condition, from a rough guess, by multisection.
//
// As the constant passes a solution of g = 0, a zero of g(τ) enters the shot at its far end. So two
// shots with different numbers of zeros have a solution between them, even if both blow up. Their
// bracket is narrowed until they agree far enough into the tail to start Newton's method.
#pragma once

#include "bvp/search_context.hpp"

namespace fuchsian {

constexpr Accuracy kRoughShots{Arithmetic::binary64, 1e-9};

struct Candidate {
  Trial trial;
  bool needs_digits = false;  ///< a double cannot tell its bracket's ends apart
};

class Scan {
 public:
  /// The other constants keep their guesses. `most_steps` limits each shot.
  Scan(SearchContext& context, std::size_t constant, std::size_t condition, int most_steps)
      : context_(context),
        bvp_(context.bvp),
        constant_(constant),
        condition_(condition),
        most_steps_(most_steps) {}

  /// The best candidate not given yet. With `only_likely`, none that is at odds with `zeros`, or
  /// whose bracket has no change in the number of zeros of g.
  std::optional<Candidate> next(bool only_likely);
  /// The last one led nowhere: its bracket is to be narrowed further, later.
  void retry_last();

  /// Whether shots were cut off while they still oscillated, so that longer ones may tell more.
  [[nodiscard]] bool cut_off_shots() const { return cut_off_; }

 private:
  struct Probe : Shot {
    Quad value = 0;  ///< of the constant
    std::vector<double> g;
    std::vector<double> crossings;  ///< of g
    int turns = 0;                  ///< the extrema of g
    int first_sign = 0;
    int first_slope = 0;      ///< the sign of g's first change
    bool oscillates = false;  ///< cut off while g still crossed zero
    std::vector<int> zeros;   ///< for each of BoundaryProblem::zeros
  };
  using Probes = std::vector<std::shared_ptr<const Probe>>;

  struct Bracket {
    std::shared_ptr<const Probe> low, high;
    int rank = 0;      ///< lower ones go first
    int attempts = 0;  ///< the index into kDecays
    int rounds = 0;
    /// It or a bracket around it holds a rest point, near which a shot depends on many digits.
    bool near_rest = false;
  };

  Probes shoot(const std::vector<Quad>& values, Accuracy accuracy);
  std::shared_ptr<const Probe> probe_of(Shot shot);
  void widen_grid();
  void consider(const Bracket& bracket);
  [[nodiscard]] std::optional<int> rank_of(const Probe& low, const Probe& high) const;
  void narrow(const Bracket& bracket);
  [[nodiscard]] double width_of(const Bracket& bracket) const;
  [[nodiscard]] std::optional<std::size_t> truncation_on(const Bracket& bracket,
                                                         bool at_any_decay) const;

  SearchContext& context_;
  BoundarySystem& bvp_;
  std::size_t constant_;
  std::size_t condition_;
  int most_steps_;
  Quad guess_ = bvp_.problem.guesses[constant_];
  bool is_far_ = bvp_.is_far(condition_);
  int widenings_ = 0;
  std::map<Quad, std::shared_ptr<const Probe>> grid_;
  std::vector<Bracket> brackets_;
  Bracket last_;
  bool cut_off_ = false;
};

}  // namespace fuchsian
