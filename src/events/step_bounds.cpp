#include "events/step_bounds.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// Within a cell, this many e-folds still leave a trace at the points, which the spectrum shows.
constexpr double kEFoldsBetweenPoints = 6;

/// Those that change in time, in divisors too.
std::vector<Expr> sums_under_roots(const std::vector<Expr>& formulas) {
  std::vector<Expr> sums;
  for (const Expr& node : nodes_of(formulas)) {
    for (std::size_t i = 0; i < node->args.size(); ++i) {
      const Expr& base = node->args[i];
      const bool is_base =
          node->op == Op::power || (node->op == Op::product && node->powers[i] < 0);
      if (is_base && base->op == Op::sum && !base.is_static() &&
          std::ranges::count(sums, base) == 0)
        sums.push_back(base);
    }
  }
  return sums;
}

}  // namespace

StepBounds::StepBounds(const Model& model, StageIndex stage, const Tape& tape)
    : tape_(tape), polynomials_(tape) {
  const std::vector<Expr> sides = right_sides_of(model.stages[stage].equations);
  in_time_.emplace(enclosures_, sides, Features::Along::tau);
  if (!model.has_x) {
    for (const Expr& sum : sums_under_roots(sides))
      differences_.push_back({enclosures_.add(sum), enclosures_.add(d_tau(sum))});
    return;
  }
  in_space_.emplace(enclosures_, sides, Features::Along::x);
  // A switch that has points on both sides shows in the spectrum.
  in_space_->hides_switch = [this](std::size_t comparison) {
    const std::optional<Interval> truth = held_truth(comparison, {0, points_});
    return truth && truth->width() == 0;
  };
}

void StepBounds::begin(StepPolynomials::Source source, const Space& space, std::size_t points,
                       double tau, double unit) {
  polynomials_.begin(std::move(source), space, unit);
  tau_ = tau;
  unit_ = unit;
  if (points == points_ && space == space_) return;
  space_ = space;
  points_ = points;
  const std::vector<double> x = space.points<double>(points);
  first_point_ = std::min_element(x.begin(), x.end()) - x.begin();
  on_points_.emplace(enclosures_, x);
  on_cells_.reset();
}

Interval StepBounds::times(Interval s) const {
  return Interval::between(tau_ + tape_.tau_change_of(s.low * unit_),
                           tau_ + tape_.tau_change_of(s.high * unit_));
}

std::optional<Interval> StepBounds::held_truth(std::size_t comparison, Stretch points) const {
  const auto held = held_.find(comparison);
  if (held == held_.end()) return std::nullopt;
  Interval truth = Interval::none();
  for (std::size_t j = points.from; j < points.to; ++j) {
    truth = hull(truth, Interval::at(held->second[j] ? 1 : 0));
  }
  return truth;
}

std::optional<Interval> StepBounds::at_points(std::size_t leaf, Interval s, Stretch points) {
  const Expr& e = enclosures_.formula(leaf);
  if (e.is_static()) return on_points_->over(leaf, points.from, points.to);
  if (e->op != Op::unknown) return held_truth(leaf, points);
  const std::vector<Interval>& values = polynomials_.values(e->unknown, s);
  Interval all = values[points.from];
  for (std::size_t j = points.from + 1; j < points.to; ++j) all = hull(all, values[j]);
  return Interval::between(all.low, all.high);
}

