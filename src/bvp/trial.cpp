#include "bvp/trial.hpp"

#include <numbers>

namespace fuchsian {
namespace {

/// A step of a rough shot spans about 1.4 e-folds.
constexpr std::size_t kStepsPerSegment = 3;
constexpr double kTiniestSize = 1e-250;
/// An unknown that does not fade cleanly counts as at least this share of its peak.
constexpr double kFloorOnSize = 1e-4;

ShootingNode station_of(const Path& path, std::size_t j) {
  ShootingNode station{path.tau(j), {}};
  for (std::size_t c = 0; c < path.columns; ++c) station.state.push_back(path.at(j, c));
  return station;
}

/// A column that keeps its sign may be an exponential.
ShootingNode between(const ShootingNode& from, const ShootingNode& to, Quad tau) {
  ShootingNode station{tau, {}};
  const auto share = static_cast<double>((tau - from.tau) / (to.tau - from.tau));
  for (std::size_t c = 0; c < from.state.size(); ++c) {
    const Quad a = from.state[c];
    const Quad b = to.state[c];
    const auto ratio = static_cast<double>(b / a);
    station.state.push_back(ratio > 0 && std::isfinite(ratio) ? a * std::pow(ratio, share)
                                                              : a + share * (b - a));
  }
  return station;
}

/// Where the early stage ends, or its steps grow short: from there on, errors may grow.
std::size_t first_station_on(const Path& path, std::size_t last) {
  constexpr double kShort = 0.4;
  double longest = 0;
  std::size_t j = 1;
  for (; j + 1 < path.early_points && j < last; ++j) {
    const double step = path.tau(j + 1) - path.tau(j);
    if (step < kShort * longest) break;
    longest = std::max(longest, step);
  }
  return j;
}

/// How an unknown goes on beyond the horizon: as a power of t, or as an exponential if it falls
/// fast. One that hardly changes nears a limit like a power of t, or stays.
class Sequel {
 public:
  Sequel(const ShootingNode& before, const ShootingNode& last, std::size_t column)
      : tau_(last.tau), value_(last.state[column]) {
    constexpr double kLeastPower = 0.5;
    constexpr double kExponentialFrom = -6;
    constexpr double kGreatestPower = 4;
    const auto length = static_cast<double>(last.tau - before.tau);
    const double folds = std::log(static_cast<double>(value_ / before.state[column]));
    if (!std::isfinite(folds) || !(std::abs(folds) > kLeastPower * length)) return;
    is_exponential_ = folds < kExponentialFrom * length;
    rate_ =
        is_exponential_ ? folds / -std::expm1(-length) : std::min(folds / length, kGreatestPower);
  }

  /// The power is read from the rates at two stations, clear of the layer at the horizon.
  void near_limit(const ShootingNode& inner, const ShootingNode& outer, std::size_t column) {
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
    const double folds = rate_ * (is_exponential_ ? std::expm1(offset) : offset);
    const double rate = is_exponential_ ? rate_ * std::exp(offset) : rate_;
    return value_ * (std::exp(folds) * math::integer_power(rate, d_tau)) +
           (d_tau == 0 ? limit_ : 0);
  }

