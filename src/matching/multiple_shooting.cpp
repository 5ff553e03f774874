#include "matching/multiple_shooting.hpp"

namespace fuchsian {
namespace {

/// The shots of a trial: one to each node, and then one for each condition off the mesh.
class Segments {
 public:
  Segments(const Trial& trial, BoundarySystem& bvp, const Sizes& sizes)
      : trial_(trial), bvp_(bvp), width_(bvp.columns.size()) {
    for (std::size_t k = 0; k < trial.nodes.size(); ++k) {
      Shot& shot = shots_.emplace_back(Shot{trial.constants, trial.nodes[k].tau});
      if (k > 0) shot.from = trial.nodes[k - 1], shot.sizes = sizes.values[k - 1];
    }
    for (std::size_t i = 0; i < bvp.size(); ++i) {
      const Quad end = bvp.end_of(i, trial.constants);
      if (bvp.is_at_node(i)) {
        shot_to_.push_back(bvp.is_far(i) ? trial.nodes.size() - 1 : trial.node_at(end));
      } else {
        shot_to_.push_back(shots_.size());
        shots_.push_back({trial.constants, end, bvp.is_at_stop(i)});
      }
    }
  }

  /// Nothing if a shot fails.
  std::optional<Residuals> shoot(Shooter& shooter, ShotOptions options) {
    options.avoids_poles = std::ranges::max(shot_to_) < trial_.nodes.size();
    shooter.shoot(shots_, options);
    if (!std::ranges::all_of(shots_, &Shot::has_arrived)) return std::nullopt;
    Residuals f;
    for (std::size_t k = 0; k < trial_.nodes.size(); ++k) {
      for (std::size_t c = 0; c < width_; ++c)
        f.values.push_back(static_cast<double>(shots_[k].last.state[c] - trial_.nodes[k].state[c]));
      // The node takes the place of the segment's last point.
      const Path& part = shots_[k].path;
      for (std::size_t j = 0; j + 1 < part.size(); ++j)
        f.path.add(part.tau[j], width_, [&](std::size_t c) { return part.state[c][j]; });
      f.end = trial_.nodes[k].tau;
    }
    if (f.path.size() > 0)
      f.path.add(f.end, width_, [&](std::size_t c) { return trial_.nodes.back().state[c]; });
    for (std::size_t i = 0; i < bvp_.size(); ++i) {
      const ShootingNode& at = state_for(i);
      const Quad g = bvp_.condition_at(i, trial_.is_robin, at, trial_.constants);
      if (!math::is_finite(g)) return std::nullopt;
      f.values.push_back(static_cast<double>(g));
      if (at.tau > f.end) f.end = at.tau, f.path = shots_[shot_to_[i]].path;
    }
    return f;
  }

 protected:
  /// Where condition i is evaluated.
  [[nodiscard]] const ShootingNode& state_for(std::size_t i) const {
    return bvp_.is_at_node(i) ? trial_.nodes[shot_to_[i]] : shots_[shot_to_[i]].last;
  }

  const Trial& trial_;
  BoundarySystem& bvp_;
  std::size_t width_;
  std::vector<Shot> shots_;
  std::vector<std::size_t> shot_to_;  ///< each condition
};

/// Repeats each shot for each entry of x that it depends on, and gathers the entries of J.
class Linearisation : public Segments {
 public:
  Linearisation(const Trial& trial, BoundarySystem& bvp, const Sizes& sizes,
                const std::vector<double>& units, double increment)
      : Segments(trial, bvp, sizes),
        units_(units),
        increment_(increment),
        first_constant_(units.size() - bvp.size()),
        copies_(shots_.size()) {
    for (std::size_t k = 0; k < copies_.size(); ++k) {
      const bool is_from_data = shots_[k].is_from_data();
      for (std::size_t c = 0; c < width_ && !is_from_data; ++c) vary(k, c, (k - 1) * width_ + c);
      for (std::size_t j = 0; j < bvp.size(); ++j) {
        if (is_from_data || bvp.enters_equations(j)) vary(k, width_ + j, first_constant_ + j);
      }
    }
    // A free boundary moves with the constants.
    for (std::size_t i = 0; i < bvp.size(); ++i) {
      if (bvp.is_at_node(i)) continue;
      for (const Copy& copy : copies_[shot_to_[i]])
        shots_[copy.shot].end = bvp.end_of(i, shots_[copy.shot].constants);
    }
  }

  /// Adds the rows of the defect at node k, and returns the logarithm of its segment's growth.
  double add_segment(std::size_t k) {
    const std::vector<Copy>& copies = copies_[k];
    const auto has_arrived = [&](const Copy& copy) { return shots_[copy.shot].has_arrived(); };
    if (!shots_[k].has_arrived() || !std::ranges::all_of(copies, has_arrived)) return INFINITY;
    const auto change = [&](const Copy& copy, std::size_t r) {
      const std::vector<Quad>& state = shots_[copy.shot].last.state;
      if (k > 0) return static_cast<double>(state[width_ + r]);
      return static_cast<double>(state[r] - shots_[k].last.state[r]) / increment_;
    };
    double growth = 1;
    for (std::size_t r = 0; r < width_; ++r) {
      const std::size_t row = k * width_ + r;
      add(row, row, -1);
      for (const Copy& copy : copies) add(row, copy.column, change(copy, r) / units_[row]);
      // The growth is estimated as max √|J(r, c) J(c, r)|, which does not depend on the scales.
      for (std::size_t c = 0; k > 0 && c <= r; ++c) {
        growth = std::max(growth, std::abs(change(copies[c], r) / units_[copies[c].column] *
                                           (change(copies[r], c) / units_[copies[r].column])));
      }
    }
    return std::log(growth) / 2;
  }

