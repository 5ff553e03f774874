#include "events/switches.hpp"

#include <unordered_set>

#include "base/fail.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

std::optional<Expr> comparison_in(const Expr& node, bool has_x) {
  if (node.is_static()) return std::nullopt;
  if (is_comparison(node)) return node;
  if (node->op == Op::power && !has_x) return is_positive(node->args[0]);
  return std::nullopt;
}

std::vector<Expr> conditions_in(const std::vector<Expr>& sides) {
  std::vector<Expr> found;
  for (const Expr& node : nodes_of(sides)) {
    if (node->op == Op::select && !node.is_static()) found.push_back(node->args[0]);
  }
  return found;
}

std::vector<Expr> joined(std::vector<Expr> first, const std::vector<Expr>& second) {
  first.insert(first.end(), second.begin(), second.end());
  return first;
}

std::vector<Expr> compared_values(std::vector<Expr> comparisons) {
  for (Expr& comparison : comparisons) comparison = Expr(comparison->args[0]);
  return comparisons;
}

}  // namespace

std::vector<Expr> comparisons_in(const std::vector<Expr>& formulas, bool has_spectrum) {
  std::vector<Expr> found;
  for (const Expr& node : nodes_of(formulas)) {
    const std::optional<Expr> comparison = comparison_in(node, has_spectrum);
    if (comparison && !comparison->is_static() && std::ranges::count(found, *comparison) == 0)
      found.push_back(*comparison);
  }
  return found;
}

template <class Real>
Switches<Real>::Switches(const Model& model, StageIndex stage, Rounding rounding,
                         StepBounds& bounds)
    : variable_(model.variable),
      bounds_(bounds),
      rounding_(rounding),
      sides_(right_sides_of(model.stages[stage].equations)),
      comparisons_(comparisons_in(sides_, model.has_x)),
      conditions_(comparisons_.empty() ? comparisons_ : conditions_in(sides_)),
      probe_(joined(comparisons_, conditions_), model, stage, rounding),
      isolation_(bounds, compared_values(comparisons_)) {
  for (const Expr& comparison : comparisons_) {
    indices_.push_back(bounds.enclosures().add(comparison));
  }
}

template <class Real>
void Switches<Real>::begin(const Snapshot<Real>& now) {
  if (comparisons_.empty()) return;
  const Columns<Real>& values = probe_(now);
  if (values == at_start_) return;
  at_start_ = values;
  for (std::size_t i = 0; i < indices_.size(); ++i) {
    std::vector<bool> holds(values[i].size());
    std::transform(values[i].begin(), values[i].end(), holds.begin(),
                   [](Real value) { return value != 0; });
    bounds_.hold(indices_[i], holds);
  }
  find_live(values);
}

template <class Real>
void Switches<Real>::find_live(const Columns<Real>& values) {
  ExprMap<const std::vector<Real>*> truths;
  for (std::size_t k = 0; k < conditions_.size(); ++k) {
    truths[conditions_[k]] = &values[comparisons_.size() + k];
  }
  std::unordered_set<Expr, ExprHash> live(sides_.begin(), sides_.end());
  std::vector<Expr> nodes = nodes_of(sides_);
  std::reverse(nodes.begin(), nodes.end());
  for (const Expr& node : nodes) {
    if (node.is_static() || !live.contains(node)) continue;
    const std::vector<Expr>& args = node->args;
    if (node->op != Op::select) {
      live.insert(args.begin(), args.end());
      if (const std::optional<Expr> own = comparison_in(node, false)) live.insert(*own);
      continue;
    }
    live.insert(args[0]);
    for (const Real truth : *truths.at(args[0])) live.insert(args[truth != 0 ? 1 : 2]);
  }
  live_.clear();
  for (const Expr& comparison : comparisons_) live_.push_back(live.contains(comparison));
}

template <class Real>
bool Switches<Real>::unchanged(const Step<Real>& step, Real s) {
  const Columns<Real>& values = probe_(step, s);
  for (std::size_t i = 0; i < live_.size(); ++i) {
    if (live_[i] && values[i] != at_start_[i]) return false;
  }
  return true;
}

template <class Real>
std::optional<Quad> Switches<Real>::first_change(const Step<Real>& step, Real end,
                                                 bool after_odd_switch) {
  if (comparisons_.empty()) return std::nullopt;
  const auto as_before = [&](Real s) { return unchanged(step, s); };
  Real low = 0;
  std::optional<Real> turn;
  const auto whole = static_cast<double>(end);
  isolation_.walk(whole, live_, 0, [&](double piece_end) {
    const Real high = piece_end == whole ? end : Real{piece_end};
    if (!as_before(high)) turn = step.turn_of(low, high, as_before);
    low = high;
    return turn.has_value();
  });
  if (!turn) return std::nullopt;
  // A little further, so that the comparison has changed whichever way it is rounded. That is an
  // error, which shows if every other run makes far more of it, and unlike at a box's two ends.
  const int grains = rounding_ == Rounding::nearest ? 1 : after_odd_switch ? 24 : 8;
  const Real past = *turn + grains * step.grain();
  const Columns<Real>& after = probe_(step, past);
  for (std::size_t i = 0; i < live_.size(); ++i) {
    const bool uniform = std::equal(after[i].begin() + 1, after[i].end(), after[i].begin());
    if (!live_[i] || after[i] == at_start_[i] || uniform) continue;
    fail(Failure::unsolved,
         "A condition in the equations (if, abs, min, max or sign) changes at {} for some x but "
         "not for others, so the solution is not smooth from there on. Use a smooth function.",
         variable_.describe(static_cast<double>(step.tau_at(*turn))));
  }
  return static_cast<Real>(step.tau_at(past));
}

template class Switches<double>;
template class Switches<Quad>;

}  // namespace fuchsian
