#include "bvp/shooter_cache.hpp"

#include "base/fail.hpp"
#include "bounds/features.hpp"
#include "bvp/roots.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

Model usable(Model model) {
  if (!model.obstacle.empty()) throw Error(Failure::unsolved, model.obstacle);
  return model;
}

}  // namespace

ShooterCache::ShooterCache(const ParametricModel& parametric, SearchLog& log, double tolerance)
    : parametric_(parametric), log_(log), tolerance_(tolerance) {
  if (!parametric.model) return;
  const std::vector<Expr> sides = right_sides_of(parametric.model->stages[kLate].equations);
  // Only the solver's own steps can close in on a branch point at the stop.
  if (!parametric.stop.empty() && has_root_of_unknown(sides)) return;
  is_plain_ = fuchsian::is_plain(sides) && parametric.stop.empty();
  continue_roots(*parametric.model);
  lanes_.emplace(*parametric.model);
}

ShooterOptions ShooterCache::options(Arithmetic arithmetic, double tolerance) {
  return {arithmetic, tolerance, parametric_.stop, [this](double work) { log_.spend(work); }};
}

Shooter& ShooterCache::shooter(bool careful, Arithmetic arithmetic, double tolerance) {
  std::unique_ptr<Shooter>& own = shooters_[{careful, arithmetic, tolerance}];
  if (own) return *own;
  const auto maker = [this](const std::vector<Quad>& constants) {
    auto model = std::make_shared<Model>(usable(parametric_.derive(constants)));
    if (parametric_.stop.empty()) continue_roots(*model);
    return model;
  };
  own = careful ? careful_shooter(maker, options(arithmetic, tolerance))
                : lanes_->make(options(arithmetic, tolerance));
  return *own;
}

/// A wider arithmetic is used only where errors grow much, so it runs near its round-off.
double ShooterCache::step_tolerance(Arithmetic arithmetic) const {
  if (arithmetic == Arithmetic::binary64) return std::clamp(1e-5 * tolerance_, 2e-16, 1e-14);
  return arithmetic == Arithmetic::double_double ? 1e-30 : 1e-34;
}

Integrators ShooterCache::integrators(bool careful, Arithmetic arithmetic) {
  constexpr double kLoosestAccuracy = 1e-11;
  Shooter& values = shooter(careful, arithmetic, step_tolerance(arithmetic));
  Shooter& jacobian = shooter(careful, Arithmetic::binary64, step_tolerance(Arithmetic::binary64));
  Shooter& finer = shooter(careful, wide(), step_tolerance(wide()));
  const bool is_wide = arithmetic != Arithmetic::binary64;
  return {values, jacobian, is_wide ? finer : jacobian, finer,
          std::min(kLoosestAccuracy, tolerance_ * (is_wide ? 1e-4 : 2e-3))};
}

std::shared_ptr<const Model> ShooterCache::final_model(const std::vector<Quad>& constants,
                                                       const Path& path) {
  if (final_model_ && constants == final_constants_) return final_model_;
  auto model = std::make_shared<Model>(usable(parametric_.derive(constants)));
  if (parametric_.stop.empty()) continue_roots(*model, path, std::max(tolerance_, 1e-13));
  final_constants_ = constants;
  return final_model_ = std::move(model);
}

std::unique_ptr<Shooter> ShooterCache::checker(Arithmetic arithmetic, const Path& path) {
  const double tolerance = arithmetic == Arithmetic::binary64 ? step_tolerance(arithmetic) / 30
                                                              : step_tolerance(arithmetic) / 3;
  return careful_shooter(
      [this, &path](const std::vector<Quad>& constants) { return final_model(constants, path); },
      options(arithmetic == Arithmetic::binary64 ? wide() : arithmetic, tolerance));
}

}  // namespace fuchsian
