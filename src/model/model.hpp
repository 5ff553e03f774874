// A problem in the form that the solver takes: formulas, and what is known about them.
#pragma once

#include <algorithm>
#include <array>
#include <functional>
#include <optional>
#include <string>
#include <vector>

#include "formula/variable.hpp"
#include "model/data_profile.hpp"
#include "model/summary_entry.hpp"
#include "model/travel.hpp"
#include "reduce/branch_indicators.hpp"
#include "reduce/characteristics.hpp"
#include "singular/singular_point.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

/// What building a model needs to know of the settings.
struct ModelOptions {
  Quad period = 2 * kPi<Quad>;
  double tolerance = 1e-10;
  bool quad = false;
  /// Add the logarithmic term that a resonance needs, rather than ask for it.
  bool accept_resonance = false;
  /// Some constant has more digits than quad holds.
  bool lost_digits = false;
  /// In place of a period, which then is its length.
  std::optional<std::array<Quad, 2>> interval{};
  /// How far beyond the interval the data matter.
  double reach = 0;

  [[nodiscard]] Extent extent() const {
    if (!interval) return static_cast<double>(period);
    return {static_cast<double>(interval->front() - reach),
            static_cast<double>(interval->back() + reach)};
  }
};

/// Errors in an unknown are measured against its size, kept within these bounds.
struct ErrorScale {
  Expr least = 1;  ///< its minimum over x at the start of the stage counts
  double greatest = INFINITY;
  /// Errors made before t = 1 may still grow like t to this power.
  double growth = 0;
  /// In the early stage: the size of the known part, if its rounding can matter.
  double rounded_size = 0;
  /// A formula in the state whose maximum raises `least` at each step.
  Expr floor = 0;
  /// The same for the round-off in the equation, over epsilon and over what an x-derivative makes
  /// of it.
  Expr noise = 0;
};

/// One choice of variables, and their equations.
struct Stage {
  std::vector<Equation> equations;
  /// Each column of the state at the start, in the variables of the stage before. Empty for zero.
  std::vector<Expr> entry;
  /// The user's unknowns.
  std::vector<Expr> values;
  std::vector<ErrorScale> scales;
  /// The largest rate in τ of the linear part.
  double stiffness = 0;
  /// The equations are well conditioned while each of these stays within ±1.
  std::vector<Expr> expansion_ratios{};
  /// Empty where each equation has the one speed that multiplies its own second x-derivative.
  std::vector<SpeedMatrix> speeds{};
  /// If given, the rates in τ at which terms can grow. They then bound the step, in place of the
  /// powers of t.
  std::vector<Expr> growth_rates{};
  /// If not zero: how much the state has yet to change on the way to t = 0.
  Expr drift = 0;
  BranchIndicators branches{};
};

struct Field {
  std::string name;
  int digits_lost = 0;  ///< against the tolerance, as promised; negative for no promise
  bool by_default = false;
  /// A formula of the user's, which may divide a remainder by a power of t.
  bool is_typed = false;
};

/// In `Stage::values` and in fields: the number of whole periods between 0 and x.
constexpr Unknown kWinding{1 << 20, 0, 0};

enum StageIndex : int { kEarly = 0, kLate = 1, kNarrowing = 2 };
constexpr std::size_t kStages = 3;

/// For data at a regular point, the singular point has no forms.
struct Model : SingularPoint {
  Quad period = 1;
  Extent extent;
  std::optional<std::array<Quad, 2>> interval;  ///< as in ModelOptions
  Travel travel;
  Variable variable;
  bool has_x = false;
  /// True for a typed system. In Gowdy's equations nothing changes faster than the powers of t and
  /// the damping, which bound every step.
  bool may_hide_features = false;
  bool lost_digits = false;   ///< as in ModelOptions
  bool has_branches = false;  ///< as in SolvedSystem
  std::vector<std::string> unknowns;

  /// For data on the singularity, the early stage evolves the scaled remainders w, and the late one
  /// takes over with the unknowns themselves. For Cauchy data they lead to earlier and to later
  /// times. The narrowing stage, if there is one, takes over from the early one on patches.
  std::array<Stage, kStages> stages;
  /// Features may narrow without end towards t = 0.
  bool has_spikes = false;
  /// Whether one lasts that narrows by a term with this rate of growth, if that is clear.
  std::function<std::optional<bool>(double rate)> spike_lasts;
  /// The time of data at a regular point. If unset, the data are at the singular point t = 0.
  std::optional<Quad> cauchy_tau;
  /// When the late stage takes over. If unset: once the leading term is far larger than the
  /// solution.
  std::optional<double> late_stage_tau;
  /// From here on it takes over as soon as the steps are short, since it is the cheaper.
  double earliest_late_stage_tau = INFINITY;

  DataProfile profile;
  /// An error that the data carry into every run alike, such as that of a table.
  double data_error = 0;

  std::vector<Field> fields;
  std::function<Expr(const std::string& name, StageIndex)> field_formula;

  std::vector<SummaryEntry> entries;
  std::vector<std::string> warnings;
  /// Why the problem cannot be solved. If so, the stages are empty.
  std::string obstacle;
  /// The obstacle is a limit of the analysis, and does not show the problem to be ill-posed.
  bool undecided = false;

  void place(const ModelOptions& options) {
    period = options.period;
    extent = options.extent();
    interval = options.interval;
  }

  [[nodiscard]] bool is_on_line() const { return interval && has_x; }
  [[nodiscard]] bool can_narrow() const { return !stages[kNarrowing].equations.empty(); }

  /// Unscaled variables lose the digits by which t^scale falls short of 1, and by which it varies.
  void allow_early_switch(double least_scale, double greatest_scale) {
    const double tau =
        -1 / std::max({0.25, (greatest_scale - least_scale) / 2.3, greatest_scale / 4.6});
    if (has_x)
      earliest_late_stage_tau =
          std::isinf(earliest_late_stage_tau) ? tau : std::max(tau, earliest_late_stage_tau);
  }

  /// The tape of a stage. Late steps are short where there are waves.
  [[nodiscard]] Tape tape_of(StageIndex stage, int highest_order) const {
    return compile_tape(stages[stage].equations, highest_order, stage == kLate && has_x);
  }

  [[nodiscard]] std::vector<std::string> field_names() const {
    std::vector<std::string> names;
    names.reserve(fields.size());
    for (const Field& field : fields) names.push_back(field.name);
    return names;
  }
};

}  // namespace fuchsian
