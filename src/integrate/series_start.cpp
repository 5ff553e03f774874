#include "integrate/series_start.hpp"

#include "events/zero_search.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The formula with each `if` replaced by its branch for t → 0, which the analysis has put first.
/// Of two forms of one function, see prefers(), it takes the one that is valid everywhere.
Expr first_branch(const Expr& e, ExprMap<Expr>& done, std::vector<Expr>& conditions) {
  if (e.is_static() || e->args.empty()) return e;
  if (const auto known = done.find(e); known != done.end()) return known->second;
  std::vector<Expr> args = e->args;
  if (e->op == Op::select && !args[0].is_static()) {
    const bool is_form = args[0]->op == Op::preferred;
    if (!is_form) conditions.push_back(args[0]);
    return done[e] = first_branch(args[is_form ? 2 : 1], done, conditions);
  }
  for (Expr& arg : args) arg = first_branch(arg, done, conditions);
  return done[e] = with_args(e, args);
}

}  // namespace

/// Members that are expanded together.
template <class Real>
struct SeriesStart<Real>::Block {
  Batch<Real>& batch;
  std::size_t first;
  std::size_t count;
  Columns<Real> parameters{};
  std::vector<char> is_undecided{};  ///< its start is yet to be found

  Real& tau(std::size_t j) const { return batch.tau[first + j]; }
  [[nodiscard]] double floor(Unknown u, std::size_t j) const {
    return batch.floors[u.field][first + j];
  }
};

template <class Real>
SeriesStart<Real>::SeriesStart(const Model& model, const std::string& stop, Rounding rounding,
                               double epsilon)
    : rounding_(rounding),
      epsilon_(epsilon),
      equations_(model.stages[kEarly].equations),
      columns_(state_columns(equations_)) {
  ExprMap<Expr> done;
  std::vector<Expr> conditions;
  for (Equation& equation : equations_)
    equation.right_side = first_branch(equation.right_side, done, conditions);
  program_ = compile_frobenius(equations_);
  if (!program_) return;
  sides_.emplace(right_sides_of(equations_), rounding);
  operations_ = nonlinearities_in(right_sides_of(equations_));
  for (const Nonlinearity& operation : operations_) {
    for (const auto& argument : operation.arguments)
      arguments_.push_back(enclosures_.add(argument.formula));
  }
  for (const Expr& condition : conditions) conditions_.push_back(enclosures_.add(condition));
  if (!stop.empty()) stop_ = enclosures_.add(stop_formula(model, kEarly, stop));
}

/// Where the last two terms reach the tolerance, and are small against the first.
template <class Real>
void SeriesStart<Real>::estimate_starts(Block& block, double tolerance) {
  constexpr double kLeastFall = 1e-5;
  const LocalExpansion<Real>& series = *expansion_;
  const std::size_t last = series.terms();
  for (std::size_t j = 0; j < block.count; ++j) {
    auto tau = static_cast<double>(block.tau(j));
    for (std::size_t k = std::max<std::size_t>(last, 2) - 1; k <= last; ++k) {
      const auto mu = static_cast<double>(series.exponent(k)[j]);
      const auto size = [&](std::size_t n) {
        double largest = 0;
        for (std::size_t c = 0; c < columns_.size(); ++c) {
          const double own = series.size(c, n, j, tau) / block.floor(columns_[c], j);
          largest = own > largest || std::isnan(own) ? own : largest;
        }
        return largest;
      };
      const double own = size(k);
      if (own == 0) continue;
      const double first = k > 1 ? size(1) : 0;
      tau = std::min(tau, std::log(tolerance / own) / mu);
      if (first > 0 && first < tolerance / kLeastFall)
        tau = std::min(tau, std::log(kLeastFall * first / own) /
                                (mu - static_cast<double>(series.exponent(1)[j])));
    }
    block.tau(j) = std::floor(16 * tau) / 16;
  }
}

/// For the members from `from` to `to` together. `sizes` bound their columns.
template <class Real>
bool SeriesStart<Real>::bounds_hold(const Block& block, const Columns<double>& sizes,
                                    std::size_t from, std::size_t to) {
  // Over its whole range, an argument may move by about half of its radius of convergence.
  constexpr double kMostEFolds = 5;
  std::vector<double> lows;
  std::vector<double> highs;
  const auto range = [&](const auto* values) {
    const auto [low, high] = std::minmax_element(values + from, values + to);
    return Interval::between(static_cast<double>(*low), static_cast<double>(*high));
  };
  for (const std::vector<Real>& values : block.parameters) {
    const Interval own = range(values.data());
    lows.push_back(own.low), highs.push_back(own.high);
  }
  enclosures_.set_parameters(lows, highs);
  enclosures_.set_region(
      {kEarliestTau, range(&block.tau(0)).high}, [&](std::size_t leaf) -> std::optional<Interval> {
        const Expr& e = enclosures_.formula(leaf);
        if (e->op != Op::unknown) return std::nullopt;
        const std::size_t c = std::ranges::find(columns_, e->unknown) - columns_.begin();
        return Interval().widened(range(sizes[c].data()).high + kTiny);
      });
  const auto holds = [&](std::size_t condition) { return enclosures_.interval(condition).low > 0; };
  if (!std::ranges::all_of(conditions_, holds)) return false;
  if (stop_) {
    const Interval field = enclosures_.enclosure(*stop_).factor;
    if (!(field.clearance() > field.size() / 16)) return false;
  }
  const std::size_t* argument = arguments_.data();
  return std::ranges::all_of(operations_, [&](const Nonlinearity& operation) {
    double e_folds = 0;
    for (std::size_t k = 0; k < operation.arguments.size(); ++k) {
      const Interval values = enclosures_.interval(*argument++);
      e_folds += operation.e_folds(k, values, values.width() / 2);
    }
    return e_folds <= kMostEFolds * (operation.kind == Nonlinearity::Kind::polynomial ? 2 : 1);
  });
}

