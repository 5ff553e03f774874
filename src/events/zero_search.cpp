#include "events/zero_search.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// For a field like (t₀ − t)^p, Newton's step is (t₀ − t)/p. So many grains allow for a small p,
/// and for steps that were a small part of t₀ − t.
constexpr double kMostGrains = 1e4;

Expr rounded_size(const Expr& field) {
  Expr size;
  for (const Unknown u : unknowns_in({field}))
    size = size + abs(unknown(u.field, u.d_tau) * partial(field, u));
  return size;
}

}  // namespace

Expr stop_formula(const Model& model, StageIndex stage, const std::string& stop) {
  return replace_unknowns(model.field_formula(stop, stage), [](Unknown u) {
    return u.field == kWinding.field || u.d_x > 0 ? Expr() : unknown(u.field, u.d_tau);
  });
}

template <class Real>
ZeroSearch<Real>::ZeroSearch(const Model& model, StageIndex stage, const std::string& field,
                             StepBounds& bounds)
    : field_(stop_formula(model, stage, field)),
      probe_({field_, on_solutions(d_tau(field_), model.stages[stage].equations)}, model, stage,
             Rounding::nearest),
      isolation_(bounds, {field_}) {
  const std::vector<Equation>& equations = model.stages[stage].equations;
  if (!has_root_of_unknown(right_sides_of(equations))) return;
  const Expr rate = on_solutions(d_tau(field_), equations);
  std::vector<Expr> formulas = {field_, rate, on_solutions(d_tau(rate), equations),
                                rounded_size(field_)};
  for (const Unknown u : state_columns(equations))
    formulas.push_back(on_solutions(unknown(u.field, u.d_tau + 1), equations));
  closing_.emplace(formulas, model, stage);
}

template <class Real>
void ZeroSearch<Real>::set_parameters(const std::vector<Real>& values) {
  probe_.set_parameters(values);
  if (closing_) closing_->set_parameters(values);
}

template <class Real>
std::optional<Quad> ZeroSearch<Real>::within(const Step<Real>& step, Real end, double accuracy,
                                             Approach& approach) {
  // A run errs by a few times its tolerance on the way.
  const double blur = 20 * accuracy;
  int& side = approach.side;
  const auto height = [&](Real s) { return side * probe_(step, s)[0][0]; };
  const auto fall = [&](Real s) {
    return -side * probe_(step, s)[1][0] * (step.unit > 0 ? 1 : -1);
  };
  const auto bend = [&](Real s) {
    const Real apart = std::max<Real>(1e-4 * end, 64 * step.grain());
    return static_cast<double>((fall(s - apart) - fall(s + apart)) /
                               (2 * apart * math::abs(step.unit)));
  };
  const auto is_above = [&](Real s) { return height(s) > 0; };

  // The first zero in a piece that holds at most one minimum.
  const auto zero_in = [&](Real low, Real high) -> std::optional<Real> {
    if (fall(low) > 0 && fall(high) <= 0) {
      const Real bottom = step.turn_of(low, high, [&](Real s) { return fall(s) > 0; });
      const double gap = static_cast<double>(height(bottom)) / std::abs(bend(bottom));
      if (std::abs(gap) <= blur) {
        approach.touch = blur;
        return bottom;
      }
      if (gap > 0) approach.closest = std::min(approach.closest, gap);
      if (gap < 0) high = bottom;
    }
    if (is_above(high)) return std::nullopt;
    const Real root = is_above(low) ? step.turn_of(low, high, is_above) : low;
    // At a pole or a jump, the sign changes without a zero.
    const Real before = std::max(low, root - step.grain());
    const double least = std::fmin(std::abs(static_cast<double>(height(before))),
                                   std::abs(static_cast<double>(height(root))));
    const double around = std::fmax(std::abs(static_cast<double>(height(0))),
                                    std::abs(static_cast<double>(height(end))));
    const auto slide = static_cast<double>(fall(before) * step.grain() * math::abs(step.unit));
    if (!(least <= kNearMiss * around || least <= kMostGrains * slide) || std::isinf(least)) {
      side = 0;
      return std::nullopt;
    }
    // A parabola through the root tells how deep the dip will be. A touch ends at its bottom.
    const double reach = static_cast<double>(fall(root)) / bend(root);
    const bool grazes = reach > 0 && reach * reach <= blur &&
                        static_cast<double>(-height(high)) <= blur * bend(root);
    return grazes ? std::nullopt : std::optional(root);
  };

  Real low = 0;
  std::optional<Real> zero;
  const auto whole = static_cast<double>(end);
  const auto take_side = [&](Real s) {
    const Real value = probe_(step, s)[0][0];
    side = value > 0 ? 1 : value < 0 ? -1 : 0;
  };
  if (side == 0) take_side(0);
  isolation_.walk(whole, {true}, kNearMiss, [&](double piece_end) {
    const Real high = piece_end == whole ? end : Real{piece_end};
    // A field that starts from zero has not reached one.
    if (side != 0) zero = zero_in(low, high);
    if (side == 0) take_side(high);
    low = high;
    return zero.has_value();
  });
  return zero ? std::optional(step.tau_at(*zero)) : std::nullopt;
}

template <class Real>
bool ZeroSearch<Real>::is_near(const Snapshot<Real>& now, double grain) {
  const Columns<Real>& values = probe_(now);
  const auto ahead = static_cast<double>(-values[0][0] / values[1][0]);
  return values[0][0] == 0 || (ahead >= 0 && ahead <= kMostGrains * grain);
}

template <class Real>
std::optional<double> ZeroSearch<Real>::extrapolate(Snapshot<Real>& now, double epsilon,
                                                    double reach) {
  // The bounds are in double, whatever the state is.
  constexpr double kSunkShare = 256 * kEpsilon<double>;
  constexpr double kFarthest = 1e-4;
  if (!closing_) return std::nullopt;
  const Columns<Real>& values = (*closing_)(now);
  const Real field = values[0][0];
  const Real rate = values[1][0];
  const auto lost = static_cast<double>(values[3][0] / math::abs(field));
  // Exact for a field like (t₀ − t)^p, whatever p is.
  const Real distance = field * rate / (field * values[2][0] - rate * rate);
  const auto length = static_cast<double>(math::abs(distance));
  // For p < 1 the slope is infinite, and the tangent no guide.
  const bool is_within_reach = length < reach &&
                               math::abs(distance * rate) > 0.9 * math::abs(field) &&
                               distance * rate * field < 0;
  if (!is_within_reach && !(lost * kSunkShare >= 1 && length < kFarthest)) return std::nullopt;
  now.tau += distance;
  for (std::size_t c = 4; c < values.size(); ++c) now.state[c - 4][0] += distance * values[c][0];
  return length * (length + 4 * epsilon * lost);
}

template class ZeroSearch<double>;
template class ZeroSearch<Quad>;

}  // namespace fuchsian
