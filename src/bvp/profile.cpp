#include "bvp/profile.hpp"

#include "base/fail.hpp"
#include "base/text.hpp"
#include "model/behaviour.hpp"

namespace fuchsian {
namespace {

/// To this many significant digits, so that a profile's times are easy to read.
Quad with_digits(Quad value, int digits) {
  return parse_decimal(fmt::format("{:.{}e}", static_cast<double>(value), digits - 1));
}

std::string all_digits(Quad value, bool quad) {
  return quad ? to_decimal(value) : to_decimal(static_cast<double>(value));
}

class Profile {
 public:
  Profile(const ParametricProblem& open, ParametricModel& parametric, const BoundarySystem& bvp,
          const OutputRequest& output, const Answer& answer)
      : open_(open),
        parametric_(parametric),
        bvp_(bvp),
        output_(output),
        answer_(answer),
        solution_(answer.solution),
        model_(*answer.model),
        variable_(bvp.variable),
        settings_(open.settings) {}

  Summary deliver(Sink& sink, const Control& control) {
    choose_request();
    const double own_error = answer_.error.value_or(0);
    Settings settings = settings_;
    settings.tolerance -= std::min(own_error, settings.tolerance / 2);
    Summary summary = solve(model_, settings, request_, profile_, control);
    if (summary.error_estimate) {
      *summary.error_estimate +=
          std::max(own_error, summary.failure ? 0 : perturbed_difference(summary, control));
    }
    const double error = summary.error_estimate.value_or(own_error);
    if (!summary.failure && !(error <= settings_.tolerance)) {
      summary.failure = Failure::unsolved;
      summary.message = fmt::format(
          "The tolerance was not reached. With {}, the error is about {:.2g}, against a tolerance "
          "of {:g}. {}",
          bvp_.problem.describe(solution_.trial.constants), error, settings_.tolerance,
          solution_.uncertainty > error / 2
              ? "The answer settles too slowly as the far end moves out: loosen the tolerance."
          : own_error > error / 2
              ? "The conditions fix the constants only weakly: loosen the tolerance."
              : "Errors grow beyond the last condition: ask for less output there, or loosen the "
                "tolerance.");
    }
    if (answer_.lies_in_a_range) {
      summary.warnings.push_back(fmt::format(
          "Values on both sides of {} seem to meet the condition {} too. This solution is one of a "
          "range, and mostly the one whose tail falls fastest.",
          bvp_.problem.describe(solution_.trial.constants), bvp_.problem.conditions[0].text));
    }
    NamedTexts found;
    for (std::size_t j = 0; j < bvp_.size(); ++j)
      found.emplace_back(bvp_.problem.names[j], all_digits(solution_.trial.constants[j],
                                                           settings_.quad || answer_.needs_digits));
    summary.entries.push_back({"found", found});
    if (bvp_.has(BoundarySystem::Kind::far) && !summary.failure && !summary.stopped_at)
      put_limits(summary);
    hand_over(sink, summary);
    return summary;
  }

 private:
  /// Evenly spaced in the core, and logarithmically over a long tail: t = core × sinh(s).
  [[nodiscard]] std::vector<Time> default_times() const {
    const Quad from = math::exp(bvp_.data_tau);
    const bool is_endless = bvp_.has(BoundarySystem::Kind::far) && !bvp_.singular_end();
    const Quad length = math::exp(bvp_.singular_end().value_or(solution_.end_tau)) - from;
    const auto core = static_cast<double>(math::exp(solution_.core_tau) - from);
    const double bend = is_endless ? std::asinh(static_cast<double>(length) / core) : 0;
    std::vector<Time> times;
    for (int i = 0; i <= kDefaultIntervals; ++i) {
      const Quad share = static_cast<Quad>(i) / kDefaultIntervals;
      Quad t = from + length * share;
      if (is_endless)
        t = from + with_digits(core * std::sinh(bend * static_cast<double>(share)) * (1 - 1e-3), 4);
      times.push_back({variable_.anchor + variable_.side * t, math::log(t)});
    }
    times[0].tau = bvp_.data_tau;
    if (!is_endless) times.back().tau = bvp_.singular_end().value_or(solution_.end_tau);
    if (bvp_.has(BoundarySystem::Kind::stop)) times.pop_back();
    return times;
  }

  /// Points of a logarithmic lattice that all members of a sweep share.
  [[nodiscard]] std::vector<Time> family_times() const {
    constexpr int kPerUnit = 8;
    constexpr int kUnits = 10;
    const Quad from = math::exp(bvp_.data_tau);
    const auto last = static_cast<int>(
        math::floor(kPerUnit * math::log(math::exp(solution_.end_tau) - from) - 1e-9));
    std::vector<Time> times;
    for (int i = last - kPerUnit * kUnits; i <= last; ++i) {
      const Quad t = from + with_digits(std::exp(static_cast<double>(i) / kPerUnit), 4);
      if (math::log(t) < solution_.end_tau)
        times.push_back({variable_.anchor + variable_.side * t, math::log(t)});
    }
    return times;
  }

