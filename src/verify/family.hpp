// Solves an ODE for many values of its run-time constants, each with its own error estimate.
#pragma once

#include "model/admission.hpp"
#include "run/settings.hpp"
#include "verify/family_run.hpp"

namespace fuchsian {

/// Each vector has an entry for each member. What a member lacks is NaN.
struct Members {
  Members(std::size_t count, std::size_t times, std::size_t fields);

  /// The others are left to `solve`.
  std::vector<char> solved;
  Columns<double> values;  ///< for each field, at [member × times + time]
  Columns<double> finals;  ///< for each field
  std::vector<double> error_estimates, start_taus, steps, stopped_at;
};

class Family {
 public:
  /// Whether the lanes can do what is asked.
  static bool suits(const Model& model, const Settings& settings, const Request& request);

  /// All must outlive the family. The times ascend in τ, and `typed` are the user's formulas.
  Family(const Model& model, const Settings& settings, const Request& request,
         const std::vector<Expr>& typed);

  /// Writes the members from `first` on. None depends on the others.
  void solve(const Columns<double>& parameters, std::size_t first, Members& members);

 private:
  /// Members on their way up the runs, with the last that they have made.
  struct Climbers {
    std::vector<std::size_t> places;  ///< in Members
    Columns<double> parameters;
    Tracks tracks{};

    void keep(const std::vector<char>& stays);
  };

  Tracks run(int level, const Columns<double>& parameters);
  /// Of the unknowns and the stop; infinite if a derived field or the course differs too.
  [[nodiscard]] std::vector<double> differences(const Tracks& loose, const Tracks& tight,
                                                double allowed) const;
  void deliver(const Climbers& climbers, const std::vector<char>& are_done,
               const std::vector<double>& estimates, Members& members);

  const Model& model_;
  const Settings& settings_;
  const Request& request_;
  bool from_origin_;  ///< the first output is the origin
  std::vector<Quad> taus_;
  /// The fields that are asked for, and then the other unknowns.
  std::vector<std::string> fields_;
  std::vector<int> digits_lost_;
  double early_share_ = 1;
  Admission admission_;
  Evaluator<double> at_origin_;
  std::array<std::optional<FamilyRun<double>>, 2> runs_;
  std::optional<FamilyRun<DoubleDouble>> wide_run_;
};

}  // namespace fuchsian
