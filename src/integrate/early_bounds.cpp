#include "integrate/early_bounds.hpp"

#include "base/fail.hpp"
#include "bounds/enclosures.hpp"
#include "formula/calculus.hpp"
#include "series/critical_points.hpp"
#include "space/fourier.hpp"

namespace fuchsian {
namespace {

/// Starts are chosen to this length of τ.
constexpr double kShortestSlab = 0.125;
constexpr int kMostSlabs = 300;

/// Halves a stretch of τ, in the logarithm if it is far.
double slab_middle(Interval tau) { return 1 - std::sqrt((1 - tau.low) * (1 - tau.high)); }

/// ∫ (1 + |τ|) t^power dτ over a slab, or a little more. What a source leaves out of Dw goes on
/// adding to w until t is near 1.
double weight_of(Interval tau, double power) {
  const double reach = std::min(tau.width(), 1 / std::abs(power));
  const double peak = power > 0 ? tau.high : tau.low;
  return std::max(kTiny, std::exp(power * peak)) * reach * (1 - peak + (power > 0 ? reach : 0));
}

class SourceBound {
 public:
  SourceBound(const Model& model, const std::vector<Expr>& sources) {
    for (std::size_t i = 0; i < sources.size(); ++i) {
      roots_.push_back(enclosures_.add(sources[i]));
      scales_.push_back(static_cast<double>(model.stages[kEarly].scales[i].least->value));
    }
    std::vector<double> x = model.profile.x;
    if (model.has_x) {
      const Extent& extent = model.extent;
      x = merged_points(merged_points(x, extent.grid(kFewestPoints)), {extent.end()});
    }
    points_ = x.size();
    statics_.emplace(enclosures_, std::move(x));
  }

  [[nodiscard]] std::size_t points() const { return points_; }

  /// With the period cut into `cells`.
  BoundedStart search(double allowed, double latest, std::size_t cells) {
    std::vector<Interval> slabs = {{kEarliestTau, latest}};
    std::vector<double> costs = {cost(slabs[0], cells)};
    for (int round = 0;; ++round) {
      double spent = 0;
      std::size_t count = 0;
      while (count < slabs.size() && spent + costs[count] <= allowed) spent += costs[count++];
      if (count == slabs.size()) return {latest, spent};
      // Of the slabs up to the one that is too much, the dearest is cut.
      const auto worst = std::max_element(costs.begin(), costs.begin() + count + 1) - costs.begin();
      const Interval slab = slabs[worst];
      if (slab.width() < kShortestSlab || round == kMostSlabs) return {slabs[count].low, spent};
      slabs[worst].high = slab_middle(slab);
      slabs.insert(slabs.begin() + worst + 1, {slab_middle(slab), slab.high});
      costs[worst] = cost(slabs[worst], cells);
      costs.insert(costs.begin() + worst + 1, cost(slabs[worst + 1], cells));
    }
  }

 private:
  static constexpr std::size_t kFewestPoints = 64;

  double cost(Interval tau, std::size_t cells) {
    double largest = 0;
    for (std::size_t cell = 0; cell < cells; ++cell) {
      const std::size_t from = cell * (points_ - 1) / cells;
      const std::size_t to = (cell + 1) * (points_ - 1) / cells + 1;
      enclosures_.set_region(tau, [&](std::size_t leaf) -> std::optional<Interval> {
        const Expr& e = enclosures_.formula(leaf);
        if (e.is_static()) return statics_->over(leaf, from, to);
        if (e->op == Op::unknown) return Interval{};
        // However small the remainder is, its sign may decide a comparison.
        const bool open = e.depends_on(kOnUnknown) &&
                          enclosures_.interval(enclosures_.operands(leaf)[0]).is_zero();
        return open ? std::optional(Interval{0, 1}) : std::nullopt;
      });
      for (std::size_t i = 0; i < roots_.size(); ++i) {
        const auto [factor, power] = enclosures_.enclosure(roots_[i]);
        const double own = times(factor.size(), weight_of(tau, power)).high / scales_[i];
        largest = std::max(largest, own);
      }
    }
    return largest;
  }

