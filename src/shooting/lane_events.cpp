#include "shooting/lane_events.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "run/run.hpp"
#include "shooting/early_limits.hpp"
#include "shooting/first_root.hpp"

namespace fuchsian {

template <class Lane>
LaneEvents<Lane>::LaneEvents(const Model& model, StageIndex stage, const std::string& stop) {
  for (const Expr& node : nodes_of(right_sides_of(model.stages[stage].equations))) {
    if (node->op != Op::positive || node.is_static()) continue;
    formulas_.insert(formulas_.end(), {node->args[0], node});
    ++switches_;
  }
  if (stop.empty()) return;
  Expr formula = model.field_formula(stop, stage);
  // Without its power of t, an unknown has a limit that shows its sign.
  const auto field = std::ranges::find(model.unknowns, stop) - model.unknowns.begin();
  if (stage == kEarly && !model.cauchy_tau && field < std::ssize(model.unknowns)) {
    const FuchsianForm& form = model.forms[field];
    const Expr scaled =
        form.known_part() * time_power(-form.scale) + unknown(static_cast<int>(field));
    if (approach_limits({scaled})) formula = scaled;
  }
  formulas_.push_back(formula);
}

template <class Lane>
void LaneEvents<Lane>::cut_steps(const LaneStep<Lane>& step) {
  const std::size_t events = switches_ + (step.rules.stops ? 1 : 0);
  for (std::size_t watched = 0; watched < 2 * events; watched += 2) {
    // Nearly always |c₀| > Σ |cₙ| sⁿ, and the last term is a small part of that.
    const LaneNumbers spread = step.travel(step.tape.watched[watched], step.reach());
    const double* first = step.jet.row(step.tape.watched[watched].row);
    for (std::size_t j = 0; j < step.count; ++j) {
      if (!(step.s[j] > 0)) continue;
      if (std::abs(first[j]) > 1.25 * spread[j]) {
        if (watched == 2 * switches_ && step.lanes.side[j] == 0)
          step.lanes.side[j] = first[j] > 0 ? 1 : -1;
        continue;
      }
      const std::optional<Cut> cut = cut_of(step, watched, j);
      if (cut && (cut->s < step.s[j] || cut->fate != Fate::flying))
        step.end_at(j, cut->s, cut->fate);
    }
  }
}

/// Powers of t move less over all earlier times than a few times their rate.
template <class Lane>
bool LaneEvents<Lane>::were_quiet(const LaneStep<Lane>& step, std::size_t lane) const {
  constexpr double kMargin = 100;
  for (std::size_t watched = 0; watched < formulas_.size(); watched += 2) {
    const Series series = step.tape.watched[watched];
    Real rate = 0;
    for (int n = 1; n <= std::min(series.degree, 3); ++n)
      rate += math::abs(step.jet.at(series.row + n, lane));
    if (!(math::abs(step.jet.at(series.row, lane)) > kMargin * rate)) return false;
  }
  return true;
}

/// For g = C (s* − s)^m, m = g₁² / (g₁² − 2 g₀ g₂) and s* = −m g₀ / g₁.
template <class Lane>
auto LaneEvents<Lane>::leap(const LaneStep<Lane>& step, std::size_t lane) const
    -> std::optional<Real> {
  // The tangent errs like the distance to this power, unless the slope is infinite.
  constexpr double kPower = 1.4;
  constexpr double kLeastMultiplicity = 0.9;
  const Series series = step.tape.watched[2 * switches_];
  if (series.degree < 2) return std::nullopt;
  const Real value = step.jet.at(series.row, lane);
  const Real slope = step.jet.at(series.row + 1, lane) / value;
  const Real multiplicity =
      1 / (1 - 2 * (step.jet.at(series.row + 2, lane) / value) / (slope * slope));
  const Real s = -multiplicity / slope;
  const bool is_near =
      multiplicity > kLeastMultiplicity && s > 0 &&
      std::pow(static_cast<double>(s * step.lanes.step[lane]), kPower) < step.rules.tolerance;
  return is_near ? std::optional(s) : std::nullopt;
}

template <class Lane>
auto LaneEvents<Lane>::cut_of(const LaneStep<Lane>& step, std::size_t watched, std::size_t lane)
    -> std::optional<Cut> {
  Flock<Real>& lanes = step.lanes;
  using Kind = typename FirstRoot<Real>::Kind;
  const Series series = step.tape.watched[watched];
  const int degree = std::min(series.degree, step.order - 1);
  polynomial_.clear();
  double size = 0;
  for (int n = 0; n <= degree; ++n) {
    const Real coefficient = step.jet.at(series.row + n, lane);
    // A branch that is not taken may hold anything.
    if (!math::is_finite(coefficient)) return std::nullopt;
    // A zero at the start is divided out.
    if (coefficient != 0 || !polynomial_.empty()) polynomial_.push_back(coefficient);
    if (polynomial_.size() <= 3) size = std::max(size, std::abs(static_cast<double>(coefficient)));
  }
  if (polynomial_.empty()) return std::nullopt;

  const double epsilon = std::is_same_v<Lane, DoubleDouble> ? kDoubleDoubleEpsilon : kEpsilon<Real>;
  const Real grain = 4 * epsilon * (1 + math::abs(lanes.tau[lane])) / lanes.step[lane];
  const bool is_stop = watched == 2 * switches_;
  int side = polynomial_[0] > 0 ? 1 : -1;
  if (is_stop) {
    if (lanes.side[lane] == -side) return Cut{0, Fate::stopped};
    lanes.side[lane] = side;
  } else if ((step.jet.at(step.tape.watched[watched + 1].row, lane) != 0) != (side > 0)) {
    // Rounding has left the switch behind its argument.
    return Cut{4 * grain, Fate::flying};
  }
  for (Real& coefficient : polynomial_) coefficient *= side;

  // The formula's own series must have converged too.
  Real end = step.s[lane];
  for (int n = degree - 1; series.degree > degree && n <= degree; ++n) {
    const double last = std::abs(static_cast<double>(step.jet.at(series.row + n, lane)));
    const double allowed = 16 * step.rules.tolerance * size;
    if (last * math::integer_power(static_cast<double>(end), n) > allowed)
      end = std::pow(allowed / last, 1.0 / n);
  }
  const FirstRoot<Real> root = first_root(polynomial_, end, 64 * step.rules.tolerance * size);
  if (root.kind == Kind::none) return Cut{end, Fate::flying};
  if (is_stop) return Cut{root.s, root.kind == Kind::touch ? Fate::unsure : Fate::stopped};
  // A switch that only touches changes nothing, and is stepped over.
  const double leap = root.kind == Kind::touch ? std::sqrt(step.rules.tolerance) : 0;
  return Cut{root.s + grain + leap, Fate::flying};
}

template class LaneEvents<double>;
template class LaneEvents<DoubleDouble>;
template class LaneEvents<Quad>;

}  // namespace fuchsian
