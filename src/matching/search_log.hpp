// The work that a search has done, and what it has met, for the message if it fails.
#pragma once

#include <set>

#include "base/stopwatch.hpp"
#include "matching/boundary_system.hpp"
#include "matching/shooter.hpp"
#include "verify/solve.hpp"

namespace fuchsian {

/// Thrown when a search has done all the work that it may.
struct OutOfWork : std::exception {};

/// Where a shot comes nearest to the conditions.
struct ClosestApproach {
  std::size_t point = 0;    ///< of its path
  double score = INFINITY;  ///< Σ |gᵢ|, with each that is not reached over its peak so far
  std::vector<double> condition_values{};
};

class SearchLog {
 public:
  SearchLog(BoundarySystem& bvp, const Poll& poll) : bvp_(bvp), poll_(poll) {}

  /// The work that may be done from now on, in the microseconds of IntegratorOptions.
  void allow(double microseconds) { allowed_ = spent_ + microseconds; }
  /// Throws OutOfWork, or Error at an interruption.
  void spend(double microseconds);
  void set_activity(std::string activity) { activity_ = std::move(activity); }

  /// Finds the closest approach of a shot from the data, and keeps the best shot.
  ClosestApproach note_shot(const Shot& shot);
  [[nodiscard]] const std::vector<Quad>& best_constants() const { return best_constants_; }

  void note_trivial(const std::vector<Quad>& constants, const std::string& field);
  void note_zeros(std::size_t which, int count) { other_zeros_.emplace(which, count); }
  /// A bracket has closed in on a rest point, to the last digit.
  void note_rest(std::size_t constant, Quad value);
  void note_singular() { singular_ = true; }
  /// A sentence on a solution that was given up. The first is kept.
  void note(const std::string& reason);

  /// Throws Error, with the best values and what to try.
  [[noreturn]] void give_up(bool out_of_work) const;

 private:
  BoundarySystem& bvp_;
  const Poll& poll_;
  Stopwatch clock_;
  double spent_ = 0;
  double allowed_ = 0;
  std::string activity_;

  ClosestApproach best_;
  std::vector<Quad> best_constants_;
  bool best_falls_short_ = false;
  std::string trivial_;
  std::string rest_;
  std::set<std::pair<std::size_t, int>> other_zeros_;
  bool singular_ = false;
  bool overflowed_ = false;
  std::string reason_;
};

}  // namespace fuchsian
