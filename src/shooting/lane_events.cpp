#include "shooting/lane_events.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "shooting/first_root.hpp"
#include "solver/run.hpp"

namespace fuchsian {

template <class Lane>
LaneEvents<Lane>::LaneEvents(const Model& model, StageIndex stage, const std::string& stop) {
  for (const Expr& node : nodes_of(right_sides_of(model.stages[stage].equations))) {
    if (node->op != Op::positive || node.is_static()) continue;
    formulas_.insert(formulas_.end(), {node->args[0], node});
    ++switches_;
  }
  if (!stop.empty()) formulas_.push_back(model.field_formula(stop, stage));
}

template <class Lane>
void LaneEvents<Lane>::cut_steps(const LaneStep<Lane>& step, Flock<Real>& lanes,
                                 std::vector<Real>& s, std::vector<Real>& next_tau,
                                 std::vector<Fate>& next_fate) {
  const std::size_t events = switches_ + (step.rules.stops ? 1 : 0);
  for (std::size_t watched = 0; watched < 2 * events; watched += 2) {
    const Series series = step.tape.watched[watched];
    const int degree = std::min(series.degree, step.order - 1);
    // Nearly always |c₀| > Σ |cₙ| sⁿ, and the last term is a small part of that.
    reach_.assign(s.begin(), s.begin() + step.count);
    spread_.assign(step.count, 0);
    for (int n = degree; n > 0; --n) {
      const double* row = step.jet.row(series.row + n);
      for (std::size_t j = 0; j < step.count; ++j)
        spread_[j] = (spread_[j] + std::abs(row[j])) * reach_[j];
    }
    const double* first = step.jet.row(series.row);
    for (std::size_t j = 0; j < step.count; ++j) {
      if (!(s[j] > 0)) continue;
      if (std::abs(first[j]) > 2 * spread_[j]) {
        if (watched == 2 * switches_ && lanes.side[j] == 0) lanes.side[j] = first[j] > 0 ? 1 : -1;
        continue;
      }
      const std::optional<Cut> cut = cut_of(step, watched, lanes, j, s[j]);
      if (!cut || (cut->s >= s[j] && cut->fate == Fate::flying)) continue;
      next_tau[j] = lanes.tau[j] + cut->s * lanes.step[j];
      next_fate[j] = cut->fate;
      s[j] = cut->fate == Fate::stopped ? cut->s : (next_tau[j] - lanes.tau[j]) / lanes.step[j];
    }
  }
}

template <class Lane>
auto LaneEvents<Lane>::cut_of(const LaneStep<Lane>& step, std::size_t watched, Flock<Real>& lanes,
                              std::size_t lane, Real s) -> std::optional<Cut> {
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
  Real end = s;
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
