#include "bvp/boundary_solve.hpp"

#include "base/fail.hpp"
#include "bvp/search.hpp"
#include "model/behaviour.hpp"

namespace fuchsian {
namespace {

/// To this many significant digits, so that a profile's times are easy to read.
Quad with_digits(Quad value, int digits) {
  return parse_decimal(fmt::format("{:.{}e}", static_cast<double>(value), digits - 1));
}

class Profile {
 public:
  Profile(SearchContext& context, const Answer& answer, const Model& model)
      : context_(context), answer_(answer), model_(model) {}

  Summary deliver(Sink& sink, const Control& control) {
    const bool is_one_of_many = lies_in_a_range(context_, answer_.trial.constants);
    choose_request();
    const double own_error = answer_.error;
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
          bvp_.problem.describe(answer_.trial.constants), error, settings_.tolerance,
          answer_.uncertainty > error / 2
              ? "The answer settles too slowly as the far end moves out: loosen the tolerance."
          : own_error > error / 2
              ? "The conditions fix the constants only weakly: loosen the tolerance."
              : "Errors grow beyond the last condition: ask for less output there, or loosen the "
                "tolerance.");
    }
    if (is_one_of_many) {
      summary.warnings.push_back(fmt::format(
          "Values on both sides of {} seem to meet the condition {} too. This solution is one of a "
          "range, and mostly the one whose tail falls fastest.",
          bvp_.problem.describe(answer_.trial.constants), bvp_.problem.conditions[0].text));
    }
    NamedTexts found;
    for (std::size_t j = 0; j < bvp_.size(); ++j)
      found.emplace_back(bvp_.problem.names[j], digits_of(answer_.trial.constants[j],
                                                          settings_.quad || answer_.needs_digits));
    summary.entries.push_back({"found", found});
    if (bvp_.has_far_end() && !summary.failure && !summary.stopped_at) put_limits(summary);
    put_rows(sink, summary);
    return summary;
  }

 private:
  [[nodiscard]] Time time_at(Quad t) const {
    return {bvp_.variable.anchor + bvp_.variable.side * t, math::log(t)};
  }

  /// Evenly spaced in the core, and logarithmically over a long tail: t = core × sinh(s).
  [[nodiscard]] std::vector<Time> default_times() const {
    const Quad from = math::exp(bvp_.data_tau);
    const bool is_infinite = bvp_.has_far_end() && !bvp_.singular_end();
    const Quad length = math::exp(bvp_.singular_end().value_or(answer_.end_tau)) - from;
    const auto core = static_cast<double>(math::exp(answer_.core_tau) - from);
    const double bend = is_infinite ? std::asinh(static_cast<double>(length) / core) : 0;
    std::vector<Time> times;
    for (int i = 0; i <= kDefaultIntervals; ++i) {
      const Quad share = static_cast<Quad>(i) / kDefaultIntervals;
      Quad t = from + length * share;
      if (is_infinite)
        t = from + with_digits(core * std::sinh(bend * static_cast<double>(share)) * (1 - 1e-3), 4);
      times.push_back(time_at(t));
    }
    times[0].tau = bvp_.data_tau;
    if (!is_infinite) times.back().tau = bvp_.singular_end().value_or(answer_.end_tau);
    if (bvp_.has_stop()) times.pop_back();
    return times;
  }

  /// Points of a logarithmic lattice that all members of a sweep share.
  [[nodiscard]] std::vector<Time> family_times() const {
    constexpr int kPerUnit = 8;
    constexpr int kUnits = 10;
    const Quad from = math::exp(bvp_.data_tau);
    const auto last = static_cast<int>(
        math::floor(kPerUnit * math::log(math::exp(answer_.end_tau) - from) - 1e-9));
    std::vector<Time> times;
    for (int i = last - kPerUnit * kUnits; i <= last; ++i) {
      const Quad t = from + with_digits(std::exp(static_cast<double>(i) / kPerUnit), 4);
      if (math::log(t) < answer_.end_tau) times.push_back(time_at(t));
    }
    return times;
  }

