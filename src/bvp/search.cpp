// The search for a start from which Newton's method converges. In turn: brackets for one constant
// at a time, the shot from the guess, and shots from quasi-random points around the guess.
#include "bvp/search.hpp"

#include "bvp/scan.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The work of a search, in the microseconds of IntegratorOptions.
constexpr double kMostWork = 4e6;

class Search {
 public:
  Search(BoundarySystem& bvp, Shooter& shooter, SearchLog& log, Corrector& corrector)
      : bvp_(bvp), shooter_(shooter), log_(log), corrector_(corrector) {
    // A step spans a third of a half wave.
    constexpr int kStepsPerZero = 4;
    for (const ZeroCount& zeros : bvp.problem.zeros) steps_ += kStepsPerZero * zeros.count;
  }

  std::optional<Answer> run() {
    constexpr int kLongerShots = 10;
    const std::vector<Quad>& guesses = bvp_.problem.guesses;
    const bool several = bvp_.size() > 1;
    if (several ? from_shot(guesses) : from_close_guess()) return answer_;
    std::vector<Scan> scans = scans_with(steps_);
    if (from_scans(scans, true)) return answer_;
    if (!several && from_shot(guesses)) return answer_;
    if (const std::vector<Quad> best = log_.best_constants(); !best.empty() && from_shot(best))
      return answer_;
    if (several && (from_scatter(0.4) || from_scatter(1.2))) return answer_;
    if (from_scans(scans, false)) return answer_;
    if (std::ranges::none_of(scans, &Scan::cut_off_shots)) return std::nullopt;
    std::vector<Scan> longer = scans_with(kLongerShots * steps_);
    from_scans(longer, true);
    return answer_;
  }

  /// Whether shots on both sides of a single constant meet its far condition too.
  bool lies_in_a_range(const std::vector<Quad>& constants) {
    constexpr double kOffset = 0.01;
    constexpr double kFallen = 0.03;
    if (bvp_.size() > 1 || !bvp_.has(BoundarySystem::Kind::far)) return false;
    const Quad offset =
        kOffset * std::max<Quad>(math::abs(constants[0]), kOffset * bvp_.typical(0));
    const Columns<Quad> beside = {{constants[0] - offset}, {constants[0] + offset}};
    const std::vector<ShotResult> results = shoot(beside);
    for (std::size_t n = 0; n < beside.size(); ++n) {
      if (results[n].status == Status::broke_down || results[n].path.size() < 8) return false;
      const std::vector<double>& g = bvp_.along(results[n].path, beside[n])[0];
      const auto largest = [&](std::size_t from, std::size_t to) {
        return sup_norm(
            std::vector(g.begin() + from * g.size() / 4, g.begin() + to * g.size() / 4));
      };
      if (!(largest(3, 4) < std::min(kFallen * largest(0, 4), 0.9 * largest(2, 3)))) return false;
    }
    return true;
  }

 private:
  bool solve_from(const Trial& trial, Extension extension, bool needs_digits = false) {
    answer_ = corrector_.solve_from(trial, extension, needs_digits);
    return answer_.has_value();
  }

  /// Each constant against each condition. Those whose unknown has its zeros counted come first.
  std::vector<Scan> scans_with(int steps) {
    const auto is_counted = [&](std::size_t i) {
      return std::ranges::any_of(bvp_.problem.zeros, [&](const ZeroCount& zeros) {
        return unknowns_in({zeros.formula}) == unknowns_in({bvp_.problem.conditions[i].formula});
      });
    };
    std::vector<Scan> scans;
    for (const bool counted : {true, false}) {
      for (std::size_t i = 0; i < bvp_.size(); ++i) {
        for (std::size_t n = 0; n < bvp_.size() && is_counted(i) == counted; ++n) {
          scans.emplace_back(bvp_, log_, shooter_,
                             Scan::Plan{bvp_.problem.guesses, (i + n) % bvp_.size(), i, steps});
        }
      }
    }
    return scans;
  }

  bool from_scans(std::vector<Scan>& scans, bool only_likely) {
    const int most = bvp_.size() == 1 ? 12 : 3;
    for (Scan& scan : scans) {
      for (int n = 0; n < most; ++n) {
        const std::optional<Candidate> candidate = scan.next(only_likely);
        if (!candidate) break;
        if (solve_from(candidate->trial, Extension::at_once, candidate->needs_digits)) return true;
        if (!corrector_.found_unwanted()) scan.retry_last();
      }
    }
    return false;
  }

  std::vector<ShotResult> shoot(const Columns<Quad>& constants) {
    std::vector<Shot> shots;
    for (const std::vector<Quad>& own : constants) {
      Shot& shot = shots.emplace_back(Shot{own, {}, -INFINITY});
      for (std::size_t i = 0; i < bvp_.size(); ++i)
        shot.end = std::max(shot.end, bvp_.end_of(i, own));
    }
    return shooter_.shoot(shots, kRoughShots, {steps_, true, bvp_.has(BoundarySystem::Kind::stop)});
  }

