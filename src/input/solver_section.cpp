// The table [solver].
#include <algorithm>

#include "base/team.hpp"
#include "input/sections.hpp"

namespace fuchsian {
namespace {

constexpr long kMostPoints = 1L << 18U;
constexpr long kMostThreads = 1024;

double read_tolerance(const Entry& entry, bool quad, FormulaReader& reader) {
  const auto tolerance = static_cast<double>(reader.number(entry));
  if (!(tolerance > 0 && tolerance < 1))
    entry.refuse("the tolerance must lie between 0 and 1, as 1e-10 does.");
  if (quad && tolerance < 1e-32)
    entry.refuse("quad precision cannot reach below 1e-32. Loosen the tolerance.");
  if (!quad && tolerance < 1e-15) {
    entry.refuse(
        "double precision cannot reach below 1e-15. Loosen the tolerance, or set precision = "
        "\"quad\".");
  }
  return tolerance;
}

}  // namespace

Settings read_solver(const Entry& solver, FormulaReader& reader) {
  solver.require_keys({"tolerance", "precision", "scheme", "start_tau", "points", "step",
                       "estimate_error", "stop_at_zero", "threads", "max_points", "max_steps"});
  Settings settings;
  settings.threads = available_cores();
  if (const Entry* e = solver.find("precision"))
    settings.quad = e->chooses_second("double", "quad");
  if (const Entry* e = solver.find("tolerance"))
    settings.tolerance = read_tolerance(*e, settings.quad, reader);
  if (const Entry* e = solver.find("scheme");
      e != nullptr && e->chooses_second("taylor", "beyer-lefloch"))
    settings.scheme = Scheme::beyer_lefloch;
  if (const Entry* e = solver.find("start_tau")) {
    settings.start_tau = reader.number(*e);
    if (math::abs(*settings.start_tau) > 1e6)
      e->refuse("the limit is |start_tau| <= 1e6. Start later.");
  }
  if (const Entry* e = solver.find("points")) settings.points = reader.count(*e, 1, kMostPoints);
  if (const Entry* e = solver.find("step")) {
    settings.step = reader.number(*e);
    if (*settings.step <= 0) e->refuse("the step must be positive, as 0.01 is.");
    if (settings.scheme == Scheme::taylor) {
      e->refuse(
          "the default scheme chooses its own steps. Remove this key, or set scheme = "
          "\"beyer-lefloch\".");
    }
  }
  if (const Entry* e = solver.find("estimate_error"))
    settings.estimate_error = e->chooses_second("false", "true");
  if (const Entry* e = solver.find("stop_at_zero")) {
    if (e->kind != Entry::Kind::text || e->text.empty())
      e->refuse("this must be a field or a formula, in quotes.");
    settings.stop_at_zero = e->text;
  }
  if (const Entry* e = solver.find("threads")) {
    // More threads than cores would only wait for each other.
    settings.threads = std::min(std::max(2, settings.threads),
                                static_cast<int>(reader.count(*e, 1, kMostThreads)));
  }
  if (const Entry* e = solver.find("max_points"))
    settings.max_points = reader.count(*e, 8, kMostPoints);
  if (const Entry* e = solver.find("max_steps"))
    settings.max_steps = reader.count(*e, 1, 1'000'000'000'000);
  return settings;
}

}  // namespace fuchsian
