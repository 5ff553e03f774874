// The shooters of one search, made when they are first needed.
#pragma once

#include <map>

#include "matching/newton.hpp"
#include "verify/refinement.hpp"

namespace fuchsian {

/// A problem whose constants are still open.
struct ParametricModel {
  /// With the constants as run-time values. Null if its form cannot be found without their values.
  std::shared_ptr<Model> model;
  /// Derives the model for given constants. Throws Error.
  std::function<Model(const std::vector<Quad>&)> derive;
  std::string stop;  ///< a field, if a condition lies at its zero
};

class ShooterCache {
 public:
  ShooterCache(const ParametricModel& parametric, SearchLog& log, double tolerance);

  /// Whether shots on the lanes are possible, and whether they can miss a feature.
  [[nodiscard]] bool has_lanes() const { return lanes_.has_value(); }
  [[nodiscard]] bool is_plain() const { return is_plain_; }

  Shooter& rough(bool careful) { return shooter(careful, Arithmetic::binary64, 1e-9); }
  Shooter& fine(bool careful) { return shooter(careful, wide(), 1e-29); }
  Integrators integrators(bool careful, Arithmetic arithmetic);

  /// Unlike those of `arithmetic` in all that can be: careful, in more digits, with the model
  /// derived for the solution's own constants. `path` is that of the solution.
  std::unique_ptr<Shooter> checker(Arithmetic arithmetic, const Path& path);

  /// For given constants, as `checker` has it. The last is kept.
  std::shared_ptr<const Model> final_model(const std::vector<Quad>& constants, const Path& path);

  /// The next above double.
  static Arithmetic wide() { return wider_than(Arithmetic::binary64); }

 private:
  Shooter& shooter(bool careful, Arithmetic arithmetic, double tolerance);
  [[nodiscard]] double step_tolerance(Arithmetic arithmetic) const;
  ShooterOptions options(Arithmetic arithmetic, double tolerance);

  const ParametricModel& parametric_;
  SearchLog& log_;
  double tolerance_;
  bool is_plain_ = false;
  std::optional<LaneShooters> lanes_;
  std::map<std::tuple<bool, Arithmetic, double>, std::unique_ptr<Shooter>> shooters_;
  std::vector<Quad> final_constants_;
  std::shared_ptr<const Model> final_model_;
};

}  // namespace fuchsian