  /// Adds the row of condition i, by forward differences, and returns its largest entry.
  double add_condition(std::size_t i) {
    const std::size_t k = shot_to_[i];
    const ShootingNode& at = state_for(i);
    const Quad g = bvp_.condition_at(i, trial_.is_robin, at, trial_.constants);
    double largest = 0;
    const auto add_quotient = [&](std::size_t column, const ShootingNode& node,
                                  const std::vector<Quad>& constants) {
      const Quad change = bvp_.condition_at(i, trial_.is_robin, node, constants) - g;
      add(first_constant_ + i, column, static_cast<double>(change) / increment_);
      largest = std::max(largest, std::abs(static_cast<double>(change)) / increment_);
    };
    for (std::size_t j = 0; j < bvp_.size(); ++j) {
      std::vector<Quad> constants = trial_.constants;
      constants[j] += increment_ * units_[first_constant_ + j];
      add_quotient(first_constant_ + j, bvp_.is_at_node(i) ? at : shots_[copies_[k][j].shot].last,
                   constants);
    }
    for (std::size_t c = 0; bvp_.is_at_node(i) && c < width_; ++c) {
      ShootingNode node = at;
      node.state[c] += increment_ * units_[k * width_ + c];
      add_quotient(k * width_ + c, node, trial_.constants);
    }
    return largest;
  }

  std::vector<MatrixEntry> entries;

 private:
  struct Copy {
    std::size_t shot;
    std::size_t column;  ///< of J
  };

  /// Copies shot k, varied in entry n of its first state and then of the constants.
  void vary(std::size_t k, std::size_t n, std::size_t column) {
    copies_[k].push_back({shots_.size(), column});
    Shot& copy = shots_.emplace_back(Shot(shots_[k]));
    if (copy.is_from_data()) {
      copy.constants[n - width_] += increment_ * units_[column];
    } else {
      copy.variation.resize(width_ + bvp_.size());
      copy.variation[n] = units_[column];
    }
  }

  void add(std::size_t row, std::size_t column, double value) {
    if (value != 0) entries.push_back({static_cast<int>(row), static_cast<int>(column), value});
  }

  const std::vector<double>& units_;
  double increment_;
  std::size_t first_constant_;
  Columns<Copy> copies_;  ///< of each shot
};

}  // namespace

std::optional<Residuals> residuals_of(const Trial& trial, BoundarySystem& bvp, Shooter& shooter,
                                      const ShotOptions& options) {
  return Segments(trial, bvp, Sizes(trial, bvp)).shoot(shooter, options);
}

Jacobian::Jacobian(const Trial& trial, BoundarySystem& bvp, Shooter& shooter,
                   const ShotOptions& options, double increment) {
  // A constant that passes through zero keeps this share of the size of its guess.
  constexpr double kLeastUnit = 1e-2;
  const Sizes sizes(trial, bvp);
  units_ = units_of(trial, bvp, sizes, std::vector<double>(sizes.peaks.size()));
  defects_ = units_.size() - bvp.size();
  for (std::size_t j = 0; j < bvp.size(); ++j) {
    units_[defects_ + j] =
        std::max(std::abs(static_cast<double>(trial.constants[j])), kLeastUnit * trial.typical[j]);
  }
  Linearisation linear(trial, bvp, sizes, units_, increment);
  residuals = linear.shoot(shooter, options);
  for (std::size_t k = 0; k < trial.nodes.size(); ++k) log_growth.push_back(linear.add_segment(k));
  if (!residuals) return;
  for (std::size_t i = 0; i < bvp.size(); ++i) condition_units_.push_back(linear.add_condition(i));
  system_.emplace(static_cast<int>(units_.size()), linear.entries);
}

std::optional<Correction> Jacobian::correction(const Residuals& f) const {
  std::vector<double> sides = f.values;
  for (std::size_t n = 0; n < sides.size(); ++n) sides[n] /= n < defects_ ? -units_[n] : -1;
  Correction change = system_->solve(sides);
  if (change.empty()) return std::nullopt;
  for (std::size_t n = 0; n < change.size(); ++n) change[n] *= units_[n];
  return change;
}

std::vector<double> Jacobian::sensitivities() const {
  std::vector<double> sides(defects_, 1);
  sides.insert(sides.end(), condition_units_.begin(), condition_units_.end());
  for (int n = 0; double& side : sides) side *= std::sin(++n * 1.3);
  std::vector<double> solution = system_ ? system_->solve(sides) : std::vector<double>();
  solution.resize(units_.size(), INFINITY);
  return {solution.begin() + static_cast<std::ptrdiff_t>(defects_), solution.end()};
}

}  // namespace fuchsian
