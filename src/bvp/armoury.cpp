#include "bvp/armoury.hpp"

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

Armoury::Armoury(const OpenProblem& problem, Record& record, double tolerance)
    : problem_(problem), record_(record), tolerance_(tolerance) {
  if (!problem.model) return;
  const std::vector<Expr> sides = right_sides_of(problem.model->stages[kLate].equations);
  // Only the solver's own steps can close in on a branch point at the stop.
  if (!problem.stop.empty() && has_root_of_unknown(sides)) return;
  is_plain_ = fuchsian::is_plain(sides) && problem.stop.empty();
  continue_roots(*problem.model);
  lanes_.emplace(*problem.model);
}

ShooterOptions Armoury::options(Arithmetic arithmetic, double tolerance) {
  return {arithmetic, tolerance, problem_.stop, [this](double work) { record_.spend(work); }};
}

Shooter& Armoury::shooter(bool careful, Arithmetic arithmetic, double tolerance) {
  std::unique_ptr<Shooter>& own = shooters_[{careful, arithmetic, tolerance}];
  if (own) return *own;
  const auto maker = [this](const std::vector<Quad>& constants) {
    auto model = std::make_shared<Model>(usable(problem_.derive(constants)));
    if (problem_.stop.empty()) continue_roots(*model);
    return model;
  };
  own = careful ? careful_shooter(maker, options(arithmetic, tolerance))
                : lanes_->make(options(arithmetic, tolerance));
  return *own;
}

/// More digits are used only where errors grow much, so they then use all that they have.
double Armoury::step_tolerance(Arithmetic arithmetic) const {
  if (arithmetic == Arithmetic::binary64) return std::clamp(1e-5 * tolerance_, 2e-16, 1e-14);
  return arithmetic == Arithmetic::double_double ? 1e-30 : 1e-34;
}

Means Armoury::means(bool careful, Arithmetic arithmetic) {
  constexpr double kLoosestAccuracy = 1e-11;
  Shooter& values = shooter(careful, arithmetic, step_tolerance(arithmetic));
  Shooter& slopes = shooter(careful, Arithmetic::binary64, step_tolerance(Arithmetic::binary64));
  Shooter& finer = shooter(careful, wide(), step_tolerance(wide()));
  const bool is_wide = arithmetic != Arithmetic::binary64;
  return {values, slopes, is_wide ? finer : slopes, finer,
          std::min(kLoosestAccuracy, tolerance_ * (is_wide ? 1e-4 : 2e-3))};
}

std::shared_ptr<const Model> Armoury::final_model(const std::vector<Quad>& constants,
                                                  const Path& path) {
  if (final_model_ && constants == final_constants_) return final_model_;
  auto model = std::make_shared<Model>(usable(problem_.derive(constants)));
  if (problem_.stop.empty()) continue_roots(*model, path, std::max(tolerance_, 1e-13));
  final_constants_ = constants;
  return final_model_ = std::move(model);
}

std::unique_ptr<Shooter> Armoury::checker(Arithmetic arithmetic, const Path& path) {
  const double tolerance = arithmetic == Arithmetic::binary64 ? step_tolerance(arithmetic) / 30
                                                              : step_tolerance(arithmetic) / 3;
  return careful_shooter(
      [this, &path](const std::vector<Quad>& constants) { return final_model(constants, path); },
      options(arithmetic == Arithmetic::binary64 ? wide() : arithmetic, tolerance));
}

}  // namespace fuchsian
