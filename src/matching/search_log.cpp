#include "matching/search_log.hpp"

#include "base/fail.hpp"
#include "base/text.hpp"

namespace fuchsian {

void SearchLog::spend(double microseconds) {
  spent_ += microseconds;
  if (poll_ && clock_.lap(kPollSeconds) && poll_({.search = activity_}))
    fail(Failure::interrupted, "Interrupted in the search for {}.",
         join(bvp_.problem.names, " and "));
  if (spent_ > allowed_) throw OutOfWork();
}

ClosestApproach SearchLog::note_shot(const Shot& shot) {
  const std::vector<Quad>& constants = shot.constants;
  const Path& path = shot.path;
  if (path.size() < 2) return {};
  overflowed_ = overflowed_ || (constants == bvp_.problem.guesses &&
                                sup_norm(shot.last.state) > kHugeState && bvp_.is_linear());
  const Columns<double>& values = bvp_.along(path, constants);
  std::vector<std::optional<double>> reached;
  bool falls_short = false;
  for (std::size_t i = 0; i < bvp_.size(); ++i) {
    std::optional<double>& own = reached.emplace_back();
    if (bvp_.is_far(i)) continue;
    own = interpolated(values[i], path, static_cast<double>(bvp_.end_of(i, constants)));
    if (bvp_.is_at_stop(i) && shot.status == Status::stopped) own = values[i].back();
    falls_short = falls_short || !own;
  }
  ClosestApproach approach{path.size() - 1, INFINITY, std::vector<double>(bvp_.size())};
  std::vector<double> peaks(bvp_.size());
  const bool searches = falls_short || bvp_.has_far_end();
  for (std::size_t j = 1; j < path.size(); ++j) {
    double score = 0;
    for (std::size_t i = 0; i < bvp_.size(); ++i) {
      const std::vector<double>& g = values[i];
      peaks[i] = std::max({peaks[i], std::abs(g[j - 1]), std::abs(g[j])});
      // The mean of two points, so that a sign change does not count as an approach to zero.
      if (!reached[i]) score += (std::abs(g[j - 1]) + std::abs(g[j])) / (2 * peaks[i]);
    }
    if (searches && score < approach.score) approach.point = j, approach.score = score;
  }
  if (!searches) approach.score = 0;
  // A shot that reaches its conditions beats any that does not.
  constexpr double kLargestResidual = 1e100;
  for (std::size_t i = 0; i < bvp_.size(); ++i) {
    approach.condition_values[i] = reached[i].value_or(values[i][approach.point]);
    if (reached[i]) approach.score += std::abs(*reached[i]);
  }
  if (falls_short) approach.score = kLargestResidual * (1 + approach.score);
  if (approach.score < best_.score) {
    best_ = approach;
    best_constants_ = constants;
    best_falls_short_ = falls_short;
  }
  return approach;
}

void SearchLog::note_trivial(const std::vector<Quad>& constants, const std::string& field) {
  std::vector<Quad> rounded = constants;
  for (std::size_t j = 0; j < rounded.size(); ++j) {
    if (math::abs(rounded[j]) < 1e-9 * bvp_.typical(j)) rounded[j] = 0;
  }
  trivial_ = fmt::format(" The trivial solution, with {} and a constant {}, was left aside.",
                         bvp_.problem.describe(rounded), field);
}

void SearchLog::note_rest(std::size_t constant, Quad value) {
  rest_ = fmt::format(
      " If {} lies within 1e-28 of the rest point {:.9g}, take the distance from that point as the "
      "unknown, and seek its first value.",
      bvp_.problem.names[constant], static_cast<double>(value));
}

void SearchLog::note(const std::string& reason) {
  if (reason_.empty()) reason_ = " " + reason;
}

void SearchLog::give_up(bool out_of_work) const {
  const BoundaryProblem& problem = bvp_.problem;
  std::string message =
      fmt::format("No {} {} found that {} the condition{}{}.", join(problem.names, " and "),
                  bvp_.size() == 1 ? "was" : "were", bvp_.size() == 1 ? "meets" : "meet",
                  bvp_.size() == 1 ? "" : "s", out_of_work ? ", within the limit on the work" : "");
  if (!best_constants_.empty()) {
    std::vector<std::string> condition_values;
    for (std::size_t i = 0; i < bvp_.size(); ++i) {
      condition_values.push_back(
          fmt::format("{:.3g} in {}", best_.condition_values[i], problem.conditions[i].text));
    }
    message += fmt::format(" The best shot has {}. {} a residual of {}.",
                           problem.describe(best_constants_),
                           best_falls_short_    ? "It ends too early, and at its nearest leaves"
                           : bvp_.has_far_end() ? "At its nearest it leaves"
                                                : "It leaves",
                           join(condition_values, ", and "));
  }
  message += reason_ + trivial_ + rest_;
  std::vector<std::string> counts;
  for (const auto& [which, count] : other_zeros_)
    counts.push_back(fmt::format("{} of {}", count, problem.zeros[which].name));
  if (!counts.empty())
    message +=
        fmt::format(" Solutions with other numbers of zeros were left aside: {}.", join(counts));
  if (overflowed_)
    message +=
        " The shot from the guess grows beyond 1e250. If the solution does too, as under a high "
        "wall, give the data nearer to the well. No condition at infinity fixes the amplitude of a "
        "linear equation.";
  if (singular_ && reason_.empty() && !overflowed_)
    message += " At some values the conditions did not change with the constants.";
  fail(Failure::unsolved,
       "{} There may be no solution, or no single one. Otherwise try another guess{}{}. `solve` "
       "without [find] shows what one shot does.",
       message,
       problem.zeros.empty() ? ", choose the branch with `zeros`" : " or another number of zeros",
       bvp_.has_far_end() ? ", or put the far conditions at a finite point"
                          : ", or come from an easier case with `sweep`");
}

}  // namespace fuchsian
