#include "matching/multiple_shooting.hpp"

namespace fuchsian {
namespace {

constexpr int kMostStepsInSegment = 4000;

/// The shots of a trial: one to each node, and then one for each condition off the mesh.
/// Any of them may be followed by copies with variations, or with other constants.
class Segments {
 public:
  Segments(const Trial& trial, BoundarySystem& bvp, const Sizes& sizes) : trial_(trial), bvp_(bvp) {
    for (std::size_t k = 0; k < trial.nodes.size(); ++k) {
      Shot shot{trial.constants, {}, trial.nodes[k].tau};
      if (k > 0) shot.from = trial.nodes[k - 1], shot.sizes = sizes.values[k - 1];
      add(std::move(shot), false);
    }
    for (std::size_t i = 0; i < bvp.size(); ++i) {
      own_shot_.push_back(shots_.size());
      if (bvp.is_on_mesh(i)) continue;
      add({trial.constants, {}, bvp.end_of(i, trial.constants)},
          bvp.kind(i) == BoundarySystem::Kind::stop);
    }
  }

  /// Of segment k, in entry n of its first state and then the constants. Returns the new shot's
  /// index.
  std::size_t vary(std::size_t k, std::size_t n, double size) {
    add(shots_[k], false);
    shots_.back().variation.resize(bvp_.columns.size() + bvp_.size());
    shots_.back().variation[n] = size;
    return shots_.size() - 1;
  }

  std::size_t perturb_constant(std::size_t k, std::size_t j, double change) {
    add(shots_[k], stops_[k]);
    Shot& shot = shots_.back();
    shot.constants[j] += change;
    for (std::size_t i = 0; i < bvp_.size(); ++i) {
      if (!bvp_.is_on_mesh(i) && own_shot_[i] == k) shot.end = bvp_.end_of(i, shot.constants);
    }
    return shots_.size() - 1;
  }

  void shoot(Shooter& shooter, Accuracy accuracy, Accuracy from_data, bool records) {
    results_.resize(shots_.size());
    const bool is_cut_up =
        !bvp_.has(BoundarySystem::Kind::stop) && !bvp_.has(BoundarySystem::Kind::moving);
    const auto group_of = [&](std::size_t k) {
      return stops_[k] ? 2 : shots_[k].from.state.empty() ? 1 : 0;
    };
    for (int group = 0; group < 3; ++group) {
      std::vector<std::size_t> members;
      std::vector<Shot> shots;
      for (std::size_t k = 0; k < shots_.size(); ++k) {
        if (group_of(k) != group) continue;
        members.push_back(k);
        shots.push_back(shots_[k]);
      }
      std::vector<ShotResult> results =
          shooter.shoot(shots, group == 0 ? accuracy : from_data,
                        {kMostStepsInSegment, records, group == 2, is_cut_up});
      for (std::size_t n = 0; n < members.size(); ++n) results_[members[n]] = std::move(results[n]);
    }
  }

  [[nodiscard]] bool has_failed(std::size_t k) const {
    return results_[k].status != (stops_[k] ? Status::stopped : Status::finished);
  }
  [[nodiscard]] const ShootingNode& last_node(std::size_t k) const { return results_[k].at; }
  [[nodiscard]] std::size_t own_shot(std::size_t condition) const { return own_shot_[condition]; }

  /// For a condition on the mesh.
  [[nodiscard]] std::size_t node_of(std::size_t i) const {
    return bvp_.kind(i) == BoundarySystem::Kind::far
               ? trial_.nodes.size() - 1
               : trial_.node_at(bvp_.end_of(i, trial_.constants));
  }

  [[nodiscard]] std::optional<Residuals> residuals() const {
    for (std::size_t k = 0; k < shots_.size(); ++k) {
      if (has_failed(k)) return std::nullopt;
    }
    Residuals residuals;
    residuals.end = trial_.nodes.empty() ? Quad{-INFINITY} : trial_.truncation();
    for (std::size_t k = 0; k < trial_.nodes.size(); ++k) {
      std::vector<Quad>& defect = residuals.defects.emplace_back(last_node(k).state);
      for (std::size_t c = 0; c < defect.size(); ++c) defect[c] -= trial_.nodes[k].state[c];
      append(results_[k].path, residuals.path);
    }
    if (!residuals.path.numbers.empty()) end_at(trial_.nodes.back(), residuals.path);
    for (std::size_t i = 0; i < bvp_.size(); ++i) {
      const ShootingNode& at =
          bvp_.is_on_mesh(i) ? trial_.nodes[node_of(i)] : last_node(own_shot_[i]);
      residuals.condition_values.push_back(
          bvp_.condition_values(i, trial_.is_robin, {at}, {trial_.constants})[0]);
      if (!math::is_finite(residuals.condition_values.back())) return std::nullopt;
      if (bvp_.is_on_mesh(i) || at.tau <= residuals.end) continue;
      residuals.end = at.tau;
      residuals.path = results_[own_shot_[i]].path;
    }
    return residuals;
  }

