#include "bvp/matching.hpp"

namespace fuchsian {
namespace {

constexpr int kMostStepsInSegment = 4000;

/// The shots of a trial: one to each station, and then one for each condition off the mesh.
/// Any of them may be followed by nudged ones.
class Salvo {
 public:
  Salvo(const Trial& trial, Goal& goal, const Sizes& sizes) : trial_(trial), goal_(goal) {
    for (std::size_t k = 0; k < trial.stations.size(); ++k) {
      Shot shot{trial.constants, {}, trial.stations[k].tau};
      if (k > 0) shot.from = trial.stations[k - 1], shot.sizes = sizes.values[k - 1];
      add(std::move(shot), false);
    }
    for (std::size_t i = 0; i < goal.size(); ++i) {
      own_shot_.push_back(shots_.size());
      if (goal.is_on_mesh(i)) continue;
      add({trial.constants, {}, goal.end_of(i, trial.constants)}, goal.kind(i) == Goal::Kind::stop);
    }
  }

  /// Returns the index of the new shot.
  std::size_t nudge_state(std::size_t k, std::size_t column, double change) {
    add(shots_[k], false);
    shots_.back().from.state[column] += change;
    return shots_.size() - 1;
  }

  std::size_t nudge_constant(std::size_t k, std::size_t j, double change) {
    add(shots_[k], stops_[k]);
    Shot& shot = shots_.back();
    shot.constants[j] += change;
    for (std::size_t i = 0; i < goal_.size(); ++i) {
      if (!goal_.is_on_mesh(i) && own_shot_[i] == k) shot.end = goal_.end_of(i, shot.constants);
    }
    return shots_.size() - 1;
  }

  void fire(Shooter& shooter, Shooter& from_data, bool records) {
    landings_.resize(shots_.size());
    const bool is_cut_up = !goal_.has(Goal::Kind::stop) && !goal_.has(Goal::Kind::moving);
    const auto group_of = [&](std::size_t k) {
      return stops_[k] ? 2 : shots_[k].from.state.empty() && &from_data != &shooter ? 1 : 0;
    };
    for (int group = 0; group < 3; ++group) {
      std::vector<std::size_t> members;
      std::vector<Shot> shots;
      for (std::size_t k = 0; k < shots_.size(); ++k) {
        if (group_of(k) != group) continue;
        members.push_back(k);
        shots.push_back(shots_[k]);
      }
      std::vector<Landing> landings =
          (group == 0 ? shooter : from_data)
              .fire(shots, {kMostStepsInSegment, records, group == 2, is_cut_up});
      for (std::size_t n = 0; n < members.size(); ++n)
        landings_[members[n]] = std::move(landings[n]);
    }
  }

  [[nodiscard]] bool is_lost(std::size_t k) const {
    return landings_[k].fate != (stops_[k] ? Fate::stopped : Fate::arrived);
  }
  [[nodiscard]] const ShootingNode& landing(std::size_t k) const { return landings_[k].at; }
  [[nodiscard]] std::size_t own_shot(std::size_t condition) const { return own_shot_[condition]; }

  /// For a condition on the mesh.
  [[nodiscard]] std::size_t station_of(std::size_t i) const {
    return goal_.kind(i) == Goal::Kind::far ? trial_.stations.size() - 1
                                            : trial_.station_at(goal_.end_of(i, trial_.constants));
  }

  [[nodiscard]] std::optional<Gaps> gaps() const {
    for (std::size_t k = 0; k < shots_.size(); ++k) {
      if (is_lost(k)) return std::nullopt;
    }
    Gaps gaps;
    gaps.end = trial_.stations.empty() ? Quad{-INFINITY} : trial_.horizon();
    for (std::size_t k = 0; k < trial_.stations.size(); ++k) {
      std::vector<Quad>& joint = gaps.joints.emplace_back(landing(k).state);
      for (std::size_t c = 0; c < joint.size(); ++c) joint[c] -= trial_.stations[k].state[c];
      append(landings_[k].path, gaps.path);
    }
    if (!gaps.path.numbers.empty()) end_at(trial_.stations.back(), gaps.path);
    for (std::size_t i = 0; i < goal_.size(); ++i) {
      const ShootingNode& at =
          goal_.is_on_mesh(i) ? trial_.stations[station_of(i)] : landing(own_shot_[i]);
      gaps.misses.push_back(goal_.misses(i, trial_.eased, {at}, {trial_.constants})[0]);
      if (!math::is_finite(gaps.misses.back())) return std::nullopt;
      if (goal_.is_on_mesh(i) || at.tau <= gaps.end) continue;
      gaps.end = at.tau;
      gaps.path = landings_[own_shot_[i]].path;
    }
    return gaps;
  }

