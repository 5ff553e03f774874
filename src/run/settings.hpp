// What the user asks of the solver, and what comes back.
#pragma once

#include <optional>
#include <string>
#include <vector>

#include "formula/variable.hpp"
#include "fuchsian/error.hpp"
#include "model/summary_entry.hpp"

namespace fuchsian {

enum class Scheme { taylor, beyer_lefloch };

struct Settings {
  double tolerance = 1e-10;
  bool quad = false;
  Scheme scheme = Scheme::taylor;
  std::optional<Quad> start_tau;
  std::optional<std::size_t> points;
  std::optional<Quad> step;
  bool estimate_error = true;
  std::string stop_at_zero;
  int threads = 1;
  std::size_t max_points = 16384;
  long max_steps = 1'000'000;

  /// The user has chosen what the solver would otherwise choose to meet the tolerance.
  [[nodiscard]] bool has_manual_settings() const {
    return scheme != Scheme::taylor || start_tau || points;
  }
};

struct Time {
  Quad t;    ///< the user's variable
  Quad tau;  ///< the solver's; −∞ at the origin, for data given there

  [[nodiscard]] bool is_origin() const { return !math::is_finite(tau); }
  /// As it is written out, with the user's tau.
  [[nodiscard]] Time shown(const Variable& variable) const {
    return {t,
            variable.anchor == variable.origin ? tau : math::log(math::abs(t - variable.origin))};
  }

  static Time from_t(Quad t) { return {t, math::log(t)}; }
  static Time from_tau(Quad tau, const Variable& variable = {}) {
    return {variable.value_at(tau), tau};
  }
};

/// Where values are wanted: on `points` even points, at `x`, or else on the solver's last grid.
struct Places {
  std::size_t points = 0;
  std::vector<Quad> x;
};

enum class PatchUse {
  as_needed,
  give_up,        ///< the run fails where it would change to patches
  until_settled,  ///< each patch ends, short of the last time, once it has settled
};

/// A state of an ODE, in the variables of the late stage.
struct ShootingNode {
  Quad tau = 0;
  std::vector<Quad> state;
};

struct Request {
  std::vector<Time> times;
  Places places;
  std::vector<std::string> fields;
  /// The limit of each field, if the origin is among the times.
  std::vector<Expr> at_origin{};
  PatchUse patches = PatchUse::as_needed;
  /// Fields to read beside each spike, at the last time. If there are any, all spikes are followed.
  std::vector<std::string> at_spikes{};
  /// States known to lie on the solution, by rising τ. A run takes up each, so that its errors
  /// cannot grow for long.
  std::vector<ShootingNode> restarts{};
};

/// The term that grows fastest on a patch.
struct Growth {
  int term = 0;  ///< in Stage::growth_rates
  double rate = 0;
};

/// Where patches went on narrowing to the end, or did not settle.
struct SpikeSite {
  Quad x = 0;
  std::vector<Quad> values;  ///< of Request::at_spikes
  Growth growth{};
  /// A spike in a stretch that has not settled is left out of the error estimate.
  bool is_forming = false;
};

struct Summary {
  std::optional<Failure> failure;
  std::string message;  ///< of the failure
  std::optional<double> error_estimate;
  double start_tau = 0;
  double reached_tau = 0;
  std::size_t points = 0;
  long steps = 0;
  std::size_t patches = 0;
  std::vector<SpikeSite> spikes;
  std::vector<SpikeSite> unsettled;
  int runs = 0;
  double solve_seconds = 0;
  std::vector<std::string> warnings;
  std::vector<SummaryEntry> entries;
  std::optional<Quad> stopped_at;
};

struct Layout {
  std::vector<std::string> fields;
  std::vector<Quad> x;
  std::size_t times = 0;  ///< at most
  bool quad = false;
  std::string variable = "t";
  /// False for an ODE that uses the name x for its variable or an unknown.
  bool shows_x = true;
};

/// All fields at one time.
struct OutputRow {
  Time time;
  Columns<double> values;
  Columns<Quad> exact;  ///< in quad precision only

  /// Takes the columns up to the first that is not finite as a double. True if that is all.
  template <class Real>
  bool take(const Columns<Real>& columns, bool quad) {
    for (const std::vector<Real>& field : columns) {
      if (!std::isfinite(sup_norm(field))) return false;
      values.push_back(converted<double>(field));
      if (quad) exact.push_back(converted<Quad>(field));
    }
    return true;
  }

  [[nodiscard]] std::vector<Quad> column(std::size_t i) const {
    return exact.empty() ? converted<Quad>(values[i]) : exact[i];
  }
};

/// Takes the results as they are evaluated, so that none need stay in memory.
class Sink {
 public:
  virtual ~Sink() = default;
  virtual void begin(const Layout& layout) = 0;
  virtual void add(const OutputRow& row) = 0;
};

class MemorySink final : public Sink {
 public:
  void begin(const Layout& given) override;
  void add(const OutputRow& row) override { rows.push_back(row); }

  Layout layout;
  std::vector<OutputRow> rows;
};

}  // namespace fuchsian