 private:
  void add(Shot shot, bool stops) {
    shots_.push_back(std::move(shot));
    stops_.push_back(stops);
  }

  /// Without its last point, which the next node replaces.
  static void append(const Path& part, Path& whole) {
    if (part.numbers.empty()) return;
    whole.columns = part.columns;
    whole.numbers.insert(whole.numbers.end(), part.numbers.begin(),
                         part.numbers.end() - static_cast<std::ptrdiff_t>(part.columns + 1));
  }

  static void end_at(const ShootingNode& node, Path& path) {
    path.numbers.push_back(static_cast<double>(node.tau));
    for (const Quad value : node.state) path.numbers.push_back(static_cast<double>(value));
  }

  const Trial& trial_;
  BoundarySystem& bvp_;
  std::vector<Shot> shots_;
  std::vector<bool> stops_;
  std::vector<std::size_t> own_shot_;
  std::vector<ShotResult> results_;
};

/// Integrates a trial's segments and their copies, and gathers the derivatives.
/// The matrix's columns are the nodes' states and then the constants, each in units of its scale.
class Linearisation {
 public:
  Linearisation(const Trial& trial, BoundarySystem& bvp, const Sizes& sizes,
                const std::vector<double>& units, double increment)
      : segments(trial, bvp, sizes),
        trial_(trial),
        bvp_(bvp),
        sizes_(sizes),
        units_(units),
        increment_(increment),
        width_(bvp.columns.size()),
        first_constant_(width_ * trial.nodes.size()) {
    for (std::size_t k = 0; k < trial.nodes.size(); ++k) {
      std::vector<Perturbed>& own = perturbed_segments_.emplace_back();
      for (std::size_t c = 0; k > 0 && c < width_; ++c) {
        own.push_back({segments.vary(k, c, sizes.of(k - 1, bvp.columns[c])), (k - 1) * width_ + c});
      }
      perturb_constants(k, k == 0, own);
    }
    for (std::size_t i = 0; i < bvp.size(); ++i) {
      perturbed_conditions_.emplace_back();
      if (!bvp.is_on_mesh(i))
        perturb_constants(segments.own_shot(i), true, perturbed_conditions_.back());
    }
  }

  /// Adds the rows of the defect at node k, and returns the logarithm of its segment's growth.
  double add_segment(std::size_t k) {
    const auto failed = [&](const Perturbed& perturbed) {
      return segments.has_failed(perturbed.shot);
    };
    if (segments.has_failed(k) || std::ranges::any_of(perturbed_segments_[k], failed))
      return INFINITY;
    const auto change = [&](const Perturbed& perturbed, std::size_t r) {
      const std::vector<Quad>& state = segments.last_node(perturbed.shot).state;
      if (k > 0) return static_cast<double>(state[width_ + r]);
      return static_cast<double>(state[r] - segments.last_node(k).state[r]) / increment_;
    };
    double growth = 1;
    for (std::size_t r = 0; r < width_; ++r) {
      add(k * width_ + r, k * width_ + r, -1);
      for (const Perturbed& perturbed : perturbed_segments_[k])
        add(k * width_ + r, perturbed.column, change(perturbed, r) / sizes_.of(k, bvp_.columns[r]));
      // The growth is estimated as max √|J(r, c) J(c, r)|, which does not depend on the scales.
      for (std::size_t c = 0; k > 0 && c <= r; ++c) {
        growth = std::max(
            growth,
            std::abs(change(perturbed_segments_[k][c], r) / sizes_.of(k - 1, bvp_.columns[c]) *
                     (change(perturbed_segments_[k][r], c) / sizes_.of(k - 1, bvp_.columns[r]))));
      }
    }
    return std::log(growth) / 2;
  }

  /// Adds the row of condition i, and returns its largest entry.
  double add_condition(std::size_t i) {
    const bool on_mesh = bvp_.is_on_mesh(i);
    const std::size_t k = on_mesh ? segments.node_of(i) : segments.own_shot(i);
    std::vector<ShootingNode> nodes = {on_mesh ? trial_.nodes[k] : segments.last_node(k)};
    Columns<Quad> constants = {trial_.constants};
    std::vector<std::size_t> columns;
    for (std::size_t j = 0; j < bvp_.size(); ++j) {
      nodes.push_back(on_mesh ? nodes[0] : segments.last_node(perturbed_conditions_[i][j].shot));
      constants.emplace_back(trial_.constants)[j] += increment_ * units_[j];
      columns.push_back(first_constant_ + j);
    }
    for (std::size_t c = 0; on_mesh && c < width_; ++c) {
      nodes.emplace_back(trial_.nodes[k]).state[c] += increment_ * sizes_.of(k, bvp_.columns[c]);
      constants.push_back(trial_.constants);
      columns.push_back(k * width_ + c);
    }
    const std::vector<Quad> condition_values =
        bvp_.condition_values(i, trial_.is_robin, nodes, constants);
    double largest = 0;
    for (std::size_t n = 0; n < columns.size(); ++n) {
      const double derivative =
          static_cast<double>(condition_values[n + 1] - condition_values[0]) / increment_;
      add(first_constant_ + i, columns[n], derivative);
      largest = std::max(largest, std::abs(derivative));
    }
    return largest;
  }