/// Closes the members whose starts stand, and moves the others back. True if none is left.
template <class Real>
bool SeriesStart<Real>::try_starts(Block& block, double tolerance, int round) {
  const auto& [state, rates, sizes] = expansion_->sum(&block.tau(0));
  const Columns<Real>& sides = sides_->at_times(&block.tau(0), inputs_from(state, columns_));
  const std::vector<Real>& top = expansion_->exponent(expansion_->terms());
  std::vector<char> fails(block.count);
  for (std::size_t i = 0, c = 0; i < equations_.size(); ++i) {
    c += equations_[i].order;
    for (std::size_t j = 0; j < block.count; ++j) {
      // A residual r t^μ leaves out r/μ of a rate, which adds to its unknown until t is near 1.
      const double mu = top[j] > 0 ? std::min(1.0, static_cast<double>(top[j])) : 1;
      const double allowed = tolerance * block.floor(columns_[c - 1], j) * mu /
                             (1 / mu - static_cast<double>(block.tau(j)));
      const double rounding =
          8 * epsilon_ * (sizes[c - 1][j] + std::abs(static_cast<double>(sides[i][j])));
      if (!(math::abs(sides[i][j] - rates[c - 1][j]) <= std::max(allowed, rounding)) ||
          !std::isfinite(rounding))
        fails[j] = 1;
    }
  }
  for (const std::vector<double>& column : sizes) {
    for (std::size_t j = 0; j < block.count; ++j) fails[j] |= std::isfinite(column[j]) ? 0 : 1;
  }
  // Bounds that hold for a range of members hold for each.
  const Columns<double>& bounds = sizes;
  const auto check = [&](const auto& self, std::size_t from, std::size_t to) -> void {
    while (from < to && (fails[from] != 0 || block.is_undecided[from] == 0)) ++from;
    const auto is_sound = [&] {
      return std::count(&fails[from], &fails[from] + (to - from), 1) == 0;
    };
    if (from == to || (is_sound() && bounds_hold(block, bounds, from, to))) return;
    if (from + 1 == to) return void(fails[from] = 1);
    self(self, from, (from + to) / 2);
    self(self, (from + to) / 2, to);
  };
  if (enclosures_.size() > 0) check(check, 0, block.count);
  for (std::size_t j = 0; j < block.count; ++j) {
    if (fails[j] == 0) block.is_undecided[j] = 0;
    if (block.is_undecided[j] != 0) block.tau(j) -= std::ldexp(0.25, round);
  }
  return std::ranges::count(block.is_undecided, 1) == 0;
}

template <class Real>
std::vector<std::size_t> SeriesStart<Real>::place(Batch<Real>& batch, double tolerance,
                                                  double margin) {
  // The terms of this many members stay in the cache.
  constexpr std::size_t kBlockSize = 128;
  constexpr int kMostRounds = 12;
  std::vector<std::size_t> left;
  if (!program_) {
    for (std::size_t j = 0; j < batch.size(); ++j) left.push_back(j);
    return left;
  }
  // Each term then gains about a digit, and costs a small part of a step.
  const int terms = 2 + static_cast<int>(-std::log10(std::clamp(tolerance, epsilon_, 1e-4)));
  if (std::exchange(terms_, terms) != terms)
    expansion_ = std::make_shared<LocalExpansion<Real>>(*program_, equations_, terms, rounding_);

  for (std::size_t first = 0; first < batch.size(); first += kBlockSize) {
    Block block{batch, first, std::min(kBlockSize, batch.size() - first)};
    for (const std::vector<Real>& values : batch.parameters)
      block.parameters.emplace_back(&values[first], &values[first] + block.count);
    block.is_undecided.assign(block.count, 1);
    const std::vector<Real> latest(&block.tau(0), &block.tau(0) + block.count);
    expansion_->expand(block.count, block.parameters);
    sides_->set_parameters(block.count, block.parameters);
    estimate_starts(block, tolerance / 64);
    for (std::size_t j = 0; j < block.count; ++j) block.tau(j) -= margin;
    for (int round = 0; round < kMostRounds && !try_starts(block, tolerance, round);) ++round;
    for (std::size_t c = 0; c < columns_.size(); ++c)
      std::ranges::copy(expansion_->last_sums().state[c], &batch.state[c][first]);
    for (std::size_t j = 0; j < block.count; ++j) {
      if (block.is_undecided[j] == 0 && block.tau(j) > kEarliestTau / 2) continue;
      left.push_back(first + j);
      block.tau(j) = latest[j];
    }
  }
  return left;
}

template <class Real>
std::function<Columns<Real>(Real)> SeriesStart<Real>::solution() const {
  return [series = expansion_](Real tau) { return series->sum(&tau).state; };
}

template class SeriesStart<double>;
template class SeriesStart<Quad>;

}  // namespace fuchsian
