#include "matching/trial.hpp"

#include <numbers>

namespace fuchsian {
namespace {

/// In one step of a low-accuracy shot, errors grow by about exp(1.4).
constexpr std::size_t kStepsPerSegment = 3;
constexpr double kLeastSize = 1e-250;
/// An unknown that loses its digits as it decays is scaled by at least this share of its peak.
constexpr double kFloorOnSize = 1e-4;

/// Interpolates geometrically in a column that keeps its sign, and else linearly.
ShootingNode between(const ShootingNode& from, const ShootingNode& to, Quad tau) {
  ShootingNode node{tau, {}};
  const auto share = static_cast<double>((tau - from.tau) / (to.tau - from.tau));
  for (std::size_t c = 0; c < from.state.size(); ++c) {
    const Quad a = from.state[c];
    const Quad b = to.state[c];
    const auto ratio = static_cast<double>(b / a);
    node.state.push_back(ratio > 0 && std::isfinite(ratio) ? a * std::pow(ratio, share)
                                                           : a + share * (b - a));
  }
  return node;
}

/// Where the early stage ends, or its steps grow short: from there on, errors may grow.
std::size_t first_node_on(const Path& path, std::size_t last) {
  constexpr double kShort = 0.4;
  double longest = 0;
  std::size_t j = 1;
  for (; j + 1 < path.early_points && j < last; ++j) {
    const double step = path.tau[j + 1] - path.tau[j];
    if (step < kShort * longest) break;
    longest = std::max(longest, step);
  }
  return j;
}

/// An unknown beyond the truncation point, fitted to the last nodes: C tᵖ, or C exp(−κt) if it
/// falls faster than t⁻⁶. One that hardly changes is L + C tᵖ, or constant.
class TailModel {
 public:
  TailModel(const ShootingNode& before, const ShootingNode& last, std::size_t column)
      : tau_(last.tau), value_(last.state[column]) {
    constexpr double kLeastPower = 0.5;
    constexpr double kExponentialFrom = -6;
    constexpr double kGreatestPower = 4;
    const auto length = static_cast<double>(last.tau - before.tau);
    const double log_ratio = std::log(static_cast<double>(value_ / before.state[column]));
    if (!std::isfinite(log_ratio) || !(std::abs(log_ratio) > kLeastPower * length)) return;
    is_exponential_ = log_ratio < kExponentialFrom * length;
    rate_ = is_exponential_ ? log_ratio / -std::expm1(-length)
                            : std::min(log_ratio / length, kGreatestPower);
  }

  /// Fits L + C tᵖ to the derivatives at two nodes before the boundary layer of the truncation.
  void fit_limit(const ShootingNode& inner, const ShootingNode& outer, std::size_t column) {
    const auto ratio = static_cast<double>(outer.state[column + 1] / inner.state[column + 1]);
    const double power = std::log(ratio) / static_cast<double>(outer.tau - inner.tau);
    if (rate_ != 0 || !(power < -0.5 && power > -5)) return;
    tau_ = outer.tau;
    rate_ = power;
    value_ = outer.state[column + 1] / power;
    limit_ = outer.state[column] - value_;
  }

  [[nodiscard]] Quad at(Quad tau, int d_tau) const {
    const auto offset = static_cast<double>(tau - tau_);
    const double log_ratio = rate_ * (is_exponential_ ? std::expm1(offset) : offset);
    const double rate = is_exponential_ ? rate_ * std::exp(offset) : rate_;
    return value_ * (std::exp(log_ratio) * math::integer_power(rate, d_tau)) +
           (d_tau == 0 ? limit_ : 0);
  }

