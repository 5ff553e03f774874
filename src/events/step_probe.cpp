#include "events/step_probe.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {

RootIsolation::RootIsolation(StepBounds& bounds, const std::vector<Expr>& formulas)
    : bounds_(bounds), features_(bounds.enclosures(), formulas, Features::Along::tau) {
  for (const Expr& formula : formulas) {
    values_.push_back(bounds.enclosures().add(formula));
    slopes_.push_back(bounds.enclosures().add(d_tau(formula)));
  }
}

/// By bounds, the formula keeps its sign or is monotone; or it is too smooth to turn twice.
bool RootIsolation::is_simple(Interval s, std::size_t i, double nearness, bool may_be_smooth) {
  Enclosures& enclosures = bounds_.enclosures();
  return bounds_.everywhere(s, [&] {
    const Interval value = enclosures.enclosure(values_[i]).factor;
    if (value.is_zero() || value.clearance() > nearness * value.size()) return true;
    const Interval slope = enclosures.enclosure(slopes_[i]).factor;
    // A slope of one sign, as tan has, says nothing across a pole.
    const bool may_have_pole = std::isinf(value.low) && std::isinf(value.high);
    if (!may_have_pole && (slope.low >= 0 || slope.high <= 0)) return true;
    return may_be_smooth && features_.unseen(i, bounds_.times(s).width(), 1) <= kTiny;
  });
}

void RootIsolation::walk(double end, const std::vector<bool>& counts, double nearness,
                         const std::function<bool(double)>& visit) {
  // Bounds cannot decide at a double root, or where large terms cancel. Pieces then stop at a share
  // of the step: a tiny one, or a modest one once many have been spent.
  constexpr double kTinyShare = 0x1p-24;
  constexpr double kModestShare = 0x1p-6;
  constexpr double kLeastShare = 0x1p-50;
  constexpr int kManyPieces = 400;
  constexpr int kMostPieces = 20'000;
  std::vector<Interval> open = {{0, end}};
  for (int pieces = 0; !open.empty(); ++pieces) {
    const Interval s = open.back();
    open.pop_back();
    const double share = s.width() / end;
    const bool may_be_smooth = share <= (pieces < kManyPieces ? kTinyShare : kModestShare);
    bool simple = true;
    for (std::size_t i = 0; i < values_.size() && simple; ++i) {
      simple = !counts[i] || is_simple(s, i, nearness, may_be_smooth);
    }
    if (simple || !(share > (pieces < kMostPieces ? kLeastShare : kModestShare))) {
      if (visit(s.high)) return;
    } else {
      open.insert(open.end(), {{s.middle(), s.high}, {s.low, s.middle()}});
    }
  }
}

}  // namespace fuchsian