std::optional<Interval> StepBounds::in_cells(std::size_t leaf, Interval s, Stretch cells) {
  const Expr& e = enclosures_.formula(leaf);
  if (e.is_static()) {
    const Interval seen = on_cells_->over(leaf, 2 * cells.from, 2 * cells.to + 1);
    if (is_comparison(e) || e->op == Op::both || e->op == Op::negation) return seen;
    // An extremum between the samples passes them by less than their second difference.
    double bend = 0;
    for (std::size_t j = 2 * cells.from; j < 2 * cells.to; j += 2) {
      bend = std::fmax(bend, std::abs(on_cells_->at(leaf, j) - 2 * on_cells_->at(leaf, j + 1) +
                                      on_cells_->at(leaf, j + 2)));
    }
    // But a function that keeps its sign there, such as an exponent, is left with it.
    const Interval wide = seen.widened(bend / 4);
    return Interval{seen.low >= 0 ? std::max(wide.low, 0.0) : wide.low,
                    seen.high <= 0 ? std::min(wide.high, 0.0) : wide.high};
  }
  if (e->op != Op::unknown) {
    return e.depends_on(kOnX | kOnUnknown) ? std::nullopt : held_truth(leaf, {0, 1});
  }
  // A cell holds one point, and lies between that point's neighbours.
  const std::vector<Interval>& values = polynomials_.rough_values(e->unknown, s);
  Interval all = Interval::none();
  if (space_.is_patch()) {
    for (std::size_t j = std::max<std::size_t>(cells.from, 1) - 1;
         j <= std::min(cells.to, points_ - 1); ++j)
      all = hull(all, values[j]);
    return Interval::between(all.low, all.high);
  }
  std::size_t j = (first_point_ + cells.from + points_ - 1) % points_;
  for (std::size_t left = cells.to - cells.from + 2; left > 0; --left) {
    all = hull(all, values[j]);
    if (++j == points_) j = 0;
  }
  return Interval::between(all.low, all.high);
}

bool StepBounds::on_halves(Stretch stretch, const std::function<bool(Stretch)>& passes) {
  if (passes(stretch)) return true;
  const std::size_t middle = (stretch.from + stretch.to) / 2;
  return middle > stretch.from && on_halves({stretch.from, middle}, passes) &&
         on_halves({middle, stretch.to}, passes);
}

void StepBounds::set_region(Interval s, Stretch points) {
  enclosures_.set_region(
      times(s), [this, s, points](std::size_t leaf) { return at_points(leaf, s, points); });
}

/// By the mean value theorem, from the start of `s`. False if none is near zero, where that helps.
bool StepBounds::narrow_differences(Interval s) {
  const auto is_wide = [&](const Difference& own) {
    const Interval values = enclosures_.interval(own.value);
    return values.width() > values.clearance();
  };
  if (std::ranges::none_of(differences_, is_wide)) return false;
  set_region({s.low, s.low}, {0, 1});
  std::vector<Interval> firsts;
  firsts.reserve(differences_.size());
  for (const Difference& own : differences_) firsts.push_back(enclosures_.interval(own.value));
  set_region(s, {0, 1});
  const Interval change = Interval::between(
      0, tape_.tau_change_of(s.high * unit_) - tape_.tau_change_of(s.low * unit_));
  for (std::size_t k = 0; const Difference& own : differences_)
    enclosures_.narrow(own.value, firsts[k++] + enclosures_.interval(own.slope) * change);
  return true;
}

bool StepBounds::everywhere(Interval s, const std::function<bool()>& passes) {
  return on_halves({0, points_}, [&](Stretch points) {
    set_region(s, points);
    return passes() || (narrow_differences(s) && passes());
  });
}

bool StepBounds::series_show_all(double end, double most_e_folds,
                                 const std::vector<double>& allowed) {
  if (!watches_features()) return true;
  const double length = std::abs(tape_.tau_change_of(end * unit_));
  return everywhere({0, end}, [&] {
    for (std::size_t i = 0; i < allowed.size(); ++i) {
      if (!(in_time_->unseen(i, length, most_e_folds) <= allowed[i])) return false;
    }
    return true;
  });
}

bool StepBounds::points_show_all(double end, const std::vector<double>& allowed) {
  if (!in_space_ || in_space_->is_featureless()) return true;
  if (!on_cells_) on_cells_.emplace(enclosures_, space_.cell_ends_and_middles(points_));
  const Interval s{0, end};
  const double spacing =
      static_cast<double>(space_.is_patch() ? kPi<Quad> * space_.radius : space_.period) /
      static_cast<double>(points_);
  return on_halves({0, points_}, [&](Stretch cells) {
    enclosures_.set_region(times(s), [&](std::size_t leaf) { return in_cells(leaf, s, cells); });
    for (std::size_t i = 0; i < allowed.size(); ++i) {
      if (!(in_space_->unseen(i, spacing, kEFoldsBetweenPoints) <= allowed[i])) return false;
    }
    return true;
  });
}

}  // namespace fuchsian
