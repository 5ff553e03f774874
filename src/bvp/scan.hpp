// Brackets one constant against one condition, from a rough guess.
//
// A condition g = 0 is met where a zero of g enters a shot from its far end. So neighbours that
// differ in their numbers of zeros of g have a solution between them, even if both blow up.
#pragma once

#include <map>

#include "bvp/record.hpp"
#include "bvp/trial.hpp"

namespace fuchsian {

struct Candidate {
  Trial trial;
  bool needs_digits = false;  ///< a double cannot tell its bracket's ends apart
};

class Scan {
 public:
  struct Plan {
    std::vector<Quad> constants;  ///< the others keep these values
    std::size_t constant = 0;
    std::size_t condition = 0;
    int most_steps = 0;  ///< of a shot
    int cuts = 0;        ///< shots that narrow a bracket at once
  };

  Scan(Goal& goal, Record& record, Shooter& rough, Shooter& fine, Plan plan);

  /// The most likely that has not been given yet. With `only_likely`, none that is at odds with
  /// `zeros`, or lies between shots that merely behave differently.
  std::optional<Candidate> next(bool only_likely);
  /// The last one led nowhere: its bracket is to be narrowed further, later.
  void retry_last();

  /// Whether shots were cut off while they still oscillated, so that longer ones may tell more.
  [[nodiscard]] bool cut_off_shots() const { return cut_off_; }

 private:
  struct Probe {
    Quad value = 0;
    Fate fate = Fate::broke_down;
    Path path;
    std::vector<double> g;
    std::vector<double> crossings;  ///< of g
    int turns = 0;                  ///< the extrema of g
    int first_sign = 0;
    int drift = 0;           ///< the way that g first moves
    bool ringing = false;    ///< cut off while g still crossed zero
    std::vector<int> zeros;  ///< for each of the quest's counts
  };
  using Probes = std::vector<std::shared_ptr<const Probe>>;

  struct Bracket {
    std::shared_ptr<const Probe> low, high;
    int rank = 0;      ///< lower ones go first
    int attempts = 0;  ///< each goes deeper into the tail
    int rounds = 0;
    /// It or a bracket around it holds a rest point, near which a shot hangs on many digits.
    bool near_rest = false;
  };

  Probes fire(const std::vector<Quad>& values, Shooter& shooter);
  std::shared_ptr<const Probe> probe_of(const Shot& shot, Landing landing);
  void open_window();
  void consider(const Bracket& bracket);
  [[nodiscard]] std::optional<int> rank_of(const Probe& low, const Probe& high) const;
  void narrow(const Bracket& bracket);
  [[nodiscard]] double width_of(const Bracket& bracket) const;
  [[nodiscard]] std::optional<std::size_t> horizon_on(const Bracket& bracket,
                                                      bool at_any_depth) const;

  Goal& goal_;
  Record& record_;
  Shooter& rough_;
  Shooter& fine_;
  Plan plan_;
  Quad guess_;
  bool is_far_;
  int windows_ = 0;
  std::map<Quad, std::shared_ptr<const Probe>> survey_;
  std::vector<Bracket> brackets_;
  Bracket last_;
  bool cut_off_ = false;
};

}  // namespace fuchsian
