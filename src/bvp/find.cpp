// The order in which starts are tried: brackets for one constant at a time, the guess itself, and
// guesses scattered around it.
#include "bvp/find.hpp"

#include "bvp/scan.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

/// The work of a search, in the microseconds of FlightRules.
constexpr double kMostWork = 4e6;

class Search {
 public:
  Search(Goal& goal, Armoury& armoury, Record& record, Refiner& refiner, bool careful)
      : goal_(goal), armoury_(armoury), record_(record), refiner_(refiner), careful_(careful) {
    // A step spans a third of a half wave.
    constexpr int kStepsPerZero = 4;
    for (const ZeroCount& zeros : goal.quest.zeros) steps_ += kStepsPerZero * zeros.count;
  }

  std::optional<Answer> run() {
    constexpr int kLongerShots = 10;
    const std::vector<Quad>& guesses = goal_.quest.guesses;
    const bool several = goal_.size() > 1;
    if (several ? from_shot(guesses) : from_close_guess()) return answer_;
    std::vector<Scan> scans = scans_with(steps_);
    if (from_scans(scans, true)) return answer_;
    if (!several && from_shot(guesses)) return answer_;
    if (const std::vector<Quad> best = record_.best_constants(); !best.empty() && from_shot(best))
      return answer_;
    if (several && (from_cloud(0.4) || from_cloud(1.2))) return answer_;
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
    if (goal_.size() > 1 || !goal_.has(Goal::Kind::far)) return false;
    const Quad offset =
        kOffset * std::max<Quad>(math::abs(constants[0]), kOffset * goal_.typical(0));
    const Columns<Quad> beside = {{constants[0] - offset}, {constants[0] + offset}};
    const std::vector<Landing> landings = fire(beside);
    for (std::size_t n = 0; n < beside.size(); ++n) {
      if (landings[n].fate == Fate::broke_down || landings[n].path.size() < 8) return false;
      const std::vector<double>& g = goal_.along(landings[n].path, beside[n])[0];
      const auto largest = [&](std::size_t from, std::size_t to) {
        return sup_norm(
            std::vector(g.begin() + from * g.size() / 4, g.begin() + to * g.size() / 4));
      };
      if (!(largest(3, 4) < std::min(kFallen * largest(0, 4), 0.9 * largest(2, 3)))) return false;
    }
    return true;
  }

 private:
  bool pursue(const Trial& trial, Outset outset, bool needs_digits = false) {
    answer_ = refiner_.pursue(trial, outset, careful_, needs_digits);
    return answer_.has_value();
  }

  /// Each constant against each condition. Those whose unknown has its zeros counted come first.
  std::vector<Scan> scans_with(int steps) {
    const auto is_counted = [&](std::size_t i) {
      return std::ranges::any_of(goal_.quest.zeros, [&](const ZeroCount& zeros) {
        return unknowns_in({zeros.formula}) == unknowns_in({goal_.quest.conditions[i].formula});
      });
    };
    std::vector<Scan> scans;
    for (const bool counted : {true, false}) {
      for (std::size_t i = 0; i < goal_.size(); ++i) {
        for (std::size_t n = 0; n < goal_.size() && is_counted(i) == counted; ++n) {
          scans.emplace_back(
              goal_, record_, armoury_.rough(careful_), armoury_.fine(careful_),
              Scan::Plan{goal_.quest.guesses, (i + n) % goal_.size(), i, steps, careful_ ? 2 : 8});
        }
      }
    }
    return scans;
  }

  bool from_scans(std::vector<Scan>& scans, bool only_likely) {
    const int most = goal_.size() == 1 ? 12 : 3;
    for (Scan& scan : scans) {
      for (int n = 0; n < most; ++n) {
        const std::optional<Candidate> candidate = scan.next(only_likely);
        if (!candidate) break;
        if (pursue(candidate->trial, Outset::outright, candidate->needs_digits)) return true;
        if (!refiner_.converged()) scan.retry_last();
      }
    }
    return false;
  }

  std::vector<Landing> fire(const Columns<Quad>& constants) {
    std::vector<Shot> shots;
    for (const std::vector<Quad>& own : constants) {
      Shot& shot = shots.emplace_back(Shot{own, {}, -INFINITY});
      for (std::size_t i = 0; i < goal_.size(); ++i)
        shot.end = std::max(shot.end, goal_.end_of(i, own));
    }
    return armoury_.rough(careful_).fire(shots, {steps_, true, goal_.has(Goal::Kind::stop)});
  }

  bool from_shot(const std::vector<Quad>& constants) {
    const Landing landing = fire({constants})[0];
    return from_landing(constants, landing, record_.note_shot(constants, landing), true);
  }

