#include "solver/events.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "solver/run.hpp"

namespace fuchsian {
namespace {

std::vector<Expr> watched(const Model& model, StageIndex stage, const Tape& tape,
                          const std::string& stop_at_zero) {
  std::vector<Expr> formulas = tape.guards;
  // A step could pass a weak branch point unawares. On a grid, the spectrum shows one.
  for (const Expr& node : nodes_of(right_sides_of(model.stages[stage].equations))) {
    if (model.has_x || node->op != Op::power || node.is_static()) continue;
    formulas.push_back(is_positive(node->args[0]));
  }
  if (!stop_at_zero.empty()) formulas.push_back(model.field_formula(stop_at_zero, stage));
  return formulas;
}

}  // namespace

template <class Real>
Events<Real>::Events(const Model& model, StageIndex stage, const Tape& tape,
                     const std::string& stop_at_zero, Origin origin)
    : tape_(tape),

      stops_(!stop_at_zero.empty()),
      watched_(watched(model, stage, tape, stop_at_zero)),
      evaluator_(watched_, model, stage),
      probe_{stage, 0, {}, origin} {}

template <class Real>
Columns<Real> Events<Real>::signs(Jet<Real>& jet, Quad tau, Real unit, Real s) {
  jet.evaluate(s, probe_.state);
  probe_.tau = tau + tape_.tau_change_of<Quad>(s * unit);
  Columns<Real> values = evaluator_(probe_);
  for (std::vector<Real>& column : values) {
    for (Real& value : column) value = value > 0 ? 1 : value < 0 ? -1 : 0;
  }
  return values;
}

template <class Real>
std::optional<typename Events<Real>::Event> Events<Real>::find(Jet<Real>& jet, Quad tau, Real unit,
                                                               Real end) {
  constexpr int kLooks = 16;
  if (watched_.empty()) return std::nullopt;
  Columns<Real> before = signs(jet, tau, unit, 0);
  Real low = 0;
  for (int look = 1; look <= kLooks; ++look) {
    Real high = end * look / kLooks;
    Columns<Real> after = signs(jet, tau, unit, high);
    // A field that starts from zero has not reached one.
    if (stops_ && before.back()[0] == 0) before.back() = after.back();
    if (after == before) {
      low = high;
      continue;
    }
    const double resolution = kEpsilon<Real> / 4 * std::abs(static_cast<double>(end));
    for (Real middle = (low + high) / 2; high - low > resolution && middle > low && middle < high;
         middle = (low + high) / 2) {
      (signs(jet, tau, unit, middle) == before ? low : high) = middle;
    }
    // A little further, so that the condition has changed whichever way it is rounded.
    const Real past =
        high + 8 * kEpsilon<Real> * (1 + math::abs(static_cast<Real>(tau))) / math::abs(unit);
    after = signs(jet, tau, unit, past);
    if (stops_ && after.back() != before.back())
      return Event{tau + tape_.tau_change_of<Quad>(high * unit), true};
    for (std::size_t i = 0; i < tape_.guards.size(); ++i) {
      const bool uniform = std::equal(after[i].begin() + 1, after[i].end(), after[i].begin());
      if (after[i] == before[i] || uniform) continue;
      fail(Failure::unsolved,
           "A condition in the equations (if, abs, min, max or sign) changes at {} for some x but "
           "not for others, so the solution is not smooth from there on. Use a smooth function.",
           describe_time(static_cast<double>(tau + tape_.tau_change_of<Quad>(high * unit))));
    }
    return Event{static_cast<Real>(tau + tape_.tau_change_of<Quad>(past * unit)), false};
  }
  return std::nullopt;
}

template class Events<double>;
template class Events<Quad>;

}  // namespace fuchsian
