// The search for a start from which Newton's method converges. In turn: brackets for one constant
// at a time, the shot from the guess, and multistart from quasi-random points around the guess.
#include "bvp/search.hpp"

#include "bvp/corrector.hpp"
#include "bvp/scan.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The work of a search, in the microseconds of IntegratorOptions.
constexpr double kMostWork = 4e6;

int steps_of_a_shot(const BoundaryProblem& problem) {
  // A step spans a third of a half wave.
  constexpr int kStepsPerZero = 4;
  int steps = 100;
  for (const ZeroCount& zeros : problem.zeros) steps += kStepsPerZero * zeros.count;
  return steps;
}

/// To the farthest condition, for each set of constants.
std::vector<Shot> rough_shots(SearchContext& context, const Columns<Quad>& constants) {
  BoundarySystem& bvp = context.bvp;
  std::vector<Shot> shots;
  for (const std::vector<Quad>& own : constants) {
    Shot& shot = shots.emplace_back(Shot{own, -INFINITY, bvp.has_stop()});
    for (std::size_t i = 0; i < bvp.size(); ++i) shot.end = std::max(shot.end, bvp.end_of(i, own));
  }
  context.shooter.shoot(shots,
                        {.accuracy = kRoughShots, .most_steps = steps_of_a_shot(bvp.problem)});
  return shots;
}

class Search {
 public:
  explicit Search(SearchContext& context) : context_(context), bvp_(context.bvp) {}

  std::optional<Answer> run() {
    constexpr int kLongerShots = 10;
    const std::vector<Quad>& guesses = bvp_.problem.guesses;
    const bool several = bvp_.size() > 1;
    if (several ? from_shot(guesses) : from_close_guess()) return outcome_.answer;
    std::vector<Scan> scans = scans_with(steps_of_a_shot(bvp_.problem));
    if (from_scans(scans, true)) return outcome_.answer;
    if (!several && from_shot(guesses)) return outcome_.answer;
    if (const std::vector<Quad> best = context_.log.best_constants();
        !best.empty() && from_shot(best))
      return outcome_.answer;
    if (several && (from_multistart(0.4) || from_multistart(1.2))) return outcome_.answer;
    if (from_scans(scans, false)) return outcome_.answer;
    if (std::ranges::none_of(scans, &Scan::cut_off_shots)) return std::nullopt;
    std::vector<Scan> longer = scans_with(kLongerShots * steps_of_a_shot(bvp_.problem));
    from_scans(longer, true);
    return outcome_.answer;
  }

 private:
  bool solve_from(const Trial& trial, Extension extension, bool needs_digits = false) {
    outcome_ = correct(context_, trial, extension, needs_digits);
    return outcome_.answer.has_value();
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
        for (std::size_t n = 0; n < bvp_.size() && is_counted(i) == counted; ++n)
          scans.emplace_back(context_, (i + n) % bvp_.size(), i, steps);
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
        if (!outcome_.found_unwanted) scan.retry_last();
      }
    }
    return false;
  }

  bool from_shot(const std::vector<Quad>& constants) {
    const Shot shot = rough_shots(context_, {constants})[0];
    return from_approach(shot, context_.log.note_shot(shot), true);
  }

  /// A guess whose shot nearly meets a far condition fixes the branch better than any bracket.
  bool from_close_guess() {
    constexpr double kClose = 5e-3;
    if (!bvp_.has_far_end()) return false;
    const Shot shot = rough_shots(context_, {bvp_.problem.guesses})[0];
    ClosestApproach approach = context_.log.note_shot(shot);
    if (!(approach.score < kClose)) return false;
    // Truncate where |g| first stays small: segments farther out would only have to be split.
    const std::vector<double>& g = bvp_.along(shot.path, shot.constants)[0];
    const double peak = sup_norm(std::vector(g.begin(), g.begin() + approach.point));
    while (approach.point > 2 && std::abs(g[approach.point - 2]) < kClose * peak) --approach.point;
    return from_approach(shot, approach, false);
  }

  /// Truncates at the shot's closest approach, and if `tries_earlier`, at earlier points too.
  bool from_approach(const Shot& shot, const ClosestApproach& approach, bool tries_earlier) {
    if (approach.point == 0) return false;
    const Path& path = shot.path;
    const bool is_whole = approach.point + 1 == path.size() && shot.status != Status::broke_down &&
                          !bvp_.has_far_end();
    const auto trial_to = [&](std::size_t last) {
      return trial_on(bvp_, shot.constants, path, last);
    };
    if (!bvp_.has_far_end() && solve_from(trial_to(approach.point), Extension::at_once))
      return true;
    if (!bvp_.has_nodes()) return false;
    if (!is_whole && solve_from(trial_to(approach.point), Extension::by_continuation)) return true;
    std::size_t last = approach.point;
    for (const double retreat : {0.5, 1.5}) {
      const std::size_t before = last;
      while (last > 1 &&
             bvp_.xi_at(path.tau[last]) > bvp_.xi_at(path.tau[approach.point]) - retreat)
        --last;
      if (tries_earlier && last != before && solve_from(trial_to(last), Extension::by_continuation))
        return true;
    }
    return false;
  }

  /// Starts from the best of some shots whose constants are the guesses times exp(±spread) at most.
  bool from_multistart(double spread) {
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
    const std::vector<Shot> shots = rough_shots(context_, samples);
    std::vector<std::pair<ClosestApproach, std::size_t>> approaches;
    for (std::size_t n = 0; n < kCount; ++n)
      approaches.emplace_back(context_.log.note_shot(shots[n]), n);
    std::ranges::stable_sort(approaches, {}, [](const auto& own) { return own.first.score; });
    return std::any_of(approaches.begin(), approaches.begin() + kTried, [&](const auto& own) {
      return from_approach(shots[own.second], own.first, false);
    });
  }

  SearchContext& context_;
  BoundarySystem& bvp_;
  CorrectorOutcome outcome_;
};

}  // namespace

Answer find_constants(SearchContext& context) {
  // A user who asks for quad expects to wait longer.
  context.log.allow(kMostWork * (context.parametric.settings.quad ? 8 : 1));
  try {
    if (std::optional<Answer> answer = Search(context).run()) return std::move(*answer);
  } catch (const OutOfWork&) {
    context.log.give_up(true);
  }
  context.log.give_up(false);
}

bool lies_in_a_range(SearchContext& context, const std::vector<Quad>& constants) {
  constexpr double kOffset = 0.01;
  constexpr double kFallen = 0.03;
  BoundarySystem& bvp = context.bvp;
  if (bvp.size() > 1 || !bvp.has_far_end()) return false;
  context.log.allow(INFINITY);
  const Quad offset = kOffset * std::max<Quad>(math::abs(constants[0]), kOffset * bvp.typical(0));
  for (const Shot& shot :
       rough_shots(context, {{constants[0] - offset}, {constants[0] + offset}})) {
    if (shot.status == Status::broke_down || shot.path.size() < 8) return false;
    const std::vector<double>& g = bvp.along(shot.path, shot.constants)[0];
    const auto largest = [&](std::size_t from, std::size_t to) {
      return sup_norm(std::vector(g.begin() + from * g.size() / 4, g.begin() + to * g.size() / 4));
    };
    if (!(largest(3, 4) < std::min(kFallen * largest(0, 4), 0.9 * largest(2, 3)))) return false;
  }
  return true;
}

}  // namespace fuchsian