  Enclosures enclosures_{Enclosures::Statics::given};
  std::vector<std::size_t> roots_;
  std::vector<double> scales_;
  std::size_t points_ = 0;
  std::optional<StaticValues> statics_;
};

/// The latest time before which a formula in t keeps one sign, if any is shown.
std::optional<double> of_one_sign_until(const Expr& e, const Model& model, double latest) {
  Samples samples({e}, model.extent, false);
  Powers powers(samples);
  Expr form = e;
  try {
    // In normal form, a divisor is its lowest term times a factor in which nothing cancels.
    form = 1 / powers.normal_form(1 / e);
  } catch (const NoExpansion&) {
    // The formula will do as it is.
  }
  Enclosures enclosures(Enclosures::Statics::enclosed);
  const std::size_t root = enclosures.add(form);
  std::vector<Interval> open = {{kEarliestTau, latest}};
  for (int round = 0; !open.empty(); ++round) {
    const Interval slab = open.back();
    open.pop_back();
    enclosures.set_region(slab, [](std::size_t) { return std::nullopt; });
    const Interval factor = enclosures.enclosure(root).factor;
    if (factor.clearance() > 0 || factor.is_zero()) continue;
    if (slab.width() < kShortestSlab || round >= kMostSlabs) {
      return slab.low > kEarliestTau / 4 ? std::optional(slab.low) : std::nullopt;
    }
    open.insert(open.end(), {{slab_middle(slab), slab.high}, {slab.low, slab_middle(slab)}});
  }
  return latest;
}

}  // namespace

BoundedStart bounded_start(const Model& model, const std::vector<Expr>& sources, double allowed,
                           double latest) {
  constexpr std::size_t kRefinement = 8;
  constexpr std::size_t kMostCells = 512;
  SourceBound bound(model, sources);
  // Bounds over a whole period are cheap, but may be too wide.
  for (std::size_t cells = 1;; cells *= kRefinement) {
    const BoundedStart start = bound.search(allowed, latest, cells);
    const bool near = start.tau > 1.25 * latest - 2;
    const bool modest = cells > 1 && start.tau > 2 * latest - 30;
    if (near || modest || cells * kRefinement > std::min(bound.points(), kMostCells)) return start;
  }
}

bool starts_from_zero(const Model& model, const std::string& field) {
  return with_unknowns_zero(model.field_formula(field, kEarly)).is(0);
}

double before_first_zero(const Model& model, const std::string& field,
                         const std::vector<Expr>& remainders, const std::vector<Quad>& values,
                         double latest) {
  // The remainder may bring a zero forward.
  constexpr double kMargin = 1;
  const Expr formula = model.field_formula(field, kEarly);
  if (!remainders.empty() || !starts_from_zero(model, field)) {
    const Expr known =
        remainders.empty() ? with_unknowns_zero(formula) : substitute(formula, remainders);
    const std::optional<double> until =
        of_one_sign_until(with_parameters(known, values), model, latest + kMargin);
    if (until) return *until - kMargin;
    fail(Failure::unsolved,
         "solver.stop_at_zero: {} has no first zero that can be found, since its leading term "
         "is not shown to keep a sign near {}. Stop on another formula, or remove the key.",
         field, model.variable.describe_origin());
  }
  for (const Unknown u : unknowns_in({formula})) {
    if (u.field == kWinding.field) continue;
    const Expr source = with_unknowns_zero(model.stages[kEarly].equations[u.field].right_side);
    if (source.is(0)) continue;
    latest = of_one_sign_until(with_parameters(source, values), model, latest + kMargin)
                 .value_or(latest + kMargin) -
             kMargin;
  }
  return latest;
}

}  // namespace fuchsian
