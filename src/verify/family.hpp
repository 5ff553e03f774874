// Solves an ODE for many values of its run-time constants. Each member's error is estimated by the
// difference between two runs in a row, and those that miss the tolerance go on to tighter runs.
#pragma once

#include "model/admission.hpp"
#include "verify/family_run.hpp"
#include "verify/refinement.hpp"

namespace fuchsian {

/// Each vector has an entry for each member. What a member lacks is NaN.
struct Members {
  Members(std::size_t count, std::size_t times, std::size_t fields);

  /// The others are left to `solve`, which analyses them anew and can say what is wrong.
  std::vector<char> solved;
  Columns<double> values;  ///< for each field, at [member × times + time]
  Columns<double> finals;  ///< for each field
  std::vector<double> error_estimates, start_taus, steps, stopped_at;
};

class Family {
 public:
  /// Whether one model can serve all members.
  static bool suits(const Model& model, const Settings& settings, const Request& request);

  /// All must outlive the family. The times ascend in τ.
  Family(const Model& model, const Settings& settings, const Request& request);

  /// Writes the members from `first` on. None depends on the others.
  void solve(const Columns<double>& parameters, std::size_t first, Members& members);

 private:
  /// The members that are not yet solved, with their last run.
  struct Remaining {
    std::vector<std::size_t> places;  ///< in Members
    Columns<double> parameters;
    FamilyValues last{};

    void keep(const std::vector<char>& stays);
  };

  FamilyValues run(Arithmetic arithmetic, Rounding rounding, double tolerance,
                   const Columns<double>& parameters);
  std::vector<double> check(const RefinementLevel& level, Remaining& remaining);
  /// Of the unknowns and the stop; infinite if a derived field or the course differs too.
  [[nodiscard]] std::vector<double> differences(const FamilyValues& loose,
                                                const FamilyValues& tight, double allowed) const;
  void deliver(const Remaining& remaining, const std::vector<char>& are_done,
               const std::vector<double>& estimates, Members& members);

  const Request& request_;
  /// Its fields are those that are asked for, and then the other unknowns.
  FamilyPlan plan_;
  std::vector<int> digits_lost_;
  Admission admission_;
  Evaluator<double> at_origin_;
  std::array<std::optional<FamilyRun<double>>, 2> in_double_;  ///< by rounding
  std::array<std::optional<FamilyRun<DoubleDouble>>, 2> in_double_double_;
  std::array<std::optional<FamilyRun<Quad>>, 2> in_binary128_;
};

}  // namespace fuchsian