 private:
  Quad tau_;
  Quad value_;
  Quad limit_ = 0;
  double rate_ = 0;
  bool is_exponential_ = false;
};

/// Near a singular point: linear extrapolation, at half the slope.
ShootingNode towards_singular_end(const BoundarySystem& bvp, const ShootingNode& last, Quad tau) {
  ShootingNode node{tau, last.state};
  for (std::size_t c = 0; c + 1 < bvp.columns.size(); ++c) {
    if (bvp.columns[c + 1].d_tau > 0) node.state[c] += (tau - last.tau) * last.state[c + 1] / 2;
  }
  return node;
}

}  // namespace

std::size_t Trial::node_at(Quad tau) const {
  return std::ranges::lower_bound(nodes.begin(), nodes.end() - 1, tau, {}, &ShootingNode::tau) -
         nodes.begin();
}

Trial corrected(Trial trial, const Correction& change, double damping) {
  auto next = change.begin();
  trial.for_each_entry([&](Quad& entry) { entry += damping * *next++; });
  return trial;
}

Trial trial_on(const BoundarySystem& bvp, std::vector<Quad> constants, const Path& path,
               std::size_t last) {
  Trial trial{std::move(constants)};
  for (std::size_t j = 0; j < bvp.size(); ++j) trial.typical.push_back(bvp.typical(j));
  if (!bvp.has_nodes()) return trial;
  const std::size_t first = first_node_on(path, last);
  auto fixed = bvp.condition_taus().begin();
  for (std::size_t j = 1; j <= last; ++j) {
    const auto is_reached = [&](Quad tau) { return static_cast<double>(tau) <= path.tau[j]; };
    for (; fixed != bvp.condition_taus().end() && is_reached(*fixed); ++fixed)
      trial.nodes.push_back(between(path.node(j - 1), path.node(j), *fixed));
    if (fixed == bvp.condition_taus().end() && !bvp.has_far_end()) break;
    // Steps that close in on a switch or a branch point are no measure of growth.
    const double gap =
        trial.nodes.empty() ? 1 : path.tau[j] - static_cast<double>(trial.truncation());
    const bool is_due =
        j >= first && ((j - first) % kStepsPerSegment == 0 || gap > 1) && gap > 1e-4;
    if (is_due || (j == last && gap > 0)) trial.nodes.push_back(path.node(j));
  }
  trial.growth_rate = 1 / (path.tau[last] - path.tau[last - 1]);
  return trial;
}

void treat_as_offset(Trial& trial, std::size_t constant, const BoundarySystem& bvp) {
  constexpr double kDeparture = 1e-6;
  trial.typical[constant] = std::abs(static_cast<double>(trial.constants[constant]));
  if (trial.nodes.empty()) return;
  // The least share by which an unknown has moved, of those that ever do.
  const auto departure = [&](const ShootingNode& node) {
    double least = 1;
    for (std::size_t c = 0; c < bvp.columns.size(); ++c) {
      const auto moved = [&](const ShootingNode& at) {
        return std::abs(static_cast<double>(1 - trial.nodes[0].state[c] / at.state[c]));
      };
      if (bvp.columns[c].d_tau == 0 && moved(trial.nodes.back()) > kDeparture)
        least = std::fmin(least, moved(node));
    }
    return least;
  };
  const auto first = std::ranges::find_if(trial.nodes, [&](const ShootingNode& node) {
    return departure(node) > kDeparture || std::ranges::count(bvp.condition_taus(), node.tau) > 0;
  });
  if (first - trial.nodes.begin() < 2 || first == trial.nodes.end()) return;
  // The increment of the constant must change the last digits of the first node.
  trial.typical[constant] /= std::max(departure(first[-1]), 1e-3 * kDeparture);
  trial.nodes.erase(trial.nodes.begin(), first - 1);
}

Trial extended(Trial trial, const BoundarySystem& bvp, Quad truncation) {
  constexpr double kLookBack = 0.2;
  const ShootingNode last = trial.nodes.back();
  const std::size_t index = trial.node_at(last.tau - kLookBack);
  const ShootingNode before = trial.nodes[index - (index > 0 && index + 1 == trial.nodes.size())];
  std::vector<TailModel> tails;
  for (std::size_t c = 0; c < bvp.columns.size(); ++c) {
    if (bvp.columns[c].d_tau == 0) tails.emplace_back(before, last, c);
    if (bvp.columns[c].d_tau == 1 && trial.is_robin) {
      tails.back().fit_limit(trial.nodes[trial.node_at(last.tau - 3 * kLookBack)],
                             trial.nodes[trial.node_at(last.tau - 1.5 * kLookBack)], c - 1);
    }
  }
  const double from = bvp.xi_at(last.tau);
  for (Quad tau = last.tau; tau < truncation;) {
    const auto later = std::ranges::upper_bound(bvp.condition_taus(), tau);
    const Quad target_tau =
        later == bvp.condition_taus().end() ? truncation : std::min(*later, truncation);
    // The growth rate in τ is taken to be proportional to t, as for exp(κt).
    const double xi = bvp.xi_at(tau);
    const double growth_rate = bvp.singular_end() ? 0 : trial.growth_rate * std::exp(xi - from);
    const double length =
        std::min(std::numbers::ln2, std::log1p(kLogGrowthPerSegment / growth_rate));
    const double parts = std::ceil((bvp.xi_at(target_tau) - xi) / length - 0.2);
    tau = parts <= 1 ? target_tau : bvp.tau_at_xi(xi + (bvp.xi_at(target_tau) - xi) / parts);
    if (bvp.singular_end()) {
      trial.nodes.push_back(towards_singular_end(bvp, last, tau));
      continue;
    }
    ShootingNode& node = trial.nodes.emplace_back(ShootingNode{tau, {}});
    for (const Unknown u : bvp.columns) node.state.push_back(tails[u.field].at(tau, u.d_tau));
    if (trial.nodes.size() > kMostNodes) break;
  }
  return trial;
}

void split(Trial& trial, const std::vector<int>& pieces) {
  std::vector<ShootingNode> nodes;
  for (std::size_t k = 0; k < trial.nodes.size(); ++k) {
    for (int part = 1; k > 0 && part < pieces[k]; ++part) {
      const ShootingNode& from = trial.nodes[k - 1];
      const ShootingNode& to = trial.nodes[k];
      nodes.push_back(between(
          from, to, static_cast<double>(from.tau + (to.tau - from.tau) * part / pieces[k])));
    }
    nodes.push_back(trial.nodes[k]);
  }
  trial.nodes = std::move(nodes);
}

Sizes::Sizes(const Trial& trial, const BoundarySystem& bvp) : peaks(bvp.equations.size()) {
  const std::vector<ShootingNode>& nodes = trial.nodes;
  const std::size_t count = nodes.size();
  Columns<double> own(count, peaks);
  for (std::size_t k = 0; k < count; ++k) {
    const Quad before = k > 0 ? nodes[k].tau - nodes[k - 1].tau : 0;
    const Quad after = k + 1 < count ? nodes[k + 1].tau - nodes[k].tau : 0;
    const auto length = static_cast<double>(std::max(before, after));
    frequencies.push_back(length > 0 ? std::max(1.0, (kLogGrowthPerSegment - 1) / length) : 1);
    for (std::size_t c = 0; const Unknown u : bvp.columns) {
      const double size = std::abs(static_cast<double>(nodes[k].state[c++])) / rate(k, u);
      own[k][u.field] = std::max(own[k][u.field], size);
      peaks[u.field] = std::max(peaks[u.field], size);
    }
  }
  std::vector<bool> decaying(peaks.size());
  for (std::size_t i = 0; count > 0 && i < peaks.size(); ++i)
    decaying[i] = own.back()[i] < std::sqrt(kFloorOnSize) * peaks[i];
  keeps_digits = bvp.keeping_digits(decaying);
  std::vector<double> floors(peaks.size(), kLeastSize);
  // An unknown may pass through zero at a node, or be guessed as zero.
  values = own;
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      const double before = k > 0 ? values[k - 1][i] : 0;
      const double after = k + 1 < count ? own[k + 1][i] : 1e-3 * before;
      double& size = values[k][i] = std::max(own[k][i], std::min(before, after));
      if (size == 0) size = before > 0 ? before : peaks[i] > 0 ? peaks[i] : 1;
      if (!keeps_digits[i]) floors[i] = std::max(floors[i], kFloorOnSize * own[k][i]);
      size = std::max(size, floors[i]);
    }
  }
}

std::vector<double> units_of(const Trial& trial, const BoundarySystem& bvp, const Sizes& sizes,
                             const std::vector<double>& least) {
  std::vector<double> units;
  for (std::size_t k = 0; k < trial.nodes.size(); ++k) {
    for (const Unknown u : bvp.columns)
      units.push_back(std::max(sizes.values[k][u.field], least[u.field]) * sizes.rate(k, u));
  }
  for (std::size_t j = 0; const Quad value : trial.constants)
    units.push_back(
        std::max(std::abs(static_cast<double>(value)), std::min(1.0, bvp.typical(j++))));
  return units;
}

std::vector<double> units_of(const Trial& trial, const BoundarySystem& bvp) {
  const Sizes sizes(trial, bvp);
  std::vector<double> least = sizes.peaks;
  for (double& peak : least) peak = std::min(peak, 1.0);
  return units_of(trial, bvp, sizes, least);
}

double size_of(std::span<const double> change, const std::vector<double>& units) {
  double largest = 0;
  for (std::size_t n = 0; n < change.size(); ++n)
    largest = std::max(largest, std::abs(change[n]) / units[n]);
  return largest;
}

}  // namespace fuchsian