  Segments segments;
  std::vector<MatrixEntry> entries;

 private:
  struct Perturbed {
    std::size_t shot;
    std::size_t column;
  };

  void perturb_constants(std::size_t shot, bool from_data, std::vector<Perturbed>& perturbed) {
    for (std::size_t j = 0; j < bvp_.size(); ++j) {
      if (!from_data && !bvp_.enters_equations(j)) continue;
      perturbed.push_back({from_data ? segments.perturb_constant(shot, j, increment_ * units_[j])
                                     : segments.vary(shot, width_ + j, units_[j]),
                           first_constant_ + j});
    }
  }

  void add(std::size_t row, std::size_t column, double value) {
    if (value != 0) entries.push_back({static_cast<int>(row), static_cast<int>(column), value});
  }

  const Trial& trial_;
  BoundarySystem& bvp_;
  const Sizes& sizes_;
  const std::vector<double>& units_;
  double increment_;
  std::size_t width_;
  std::size_t first_constant_;
  std::vector<std::vector<Perturbed>> perturbed_segments_;
  std::vector<std::vector<Perturbed>> perturbed_conditions_;
};

}  // namespace

Trial corrected(Trial trial, const Correction& correction, double damping) {
  for (std::size_t j = 0; j < trial.constants.size(); ++j)
    trial.constants[j] += damping * correction.constants[j];
  for (std::size_t k = 0; k < trial.nodes.size(); ++k) {
    std::vector<Quad>& state = trial.nodes[k].state;
    for (std::size_t c = 0; c < state.size(); ++c) state[c] += damping * correction.nodes[k][c];
  }
  return trial;
}

std::optional<Residuals> residuals_of(const Trial& trial, BoundarySystem& bvp, Shooter& shooter,
                                      Accuracy accuracy, bool records) {
  Segments segments(trial, bvp, Sizes(trial, bvp));
  segments.shoot(shooter, accuracy, accuracy, records);
  return segments.residuals();
}

Jacobian::Jacobian(const Trial& trial, BoundarySystem& bvp, Shooter& shooter, Accuracy accuracy,
                   Accuracy from_data, double increment)
    : bvp_(&bvp), sizes_(trial, bvp) {
  // A constant that passes through zero keeps this share of the size of its guess.
  constexpr double kLeastUnit = 1e-2;
  for (std::size_t j = 0; j < bvp.size(); ++j) {
    units_.push_back(
        std::max(std::abs(static_cast<double>(trial.constants[j])), kLeastUnit * trial.typical[j]));
  }
  Linearisation linear(trial, bvp, sizes_, units_, increment);
  linear.segments.shoot(shooter, accuracy, from_data, false);
  for (std::size_t k = 0; k < trial.nodes.size(); ++k) log_growth_.push_back(linear.add_segment(k));
  residuals_ = linear.segments.residuals();
  if (!residuals_) return;
  for (std::size_t i = 0; i < bvp.size(); ++i) condition_units_.push_back(linear.add_condition(i));
  system_.emplace(static_cast<int>(bvp.columns.size() * trial.nodes.size() + bvp.size()),
                  linear.entries);
}

std::optional<Correction> Jacobian::correction(const Residuals& residuals) const {
  const std::vector<Unknown>& columns = bvp_->columns;
  std::vector<double> sides;
  for (std::size_t k = 0; k < residuals.defects.size(); ++k) {
    for (std::size_t c = 0; c < columns.size(); ++c)
      sides.push_back(-static_cast<double>(residuals.defects[k][c]) / sizes_.of(k, columns[c]));
  }
  for (const Quad value : residuals.condition_values) sides.push_back(-static_cast<double>(value));
  const std::vector<double> solution = system_->solve(sides);
  if (solution.empty()) return std::nullopt;
  Correction correction;
  auto next = solution.begin();
  for (std::size_t k = 0; k < residuals.defects.size(); ++k) {
    std::vector<double>& change = correction.nodes.emplace_back();
    change.reserve(columns.size());
    for (const Unknown u : columns) change.push_back(*next++ * sizes_.of(k, u));
  }
  for (const double unit : units_) correction.constants.push_back(*next++ * unit);
  return correction;
}

std::vector<double> Jacobian::sensitivities() const {
  std::vector<double> sides(bvp_->columns.size() * log_growth_.size(), 1);
  sides.insert(sides.end(), condition_units_.begin(), condition_units_.end());
  for (int n = 0; double& side : sides) side *= std::sin(++n * 1.3);
  std::vector<double> solution = system_ ? system_->solve(sides) : std::vector<double>();
  if (solution.empty()) solution.assign(units_.size(), INFINITY);
  return {solution.end() - static_cast<std::ptrdiff_t>(units_.size()), solution.end()};
}

}  // namespace fuchsian