  void choose_request() {
    const std::optional<Quad> singular = bvp_.singular_end();
    request_ = context_.parametric.request_for(model_, answer_.trial.constants);
    if (request_.times.empty()) {
      request_.times = context_.parametric.in_family ? family_times() : default_times();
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
    request_.restarts = answer_.trial.nodes;
    // The run must reach the farthest condition, for `final`.
    const Quad end = answer_.end_tau + (bvp_.has_stop() ? 1e-3 : 0);
    const bool falls_short =
        request_.times.empty() ||
        (!bvp_.has_far_end() &&
         std::ranges::none_of(request_.times, [&](const Time& time) { return time.tau >= end; }));
    if (falls_short)
      request_.times.push_back(
          Time::from_tau(math::is_finite(end) ? end : answer_.core_tau, bvp_.variable));
  }

  /// The nodes bound the error only between them. Elsewhere it is the difference from the profile
  /// of the perturbed solution.
  [[nodiscard]] double perturbed_difference(const Summary& summary, const Control& control) const {
    const std::vector<ShootingNode>& nodes = answer_.trial.nodes;
    const bool is_enclosed = std::ranges::all_of(request_.times, [&](const Time& time) {
      return !nodes.empty() && time.tau >= bvp_.data_tau && time.tau <= nodes.back().tau;
    });
    if (is_enclosed && !summary.stopped_at) return 0;
    const Model model = context_.model_for(answer_.perturbed.constants, answer_.last, 1e-6);
    Request request = request_;
    request.restarts = answer_.perturbed.nodes;
    MemorySink perturbed;
    const Summary other = solve(model, settings_, request, perturbed, {control.poll});
    if (other.failure == Failure::interrupted) throw Error(*other.failure, other.message);
    if (other.failure || perturbed.rows.size() != profile_.rows.size()) return 1;
    const auto distance = [](Quad a, Quad b) {
      return static_cast<double>(math::abs(a - b) / std::max<Quad>(1, math::abs(a)));
    };
    double largest = 0;
    for (std::size_t n = 0; n < perturbed.rows.size(); ++n) {
      largest = std::max(largest, distance(profile_.rows[n].time.t, perturbed.rows[n].time.t));
      for (std::size_t i = 0; i < request.fields.size(); ++i) {
        const int lost =
            std::ranges::find(model.fields, request.fields[i], &Field::name)->digits_lost;
        // A rate may be infinite at a stop.
        if (lost < 0 || (lost > 0 && summary.stopped_at && n + 1 == perturbed.rows.size()))
          continue;
        largest = std::max(largest,
                           distance(profile_.rows[n].column(i)[0], perturbed.rows[n].column(i)[0]) /
                               std::pow(10, lost));
      }
    }
    return 1.1 * largest;
  }

  void put_limits(Summary& summary) const {
    NamedTexts limits;
    std::vector<std::string> without_limit;
    for (const std::string& field : request_.fields) {
      if (answer_.limits.contains(field)) {
        limits.emplace_back(field, digits_of(answer_.limits.at(field), settings_.quad));
      } else {
        without_limit.push_back(field);
      }
    }
    std::erase_if(summary.entries, [](const SummaryEntry& entry) { return entry.key == "final"; });
    summary.entries.push_back({"final", limits});
    if (!without_limit.empty()) summary.entries.push_back({"without_limit", without_limit});
  }

  /// In the order asked for. A row at a singular end holds the limits.
  void put_rows(Sink& sink, Summary& summary) {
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
        limits.push_back({answer_.limits.contains(field) ? answer_.limits.at(field) : Quad{NAN}});
      OutputRow row{time.shown(bvp_.variable), {}, {}};
      if (row.take(limits, settings_.quad)) {
        rows.push_back(std::move(row));
      } else if (!context_.parametric.times.empty() && !summary.failure) {
        summary.failure = Failure::unsolved;
        summary.message = fmt::format(
            "No limit of {} was found at {}, where the equations are singular, so that time is "
            "left out. Remove the field from [output] fields, or the time.",
            request_.fields[row.values.size()],
            bvp_.variable.describe(static_cast<double>(time.tau)));
      }
    }
    if (end != profile_.rows.end()) rows.push_back(std::move(*end));
    profile_.layout.times = rows.size();
    sink.begin(profile_.layout);
    for (const OutputRow& row : rows) sink.add(row);
  }

  SearchContext& context_;
  const Answer& answer_;
  const Model& model_;
  const BoundarySystem& bvp_ = context_.bvp;
  const Settings& settings_ = context_.parametric.settings;
  Request request_;
  std::vector<Time> asked_;
  MemorySink profile_;
};

}  // namespace

SolvedBoundaryProblem solve_boundary_problem(const ParametricProblem& parametric, Sink& sink,
                                             const Control& control) {
  const Stopwatch clock;
  SearchContext context(parametric, control.poll);
  const Answer answer = find_constants(context);
  const auto model =
      std::make_shared<Model>(context.model_for(answer.trial.constants, answer.last));
  Summary summary = Profile(context, answer, *model).deliver(sink, control);
  summary.solve_seconds = clock.seconds();
  return {std::move(summary), model};
}

}  // namespace fuchsian