 private:
  void add(Shot shot, bool stops) {
    shots_.push_back(std::move(shot));
    stops_.push_back(stops);
  }

  /// Without its last point, which the next station replaces.
  static void append(const Path& part, Path& whole) {
    if (part.numbers.empty()) return;
    whole.columns = part.columns;
    whole.numbers.insert(whole.numbers.end(), part.numbers.begin(),
                         part.numbers.end() - static_cast<std::ptrdiff_t>(part.columns + 1));
  }

  static void end_at(const ShootingNode& station, Path& path) {
    path.numbers.push_back(static_cast<double>(station.tau));
    for (const Quad value : station.state) path.numbers.push_back(static_cast<double>(value));
  }

  const Trial& trial_;
  Goal& goal_;
  std::vector<Shot> shots_;
  std::vector<bool> stops_;
  std::vector<std::size_t> own_shot_;
  std::vector<Landing> landings_;
};

/// Fires a trial's shots with their nudged ones, and gathers the differences into a matrix. Its
/// columns are those of the stations and then the constants, each in units of its size.
class Differences {
 public:
  Differences(const Trial& trial, Goal& goal, const Sizes& sizes, const std::vector<double>& units,
              double nudge)
      : salvo(trial, goal, sizes),
        trial_(trial),
        goal_(goal),
        sizes_(sizes),
        units_(units),
        nudge_(nudge),
        width_(goal.columns.size()),
        first_constant_(width_ * trial.stations.size()) {
    for (std::size_t k = 0; k < trial.stations.size(); ++k) {
      std::vector<Nudged>& own = segments_.emplace_back();
      for (std::size_t c = 0; k > 0 && c < width_; ++c) {
        own.push_back({salvo.nudge_state(k, c, nudge * sizes.of(k - 1, goal.columns[c])),
                       (k - 1) * width_ + c});
      }
      nudge_constants(k, k == 0, own);
    }
    for (std::size_t i = 0; i < goal.size(); ++i) {
      probes_.emplace_back();
      if (!goal.is_on_mesh(i)) nudge_constants(salvo.own_shot(i), true, probes_.back());
    }
  }

  /// Adds the rows of the joint at station k, and returns the e-folds of its segment.
  double add_segment(std::size_t k) {
    const auto lost = [&](const Nudged& nudged) { return salvo.is_lost(nudged.shot); };
    if (salvo.is_lost(k) || std::ranges::any_of(segments_[k], lost)) return INFINITY;
    const auto change = [&](const Nudged& nudged, std::size_t r) {
      return static_cast<double>(salvo.landing(nudged.shot).state[r] - salvo.landing(k).state[r]) /
             nudge_;
    };
    double growth = 1;
    for (std::size_t r = 0; r < width_; ++r) {
      add(k * width_ + r, k * width_ + r, -1);
      for (const Nudged& nudged : segments_[k])
        add(k * width_ + r, nudged.column, change(nudged, r) / sizes_.of(k, goal_.columns[r]));
      // The product of two entries across the diagonal has no unit.
      for (std::size_t c = 0; k > 0 && c <= r; ++c) {
        growth = std::max(
            growth, std::abs(change(segments_[k][c], r) / sizes_.of(k - 1, goal_.columns[c]) *
                             (change(segments_[k][r], c) / sizes_.of(k - 1, goal_.columns[r]))));
      }
    }
    return std::log(growth) / 2;
  }

  /// Adds the row of condition i, and returns its largest entry.
  double add_condition(std::size_t i) {
    const bool on_mesh = goal_.is_on_mesh(i);
    const std::size_t k = on_mesh ? salvo.station_of(i) : salvo.own_shot(i);
    std::vector<ShootingNode> stations = {on_mesh ? trial_.stations[k] : salvo.landing(k)};
    Columns<Quad> constants = {trial_.constants};
    std::vector<std::size_t> columns;
    for (std::size_t j = 0; j < goal_.size(); ++j) {
      stations.push_back(on_mesh ? stations[0] : salvo.landing(probes_[i][j].shot));
      constants.emplace_back(trial_.constants)[j] += nudge_ * units_[j];
      columns.push_back(first_constant_ + j);
    }
    for (std::size_t c = 0; on_mesh && c < width_; ++c) {
      stations.emplace_back(trial_.stations[k]).state[c] += nudge_ * sizes_.of(k, goal_.columns[c]);
      constants.push_back(trial_.constants);
      columns.push_back(k * width_ + c);
    }
    const std::vector<Quad> misses = goal_.misses(i, trial_.eased, stations, constants);
    double largest = 0;
    for (std::size_t n = 0; n < columns.size(); ++n) {
      const double slope = static_cast<double>(misses[n + 1] - misses[0]) / nudge_;
      add(first_constant_ + i, columns[n], slope);
      largest = std::max(largest, std::abs(slope));
    }
    return largest;
  }

