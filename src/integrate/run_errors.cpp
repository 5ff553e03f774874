#include "integrate/run_errors.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "reduce/singular_points.hpp"
#include "run/run.hpp"

namespace fuchsian {
namespace {

/// The column of the state that is largest, and so most likely at fault.
template <class Real>
std::vector<double> wildest_column(const Snapshot<Real>& now) {
  return converted<double>(
      *std::max_element(now.state.begin(), now.state.end(),
                        [](const auto& a, const auto& b) { return sup_norm(a) < sup_norm(b); }));
}

double place_of_peak(const std::vector<double>& values, const Space& space) {
  const auto peak = std::max_element(values.begin(), values.end(),
                                     [](double a, double b) { return std::abs(a) < std::abs(b); });
  return space.points<double>(values.size())[peak - values.begin()];
}

std::vector<double> upper_half_of_spectrum(const std::vector<double>& values) {
  Modes<double> modes = analyse(values);
  for (std::size_t m = 0; m < modes.size() / 2; ++m) modes.cosines[m] = modes.sines[m] = 0;
  return synthesise(modes, values.size());
}

/// Where a root of an unknown may be at fault.
std::string hint_at_stop(const Model& model) {
  if (model.has_branches) {
    return " If two roots for the highest derivative meet there, solve the equation for it, or "
           "differentiate it by hand.";
  }
  const bool has_root = has_root_of_unknown(right_sides_of(model.stages[kLate].equations));
  return model.has_x || !has_root ? ""
                                  : " If a field ends at zero there, as at a star's surface, name "
                                    "it in solver.stop_at_zero.";
}

std::string too_many_points(const Settings& settings) {
  return fmt::format(
      "more than {} points are needed. Loosen the tolerance, or raise solver.max_points.",
      settings.max_points);
}

}  // namespace

template <class Real>
void refuse_breakdown(const Model& model, const Snapshot<Real>& now) {
  // Steps end this near a singular point, in τ, even where the solution blows up before it.
  constexpr double kNear = 1e-3;
  const auto t = static_cast<double>(math::exp(now.tau));
  const std::vector<double> singular =
      singular_points(right_sides_of(model.stages[kLate].equations), model.variable,
                      {t * (1 - kNear), t * (1 - kNear / 3), t * (1 + kNear / 3), t * (1 + kNear)});
  if (!singular.empty()) {
    fail(
        Failure::unsolved,
        "The equations are singular at {0} = {1:.7g}, and the run cannot reach or pass that point. "
        "Ask for output before it. If the data belong there, set [domain] origin = {1:.7g}{2}.",
        model.variable.name, singular[0], model.cauchy_tau ? ", and remove start" : "");
  }
  const std::vector<double> column = wildest_column(now);
  const double x = place_of_peak(column, now.space);
  fail(Failure::unsolved,
       "The solution {} at {}{}: the steps shrink to nothing there. Ask for earlier times.{}",
       sup_norm(column) > 1e6 ? "blows up"
                              : "stops being smooth, or the equations stop being finite,",
       model.variable.describe(static_cast<double>(now.tau)),
       model.has_x ? fmt::format(", x = {:.4g}", x) : "",
       sup_norm(column) > 1e6 ? "" : hint_at_stop(model));
}

void refuse_crossing(const Model& model, double tau) {
  fail(Failure::unsolved,
       "Two roots for the highest derivative meet at {}, and nothing picks the way on. Ask for "
       "earlier times, or solve the equation for that derivative, on the branch that you want. If "
       "they only come near, tighten the tolerance.",
       model.variable.describe(tau));
}

template <class Real>
void refuse_spike(const Model& model, const Settings& settings, const Snapshot<Real>& now) {
  const std::vector<double> column = wildest_column(now);
  fail(Failure::unsolved,
       "Resolution was lost at {}, near x = {:.4g}, where the solution forms a spike or a shock, "
       "or blows up "
       "(it or its rate has reached {:.3g}): {}",
       model.variable.describe(static_cast<double>(now.tau)),
       now.space.is_patch() ? place_of_peak(now.space.derivative(column, 1), now.space)
                            : place_of_peak(upper_half_of_spectrum(column), now.space),
       sup_norm(column),
       now.space.is_patch() ? fmt::format("a patch of {} points does not hold it. Loosen the "
                                          "tolerance, or ask for times nearer to the data.",
                                          column.size())
                            : too_many_points(settings));
}

void refuse_rough_data(const Model& model, const Settings& settings) {
  fail(Failure::unsolved, "The tolerance was not reached: {} is so rough that {}",
       model.profile.roughest, too_many_points(settings));
}

void refuse_chatter(const Model& model, double tau) {
  fail(Failure::unsolved,
       "From {} on, a condition in the equations (if, abs, min, max or sign) switches back and "
       "forth without end, as when dry friction sticks. Ask for earlier times, or smooth the "
       "switch.",
       model.variable.describe(tau));
}

void WorkForecast::update(const Model& model, long steps, double tau, double destination,
                          long max_steps) {
  constexpr long kFirstForecast = 256;
  const bool doubled = steps >= kFirstForecast && (steps & (steps - 1)) == 0;
  if (!doubled && steps < max_steps) return;
  const double covered = std::abs(tau - marked_tau);
  const double pace = static_cast<double>(steps) / 2 / covered;
  // A pace that grows faster than t is that of a blow-up, which ends by itself.
  const double growth = std::log(pace / marked_pace) / covered;
  const double rate = std::clamp(growth, 1e-9, 1.0);
  const double forecast = pace * std::expm1(rate * std::abs(destination - tau)) / rate;
  const bool hopeless =
      steps >= 4 * kFirstForecast && growth < 3 && forecast > 4 * static_cast<double>(max_steps);
  if (hopeless || steps >= max_steps) {
    fail(Failure::unsolved,
         "The run stopped at {}: it needs more than {} steps to reach {}. Ask for earlier times, "
         "or raise solver.max_steps.{}",
         model.variable.describe(tau), max_steps, model.variable.describe(destination),
         hint_at_stop(model));
  }
  marked_tau = tau;
  marked_pace = pace;
}

template void refuse_breakdown(const Model&, const Snapshot<double>&);
template void refuse_breakdown(const Model&, const Snapshot<Quad>&);
template void refuse_spike(const Model&, const Settings&, const Snapshot<double>&);
template void refuse_spike(const Model&, const Settings&, const Snapshot<Quad>&);

}  // namespace fuchsian