 private:
  Quad tau_;
  Quad value_;
  Quad limit_ = 0;
  double rate_ = 0;
  bool is_exponential_ = false;
};

/// Near a singular point: along the tangent.
ShootingNode towards_singular_end(const Goal& goal, const ShootingNode& last, Quad tau) {
  ShootingNode station{tau, last.state};
  for (std::size_t c = 0; c + 1 < goal.columns.size(); ++c) {
    if (goal.columns[c + 1].d_tau > 0) station.state[c] += (tau - last.tau) * last.state[c + 1] / 2;
  }
  return station;
}

}  // namespace

std::size_t Trial::station_at(Quad tau) const {
  return std::ranges::lower_bound(stations.begin(), stations.end() - 1, tau, {},
                                  &ShootingNode::tau) -
         stations.begin();
}

Trial trial_on(const Goal& goal, std::vector<Quad> constants, const Path& path, std::size_t last) {
  Trial trial{std::move(constants)};
  for (std::size_t j = 0; j < goal.size(); ++j) trial.typical.push_back(goal.typical(j));
  if (!goal.has_mesh()) return trial;
  const std::size_t first = first_station_on(path, last);
  auto fixed = goal.fixed_points().begin();
  for (std::size_t j = 1; j <= last; ++j) {
    const auto is_reached = [&](Quad tau) { return static_cast<double>(tau) <= path.tau(j); };
    for (; fixed != goal.fixed_points().end() && is_reached(*fixed); ++fixed)
      trial.stations.push_back(between(station_of(path, j - 1), station_of(path, j), *fixed));
    if (fixed == goal.fixed_points().end() && !goal.has(Goal::Kind::far)) break;
    // Steps that close in on a switch or a branch point are no measure of growth.
    const double gap =
        trial.stations.empty() ? 1 : path.tau(j) - static_cast<double>(trial.horizon());
    const bool is_due =
        j >= first && ((j - first) % kStepsPerSegment == 0 || gap > 1) && gap > 1e-4;
    if (is_due || (j == last && gap > 0)) trial.stations.push_back(station_of(path, j));
  }
  trial.pace = 1 / (path.tau(last) - path.tau(last - 1));
  return trial;
}

void treat_as_offset(Trial& trial, std::size_t constant, const Goal& goal) {
  constexpr double kDeparture = 1e-6;
  trial.typical[constant] = std::abs(static_cast<double>(trial.constants[constant]));
  if (trial.stations.empty()) return;
  // The least share by which an unknown has moved, of those that ever do.
  const auto departure = [&](const ShootingNode& station) {
    double least = 1;
    for (std::size_t c = 0; c < goal.columns.size(); ++c) {
      const auto moved = [&](const ShootingNode& at) {
        return std::abs(static_cast<double>(1 - trial.stations[0].state[c] / at.state[c]));
      };
      if (goal.columns[c].d_tau == 0 && moved(trial.stations.back()) > kDeparture)
        least = std::fmin(least, moved(station));
    }
    return least;
  };
  const auto first = std::ranges::find_if(trial.stations, [&](const ShootingNode& station) {
    return departure(station) > kDeparture ||
           std::ranges::count(goal.fixed_points(), station.tau) > 0;
  });
  if (first - trial.stations.begin() < 2 || first == trial.stations.end()) return;
  // A nudge must show in the last digits of the first station.
  trial.typical[constant] /= std::max(departure(first[-1]), 1e-3 * kDeparture);
  trial.stations.erase(trial.stations.begin(), first - 1);
}

Trial extended(Trial trial, const Goal& goal, Quad horizon) {
  constexpr double kLookBack = 0.2;
  const ShootingNode last = trial.stations.back();
  const std::size_t index = trial.station_at(last.tau - kLookBack);
  const ShootingNode before =
      trial.stations[index - (index > 0 && index + 1 == trial.stations.size())];
  std::vector<Sequel> sequels;
  for (std::size_t c = 0; c < goal.columns.size(); ++c) {
    if (goal.columns[c].d_tau == 0) sequels.emplace_back(before, last, c);
    if (goal.columns[c].d_tau == 1 && trial.eased) {
      sequels.back().near_limit(trial.stations[trial.station_at(last.tau - 3 * kLookBack)],
                                trial.stations[trial.station_at(last.tau - 1.5 * kLookBack)],
                                c - 1);
    }
  }
  const double from = goal.depth_of(last.tau);
  for (Quad tau = last.tau; tau < horizon;) {
    const auto later = std::ranges::upper_bound(goal.fixed_points(), tau);
    const Quad goal_tau = later == goal.fixed_points().end() ? horizon : std::min(*later, horizon);
    // The pace is taken to grow like t, as that of an exponential does.
    const double depth = goal.depth_of(tau);
    const double pace = goal.singular_end() ? 0 : trial.pace * std::exp(depth - from);
    const double length = std::min(std::numbers::ln2, std::log1p(kFoldsPerSegment / pace));
    const double parts = std::ceil((goal.depth_of(goal_tau) - depth) / length - 0.2);
    tau = parts <= 1 ? goal_tau
                     : goal.tau_at_depth(depth + (goal.depth_of(goal_tau) - depth) / parts);
    if (goal.singular_end()) {
      trial.stations.push_back(towards_singular_end(goal, last, tau));
      continue;
    }
    ShootingNode& station = trial.stations.emplace_back(ShootingNode{tau, {}});
    for (const Unknown u : goal.columns) station.state.push_back(sequels[u.field].at(tau, u.d_tau));
    if (trial.stations.size() > kMostStations) break;
  }
  return trial;
}

void split(Trial& trial, const std::vector<int>& pieces) {
  std::vector<ShootingNode> stations;
  for (std::size_t k = 0; k < trial.stations.size(); ++k) {
    for (int part = 1; k > 0 && part < pieces[k]; ++part) {
      const ShootingNode& from = trial.stations[k - 1];
      const ShootingNode& to = trial.stations[k];
      stations.push_back(between(
          from, to, static_cast<double>(from.tau + (to.tau - from.tau) * part / pieces[k])));
    }
    stations.push_back(trial.stations[k]);
  }
  trial.stations = std::move(stations);
}

Sizes::Sizes(const Trial& trial, const Goal& goal) : peaks(goal.equations.size()) {
  const std::vector<ShootingNode>& stations = trial.stations;
  const std::size_t count = stations.size();
  Columns<double> own(count, peaks);
  for (std::size_t k = 0; k < count; ++k) {
    const Quad before = k > 0 ? stations[k].tau - stations[k - 1].tau : 0;
    const Quad after = k + 1 < count ? stations[k + 1].tau - stations[k].tau : 0;
    const auto length = static_cast<double>(std::max(before, after));
    frequencies.push_back(length > 0 ? std::max(1.0, (kFoldsPerSegment - 1) / length) : 1);
    for (std::size_t c = 0; const Unknown u : goal.columns) {
      const double size = std::abs(static_cast<double>(stations[k].state[c++])) / rate(k, u);
      own[k][u.field] = std::max(own[k][u.field], size);
      peaks[u.field] = std::max(peaks[u.field], size);
    }
  }
  std::vector<bool> fading(peaks.size());
  for (std::size_t i = 0; count > 0 && i < peaks.size(); ++i)
    fading[i] = own.back()[i] < std::sqrt(kFloorOnSize) * peaks[i];
  clean = goal.clean_among(fading);
  std::vector<double> floors(peaks.size(), kTiniestSize);
  // An unknown may pass through zero at a station, or be guessed as zero.
  values = own;
  for (std::size_t k = 0; k < count; ++k) {
    for (std::size_t i = 0; i < peaks.size(); ++i) {
      const double before = k > 0 ? values[k - 1][i] : 0;
      const double after = k + 1 < count ? own[k + 1][i] : 1e-3 * before;
      double& size = values[k][i] = std::max(own[k][i], std::min(before, after));
      if (size == 0) size = before > 0 ? before : peaks[i] > 0 ? peaks[i] : 1;
      if (!clean[i]) floors[i] = std::max(floors[i], kFloorOnSize * own[k][i]);
      size = std::max(size, floors[i]);
    }
  }
}

}  // namespace fuchsian