  /// One whose shot nearly meets a far condition names its branch better than any bracket.
  bool from_close_guess() {
    constexpr double kClose = 5e-3;
    if (!goal_.has(Goal::Kind::far)) return false;
    const std::vector<Quad>& guesses = goal_.quest.guesses;
    const Landing landing = fire({guesses})[0];
    Aim aim = record_.note_shot(guesses, landing);
    if (!(aim.score < kClose)) return false;
    // Far down the tail, the stations would only have to be cut up.
    const std::vector<double>& g = goal_.along(landing.path, guesses)[0];
    const double peak = sup_norm(std::vector(g.begin(), g.begin() + aim.point));
    while (aim.point > 2 && std::abs(g[aim.point - 2]) < kClose * peak) --aim.point;
    return from_landing(guesses, landing, aim, false);
  }

  /// With the horizon where the shot comes nearest, and if `insists`, at earlier places too.
  bool from_landing(const std::vector<Quad>& constants, const Landing& landing, const Aim& aim,
                    bool insists) {
    if (aim.point == 0) return false;
    const Path& path = landing.path;
    const bool is_whole = aim.point + 1 == path.size() && landing.fate != Fate::broke_down &&
                          !goal_.has(Goal::Kind::far);
    const auto trial_to = [&](std::size_t last) { return trial_on(goal_, constants, path, last); };
    if (!goal_.has(Goal::Kind::far) && pursue(trial_to(aim.point), Outset::outright)) return true;
    if (!goal_.has_mesh()) return false;
    if (!is_whole && pursue(trial_to(aim.point), Outset::by_stages)) return true;
    std::size_t last = aim.point;
    for (const double retreat : {0.5, 1.5}) {
      const std::size_t before = last;
      while (last > 1 &&
             goal_.depth_of(path.tau(last)) > goal_.depth_of(path.tau(aim.point)) - retreat)
        --last;
      if (insists && last != before && pursue(trial_to(last), Outset::by_stages)) return true;
    }
    return false;
  }

  /// The best of some shots whose constants differ from the guesses by up to this many e-folds.
  bool from_cloud(double spread) {
    const std::size_t count = careful_ ? 16 : 96;
    constexpr std::size_t kPursued = 5;
    Columns<Quad> cloud;
    for (std::size_t n = 1; n <= count; ++n) {
      std::vector<Quad>& constants = cloud.emplace_back(goal_.quest.guesses);
      for (std::size_t j = 0; j < constants.size(); ++j) {
        // Multiples of independent irrational numbers fill a cube evenly.
        const double share =
            std::fmod(static_cast<double>(n) * std::pow(2, 1 / (1.37 + static_cast<double>(j))), 1);
        const double folds = spread * (2 * share - 1);
        constants[j] = constants[j] == 0 ? Quad{folds} : constants[j] * std::exp(folds);
      }
    }
    const std::vector<Landing> landings = fire(cloud);
    std::vector<std::pair<Aim, std::size_t>> aims;
    for (std::size_t n = 0; n < count; ++n)
      aims.emplace_back(record_.note_shot(cloud[n], landings[n]), n);
    std::ranges::stable_sort(aims, {}, [](const auto& own) { return own.first.score; });
    return std::any_of(aims.begin(), aims.begin() + kPursued, [&](const auto& own) {
      return from_landing(cloud[own.second], landings[own.second], own.first, false);
    });
  }

  Goal& goal_;
  Armoury& armoury_;
  Record& record_;
  Refiner& refiner_;
  bool careful_;
  int steps_ = 100;  ///< of a shot
  std::optional<Answer> answer_;
};

}  // namespace

Answer find_constants(Goal& goal, const OpenProblem& problem, const Wishes& wishes,
                      const Settings& settings, const Poll& poll) {
  Record record(goal, poll);
  Armoury armoury(problem, record, settings.tolerance);
  Refiner refiner(goal, armoury, record, wishes, settings);
  bool out_of_work = false;
  for (const bool careful : {false, true}) {
    if (careful ? armoury.is_plain() : !armoury.has_lanes()) continue;
    // Who asks for quad is prepared to wait.
    record.allow(kMostWork * (settings.quad ? 8 : 1) / (careful && armoury.has_lanes() ? 2 : 1));
    try {
      Search search(goal, armoury, record, refiner, careful);
      std::optional<Answer> answer = search.run();
      if (!answer) continue;
      record.allow(INFINITY);
      answer->lies_in_a_range = search.lies_in_a_range(answer->finding.trial.constants);
      answer->model =
          armoury.final_model(answer->finding.trial.constants, answer->finding.last.gaps.path);
      return std::move(*answer);
    } catch (const OutOfWork&) {
      out_of_work = true;
    }
  }
  record.give_up(out_of_work);
}

}  // namespace fuchsian