  Salvo salvo;
  std::vector<MatrixEntry> entries;

 private:
  struct Nudged {
    std::size_t shot;
    std::size_t column;
  };

  void nudge_constants(std::size_t shot, bool from_data, std::vector<Nudged>& nudged) {
    for (std::size_t j = 0; j < goal_.size(); ++j) {
      if (from_data || goal_.enters_equations(j))
        nudged.push_back({salvo.nudge_constant(shot, j, nudge_ * units_[j]), first_constant_ + j});
    }
  }

  void add(std::size_t row, std::size_t column, double value) {
    if (value != 0) entries.push_back({static_cast<int>(row), static_cast<int>(column), value});
  }

  const Trial& trial_;
  Goal& goal_;
  const Sizes& sizes_;
  const std::vector<double>& units_;
  double nudge_;
  std::size_t width_;
  std::size_t first_constant_;
  std::vector<std::vector<Nudged>> segments_;
  std::vector<std::vector<Nudged>> probes_;
};

}  // namespace

Trial corrected(Trial trial, const Correction& correction, double share) {
  for (std::size_t j = 0; j < trial.constants.size(); ++j)
    trial.constants[j] += share * correction.constants[j];
  for (std::size_t k = 0; k < trial.stations.size(); ++k) {
    std::vector<Quad>& state = trial.stations[k].state;
    for (std::size_t c = 0; c < state.size(); ++c) state[c] += share * correction.stations[k][c];
  }
  return trial;
}

std::optional<Gaps> gaps_of(const Trial& trial, Goal& goal, Shooter& shooter, bool records) {
  Salvo salvo(trial, goal, Sizes(trial, goal));
  salvo.fire(shooter, shooter, records);
  return salvo.gaps();
}

Slopes::Slopes(const Trial& trial, Goal& goal, Shooter& shooter, Shooter& from_data, double nudge)
    : goal_(&goal), sizes_(trial, goal) {
  // A constant that passes through zero keeps this share of the size of its guess.
  constexpr double kLeastUnit = 1e-2;
  for (std::size_t j = 0; j < goal.size(); ++j) {
    units_.push_back(
        std::max(std::abs(static_cast<double>(trial.constants[j])), kLeastUnit * trial.typical[j]));
  }
  Differences differences(trial, goal, sizes_, units_, nudge);
  differences.salvo.fire(shooter, from_data, false);
  for (std::size_t k = 0; k < trial.stations.size(); ++k)
    folds_.push_back(differences.add_segment(k));
  gaps_ = differences.salvo.gaps();
  if (!gaps_) return;
  for (std::size_t i = 0; i < goal.size(); ++i) miss_units_.push_back(differences.add_condition(i));
  system_.emplace(static_cast<int>(goal.columns.size() * trial.stations.size() + goal.size()),
                  differences.entries);
}

std::optional<Correction> Slopes::correction(const Gaps& gaps) const {
  const std::vector<Unknown>& columns = goal_->columns;
  std::vector<double> sides;
  for (std::size_t k = 0; k < gaps.joints.size(); ++k) {
    for (std::size_t c = 0; c < columns.size(); ++c)
      sides.push_back(-static_cast<double>(gaps.joints[k][c]) / sizes_.of(k, columns[c]));
  }
  for (const Quad miss : gaps.misses) sides.push_back(-static_cast<double>(miss));
  const std::vector<double> solution = system_->solve(sides);
  if (solution.empty()) return std::nullopt;
  Correction correction;
  auto next = solution.begin();
  for (std::size_t k = 0; k < gaps.joints.size(); ++k) {
    std::vector<double>& change = correction.stations.emplace_back();
    change.reserve(columns.size());
    for (const Unknown u : columns) change.push_back(*next++ * sizes_.of(k, u));
  }
  for (const double unit : units_) correction.constants.push_back(*next++ * unit);
  return correction;
}

std::vector<double> Slopes::sensitivities() const {
  std::vector<double> sides(goal_->columns.size() * folds_.size(), 1);
  sides.insert(sides.end(), miss_units_.begin(), miss_units_.end());
  for (int n = 0; double& side : sides) side *= std::sin(++n * 1.3);
  std::vector<double> solution = system_ ? system_->solve(sides) : std::vector<double>();
  if (solution.empty()) solution.assign(units_.size(), INFINITY);
  return {solution.end() - static_cast<std::ptrdiff_t>(units_.size()), solution.end()};
}

}  // namespace fuchsian