  void choose_request() {
    const std::optional<Quad> singular = bvp_.singular_end();
    request_ = open_.request_for(model_, solution_.trial.constants);
    if (request_.times.empty()) {
      request_.times = open_.in_family ? family_times() : default_times();
      for (std::size_t i = 0; request_.times[0].is_origin() && i < request_.fields.size(); ++i) {
        const std::optional<Expr> limit =
            limit_at_origin(model_, request_.fields[i], settings_.quad);
        if (!limit) request_.times.erase(request_.times.begin());
        request_.at_origin.push_back(limit.value_or(0));
      }
    }
    asked_ = request_.times;
    std::erase_if(request_.times,
                  [&](const Time& time) { return singular && time.tau == *singular; });
    request_.restarts = solution_.trial.nodes;
    // The run must reach the farthest condition, for `final`.
    const Quad end = solution_.end_tau + (bvp_.has(BoundarySystem::Kind::stop) ? 1e-3 : 0);
    const bool falls_short =
        request_.times.empty() ||
        (!bvp_.has(BoundarySystem::Kind::far) &&
         std::ranges::none_of(request_.times, [&](const Time& time) { return time.tau >= end; }));
    if (falls_short)
      request_.times.push_back(
          Time::from_tau(math::is_finite(end) ? end : solution_.core_tau, variable_));
  }

  /// The nodes bound the error only between them. Elsewhere it is the difference from the profile
  /// of the perturbed solution.
  [[nodiscard]] double perturbed_difference(const Summary& summary, const Control& control) const {
    const std::vector<ShootingNode>& nodes = solution_.trial.nodes;
    const bool is_enclosed = std::ranges::all_of(request_.times, [&](const Time& time) {
      return !nodes.empty() && time.tau >= bvp_.data_tau && time.tau <= nodes.back().tau;
    });
    if (is_enclosed && !summary.stopped_at) return 0;
    const Model model =
        parametric_.for_solution(answer_.perturbed.constants, solution_.last.residuals.path, 1e-6);
    Request request = request_;
    request.restarts = answer_.perturbed.nodes;
    MemorySink perturbed;
    const Summary other = solve(model, settings_, request, perturbed, {control.poll});
    if (other.failure == Failure::interrupted) throw Error(*other.failure, other.message);
    if (other.failure || perturbed.rows.size() != profile_.rows.size()) return 1;
    const auto apart = [](Quad a, Quad b) {
      return static_cast<double>(math::abs(a - b) / std::max<Quad>(1, math::abs(a)));
    };
    double largest = 0;
    for (std::size_t n = 0; n < perturbed.rows.size(); ++n) {
      largest = std::max(largest, apart(profile_.rows[n].time.t, perturbed.rows[n].time.t));
      for (std::size_t i = 0; i < request.fields.size(); ++i) {
        const int lost =
            std::ranges::find(model.fields, request.fields[i], &Field::name)->digits_lost;
        // A rate may be infinite at a stop.
        if (lost < 0 || (lost > 0 && summary.stopped_at && n + 1 == perturbed.rows.size()))
          continue;
        largest =
            std::max(largest, apart(profile_.rows[n].column(i)[0], perturbed.rows[n].column(i)[0]) /
                                  std::pow(10, lost));
      }
    }
    return 1.1 * largest;
  }

  [[nodiscard]] std::optional<Quad> limit_of(const std::string& field) const {
    const auto asked =
        std::ranges::find(output_.fields, field, &std::pair<std::string, Expr>::first);
    if (asked == output_.fields.end() || solution_.limits.empty()) return std::nullopt;
    return solution_.limits[asked - output_.fields.begin()];
  }

  void put_limits(Summary& summary) const {
    NamedTexts limits;
    std::vector<std::string> open;
    for (const std::string& field : request_.fields) {
      if (const std::optional<Quad> limit = limit_of(field)) {
        limits.emplace_back(field, all_digits(*limit, settings_.quad));
      } else {
        open.push_back(field);
      }
    }
    std::erase_if(summary.entries, [](const SummaryEntry& entry) { return entry.key == "final"; });
    summary.entries.push_back({"final", limits});
    if (!open.empty()) summary.entries.push_back({"without_limit", open});
  }

  /// In the order asked for. A row at a singular end holds the limits.
  void hand_over(Sink& sink, Summary& summary) {
    std::vector<OutputRow> rows;
    auto next = profile_.rows.begin();
    const auto end = profile_.rows.end() - (summary.stopped_at && !summary.failure ? 1 : 0);
    for (const Time& time : asked_) {
      if (time.tau != bvp_.singular_end()) {
        if (next != end && next->time.t == time.t) rows.push_back(std::move(*next++));
        continue;
      }
      Columns<Quad> limits;
      for (const std::string& field : request_.fields)
        limits.push_back({limit_of(field).value_or(NAN)});
      OutputRow row{time.shown(variable_), {}, {}};
      if (row.take(limits, settings_.quad)) {
        rows.push_back(std::move(row));
      } else if (!open_.times.empty() && !summary.failure) {
        summary.failure = Failure::unsolved;
        summary.message = fmt::format(
            "No limit of {} was found at {}, where the equations are singular, so that time is "
            "left out. Remove the field from [output] fields, or the time.",
            request_.fields[row.values.size()], variable_.describe(static_cast<double>(time.tau)));
      }
    }
    if (end != profile_.rows.end()) rows.push_back(std::move(*end));
    profile_.layout.times = rows.size();
    sink.begin(profile_.layout);
    for (const OutputRow& row : rows) sink.add(row);
  }

  const ParametricProblem& open_;
  ParametricModel& parametric_;
  const BoundarySystem& bvp_;
  const OutputRequest& output_;
  const Answer& answer_;
  const LimitSolution& solution_;
  const Model& model_;
  const Variable& variable_;
  const Settings& settings_;
  Request request_;
  std::vector<Time> asked_;
  MemorySink profile_;
};

}  // namespace

Summary deliver_profile(const ParametricProblem& open, ParametricModel& parametric,
                        const BoundarySystem& bvp, const OutputRequest& output,
                        const Answer& answer, Sink& sink, const Control& control) {
  return Profile(open, parametric, bvp, output, answer).deliver(sink, control);
}

}  // namespace fuchsian
