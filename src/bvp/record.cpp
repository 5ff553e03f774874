#include "bvp/record.hpp"

#include "base/fail.hpp"
#include "base/text.hpp"

namespace fuchsian {
void Record::spend(double microseconds) {
  spent_ += microseconds;
  if (poll_ && clock_.lap(kPollSeconds) && poll_({.search = activity_}))
    fail(Failure::interrupted, "Interrupted in the search for {}.",
         join(goal_.quest.names, " and "));
  if (spent_ > allowed_) throw OutOfWork();
}

Aim Record::note_shot(const std::vector<Quad>& constants, const Landing& landing) {
  const Path& path = landing.path;
  if (path.size() < 2) return {};
  overflowed_ = overflowed_ || (constants == goal_.quest.guesses &&
                                sup_norm(landing.at.state) > kHugeState && goal_.is_linear());
  const Columns<double>& values = goal_.along(path, constants);
  std::vector<std::optional<double>> reached;
  bool falls_short = false;
  for (std::size_t i = 0; i < goal_.size(); ++i) {
    std::optional<double>& own = reached.emplace_back();
    if (goal_.kind(i) == Goal::Kind::far) continue;
    own = interpolated(values[i], path, static_cast<double>(goal_.end_of(i, constants)));
    if (goal_.kind(i) == Goal::Kind::stop && landing.fate == Fate::stopped) own = values[i].back();
    falls_short = falls_short || !own;
  }
  Aim aim{path.size() - 1, INFINITY, std::vector<double>(goal_.size())};
  std::vector<double> peaks(goal_.size());
  const bool searches = falls_short || goal_.has(Goal::Kind::far);
  for (std::size_t j = 1; j < path.size(); ++j) {
    double score = 0;
    for (std::size_t i = 0; i < goal_.size(); ++i) {
      const std::vector<double>& g = values[i];
      peaks[i] = std::max({peaks[i], std::abs(g[j - 1]), std::abs(g[j])});
      // With the point before, so that a zero which is passed at speed is no approach.
      if (!reached[i]) score += (std::abs(g[j - 1]) + std::abs(g[j])) / (2 * peaks[i]);
    }
    if (searches && score < aim.score) aim.point = j, aim.score = score;
  }
  if (!searches) aim.score = 0;
  // A shot that reaches its conditions beats any that does not.
  constexpr double kLargestMiss = 1e100;
  for (std::size_t i = 0; i < goal_.size(); ++i) {
    aim.misses[i] = reached[i].value_or(values[i][aim.point]);
    if (reached[i]) aim.score += std::abs(*reached[i]);
  }
  if (falls_short) aim.score = kLargestMiss * (1 + aim.score);
  if (aim.score < best_.score) {
    best_ = aim;
    best_constants_ = constants;
    best_falls_short_ = falls_short;
  }
  return aim;
}

void Record::note_trivial(const std::vector<Quad>& constants, const std::string& field) {
  std::vector<Quad> rounded = constants;
  for (std::size_t j = 0; j < rounded.size(); ++j) {
    if (math::abs(rounded[j]) < 1e-9 * goal_.typical(j)) rounded[j] = 0;
  }
  trivial_ = fmt::format(" The trivial solution, with {} and a constant {}, was left aside.",
                         goal_.quest.describe(rounded), field);
}

void Record::note_rest(std::size_t constant, Quad value) {
  rest_ = fmt::format(
      " If {} lies within 1e-28 of the rest point {:.9g}, take the distance from that point as the "
      "unknown, and seek its first value.",
      goal_.quest.names[constant], static_cast<double>(value));
}

void Record::note(const std::string& reason) {
  if (reason_.empty()) reason_ = " " + reason;
}

void Record::give_up(bool out_of_work) const {
  const Quest& quest = goal_.quest;
  std::string message = fmt::format(
      "No {} {} found that {} the condition{}{}.", join(quest.names, " and "),
      goal_.size() == 1 ? "was" : "were", goal_.size() == 1 ? "meets" : "meet",
      goal_.size() == 1 ? "" : "s", out_of_work ? ", within the limit on the work" : "");
  if (!best_constants_.empty()) {
    std::vector<std::string> misses;
    for (std::size_t i = 0; i < goal_.size(); ++i) {
      misses.push_back(fmt::format("{:.3g} in {}", best_.misses[i], quest.conditions[i].text));
    }
    message +=
        fmt::format(" The best shot has {}. {} a residual of {}.", quest.describe(best_constants_),
                    best_falls_short_            ? "It ends too early, and at its nearest leaves"
                    : goal_.has(Goal::Kind::far) ? "At its nearest it leaves"
                                                 : "It leaves",
                    join(misses, ", and "));
  }
  message += reason_ + trivial_ + rest_;
  std::vector<std::string> counts;
  for (const auto& [which, count] : other_zeros_)
    counts.push_back(fmt::format("{} of {}", count, quest.zeros[which].name));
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
       "without [find] shows "
       "what one shot does.",
       message,
       quest.zeros.empty() ? ", choose the branch with `zeros`" : " or another number of zeros",
       goal_.has(Goal::Kind::far) ? ", or put the far conditions at a finite point"
                                  : ", or come from an easier case with `sweep`");
}

}  // namespace fuchsian