  bool from_shot(const std::vector<Quad>& constants) {
    const ShotResult result = shoot({constants})[0];
    return from_result(constants, result, log_.note_shot(constants, result), true);
  }

  /// A guess whose shot nearly meets a far condition fixes the branch better than any bracket.
  bool from_close_guess() {
    constexpr double kClose = 5e-3;
    if (!bvp_.has(BoundarySystem::Kind::far)) return false;
    const std::vector<Quad>& guesses = bvp_.problem.guesses;
    const ShotResult result = shoot({guesses})[0];
    ClosestApproach approach = log_.note_shot(guesses, result);
    if (!(approach.score < kClose)) return false;
    // Truncate where |g| first stays small: segments farther out would only have to be split.
    const std::vector<double>& g = bvp_.along(result.path, guesses)[0];
    const double peak = sup_norm(std::vector(g.begin(), g.begin() + approach.point));
    while (approach.point > 2 && std::abs(g[approach.point - 2]) < kClose * peak) --approach.point;
    return from_result(guesses, result, approach, false);
  }

  /// Truncates at the shot's closest approach, and if `insists`, at earlier points too.
  bool from_result(const std::vector<Quad>& constants, const ShotResult& result,
                   const ClosestApproach& approach, bool insists) {
    if (approach.point == 0) return false;
    const Path& path = result.path;
    const bool is_whole = approach.point + 1 == path.size() &&
                          result.status != Status::broke_down &&
                          !bvp_.has(BoundarySystem::Kind::far);
    const auto trial_to = [&](std::size_t last) { return trial_on(bvp_, constants, path, last); };
    if (!bvp_.has(BoundarySystem::Kind::far) &&
        solve_from(trial_to(approach.point), Extension::at_once))
      return true;
    if (!bvp_.has_mesh()) return false;
    if (!is_whole && solve_from(trial_to(approach.point), Extension::by_continuation)) return true;
    std::size_t last = approach.point;
    for (const double retreat : {0.5, 1.5}) {
      const std::size_t before = last;
      while (last > 1 &&
             bvp_.xi_at(path.tau(last)) > bvp_.xi_at(path.tau(approach.point)) - retreat)
        --last;
      if (insists && last != before && solve_from(trial_to(last), Extension::by_continuation))
        return true;
    }
    return false;
  }

  /// Starts from the best of some shots whose constants are the guesses times exp(±spread) at most.
  bool from_scatter(double spread) {
    constexpr std::size_t kCount = 96;
    constexpr std::size_t kTried = 5;
    Columns<Quad> samples;
    for (std::size_t n = 1; n <= kCount; ++n) {
      std::vector<Quad>& constants = samples.emplace_back(bvp_.problem.guesses);
      for (std::size_t j = 0; j < constants.size(); ++j) {
        // A Kronecker sequence: multiples of independent irrational numbers fill a cube evenly.
        const double share =
            std::fmod(static_cast<double>(n) * std::pow(2, 1 / (1.37 + static_cast<double>(j))), 1);
        const double log_factor = spread * (2 * share - 1);
        constants[j] = constants[j] == 0 ? Quad{log_factor} : constants[j] * std::exp(log_factor);
      }
    }
    const std::vector<ShotResult> results = shoot(samples);
    std::vector<std::pair<ClosestApproach, std::size_t>> approaches;
    for (std::size_t n = 0; n < kCount; ++n)
      approaches.emplace_back(log_.note_shot(samples[n], results[n]), n);
    std::ranges::stable_sort(approaches, {}, [](const auto& own) { return own.first.score; });
    return std::any_of(approaches.begin(), approaches.begin() + kTried, [&](const auto& own) {
      return from_result(samples[own.second], results[own.second], own.first, false);
    });
  }

  BoundarySystem& bvp_;
  Shooter& shooter_;
  SearchLog& log_;
  Corrector& corrector_;

  int steps_ = 100;  ///< of a shot
  std::optional<Answer> answer_;
};

}  // namespace

Answer find_constants(BoundarySystem& bvp, ParametricModel& model, const OutputRequest& output,
                      const Settings& settings, const Poll& poll) {
  SearchLog log(bvp, poll);
  Corrector corrector(bvp, model, log, output, settings);
  Search search(bvp, model.make_shooter([&log](double work) { log.spend(work); }), log, corrector);
  // A user who asks for quad expects to wait longer.
  log.allow(kMostWork * (settings.quad ? 8 : 1));
  std::optional<Answer> answer;
  try {
    answer = search.run();
  } catch (const OutOfWork&) {
    log.give_up(true);
  }
  if (!answer) log.give_up(false);
  log.allow(INFINITY);
  answer->lies_in_a_range = search.lies_in_a_range(answer->solution.trial.constants);
  answer->model =
      std::make_shared<Model>(corrector.model_for(answer->solution.trial, answer->solution.last));
  return std::move(*answer);
}

}  // namespace fuchsian
