#include <algorithm>

#include "app/commands.hpp"
#include "base/fail.hpp"
#include "base/text.hpp"
#include "output/json.hpp"
#include "verify/convergence_rate.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostRuns = 64;

struct Variation {
  std::string key;
  std::vector<std::string> values;
};

std::vector<Variation> read_variations(const std::vector<std::string>& texts) {
  const std::vector<std::string> keys = {"solver.start_tau", "solver.points", "solver.step"};
  std::vector<Variation> variations;
  for (const std::string& text : texts) {
    const std::size_t equals = text.find('=');
    const std::string key(trimmed(text.substr(0, equals)));
    if (!contains(keys, key))
      fail(Failure::input, "--vary {}: this key cannot be varied here. {}", key,
           suggest(key, keys));
    variations.push_back(
        {key, split_list(equals == std::string::npos ? "" : text.substr(equals + 1))});
    const std::size_t count = variations.back().values.size();
    if (count < 2 || count > kMostRuns || count != variations[0].values.size()) {
      fail(Failure::input,
           "--vary {}: give from 2 to {} values, as many for each key, as in "
           "solver.start_tau=-30,-35,-40.",
           text, kMostRuns);
    }
  }
  std::ranges::sort(variations, std::greater(), &Variation::key);
  const bool paired =
      variations.size() == 2 && variations[0].key == keys[2] && variations[1].key == keys[1];
  if (variations.size() != 1 && !paired) {
    fail(Failure::input, "--vary: vary one of {}, or the last two together.", join(keys));
  }
  return variations;
}

class ConvergenceStudy {
 public:
  ConvergenceStudy(const ProblemSource& source, const std::vector<std::string>& texts)
      : variations_(read_variations(texts)) {
    for (std::size_t run = 0; run < variations_[0].values.size(); ++run) {
      ProblemSource own = source;
      for (const Variation& variation : variations_)
        own.overrides.push_back(variation.key + "=" + variation.values[run]);
      problems_.push_back(read_problem(std::move(own)));
      values_.push_back(static_cast<double>(value_in(problems_.back().settings)));
    }
    model_ = build_model(problems_[0]);
    request_ = request_for(problems_[0], model_);
    request_.fields = model_.unknowns;
    // Remainders differ by as much as the unknowns do, and carry no round-off from the leading
    // terms.
    for (std::string& field : request_.fields)
      field += contains(model_.field_names(), field + "_remainder") ? "_remainder" : "";
    choose_times();
  }

  Report run(const Poll& poll) {
    Report report;
    report.warnings = model_.warnings;
    report.table.names = {"first", "second", model_.variable.name, "tau"};
    report.table.names.insert(report.table.names.end(), model_.unknowns.begin(),
                              model_.unknowns.end());
    if (!problems_[0].settings.stop_at_zero.empty()) keep_times_before_stop(poll);
    MemorySink before;
    for (std::size_t i = 0; i < problems_.size(); ++i) {
      Settings settings = problems_[i].settings;
      settings.estimate_error = false;
      settings.stop_at_zero.clear();
      MemorySink now;
      const Summary summary = solve_fully(model_, settings, request_, now, {poll});
      if (request_.places.points == 0) request_.places.points = summary.points;
      if (i > 0) compare_runs(i, before, now, report.table);
      before = std::move(now);
    }
    summarise(report);
    return report;
  }

 private:
  [[nodiscard]] const std::string& key() const { return variations_[0].key; }

  [[nodiscard]] Quad value_in(const Settings& settings) const {
    if (key() == "solver.points") return settings.points.value_or(0);
    return (key() == "solver.step" ? settings.step : settings.start_tau).value_or(0);
  }

  void choose_times() {
    constexpr int kTimes = 120;
    std::erase_if(request_.times, std::mem_fn(&Time::is_origin));
    if (request_.times.empty()) request_.times = {Time::from_tau(0, model_.variable)};
    if (problems_[0].output_times) return;
    Quad first = -INFINITY;
    for (const ProblemFile& problem : problems_)
      first = std::max(first, problem.settings.start_tau.value_or(request_.times[0].tau));
    const Quad last = model_.cauchy_tau ? request_.times.back().tau : std::max<Quad>(0, first + 1);
    request_.times.clear();
    for (int i = 1; i <= kTimes; ++i)
      request_.times.push_back(
          Time::from_tau(first + (last - first) * i / kTimes, model_.variable));
  }

  /// The runs would end at different zeros, so they are compared a little before the first run's.
  void keep_times_before_stop(const Poll& poll) {
    constexpr double kMargin = 0.1;
    Settings settings = problems_[0].settings;
    settings.estimate_error = false;
    MemorySink unused;
    const std::optional<Quad> stop =
        solve_fully(model_, settings, request_, unused, {poll}).stopped_at;
    if (!stop) return;
    const Quad zero = model_.variable.tau_at(*stop);
    const int direction = model_.cauchy_tau > zero ? -1 : 1;
    const Quad last = zero - direction * kMargin;
    std::erase_if(request_.times,
                  [&](const Time& time) { return direction * (time.tau - last) > 0; });
    request_.times.push_back(Time::from_tau(last, model_.variable));
  }

  void compare_runs(std::size_t i, const MemorySink& a, const MemorySink& b, Table& table) {
    const auto latest =
        std::ranges::max_element(a.rows, {}, [](const OutputRow& row) { return row.time.tau; });
    last_t_ = static_cast<double>(latest->time.t);
    last_differences_.push_back(0);
    for (std::size_t n = 0; n < a.rows.size(); ++n) {
      std::vector<Quad> row = {values_[i - 1], values_[i], a.rows[n].time.t, a.rows[n].time.tau};
      for (std::size_t field = 0; field < model_.unknowns.size(); ++field) {
        const double difference = distance_of_rows(a.rows[n], b.rows[n], field);
        row.push_back(difference);
        if (&a.rows[n] == &*latest)
          last_differences_.back() = std::max(last_differences_.back(), difference);
      }
      table.add_row(row);
    }
  }

  void summarise(Report& report) const {
    const bool second_order = problems_[0].settings.scheme == Scheme::beyer_lefloch;
    std::vector<double> s = values_;
    std::string law = "exp(rate * start_tau)";
    std::optional<double> predicted;
    if (key() == "solver.start_tau") {
      if (std::isfinite(model_.decay)) predicted = model_.decay;
    } else if (second_order) {
      law = key() == "solver.step" ? "step^rate" : "points^(-rate)";
      predicted = 2;
      for (double& value : s) value = key() == "solver.step" ? std::log(value) : -std::log(value);
    } else {
      law = "exp(-rate * points)";
      for (double& value : s) value = -value;
    }
    const std::optional<double> fitted = fit_rate(s, last_differences_);
    report.json = to_text({{"status", "ok"},
                           {"key", key()},
                           {"values", values_},
                           {"variable", model_.variable.name},
                           {"t", last_t_},
                           {"differences", last_differences_},
                           {"law", law},
                           {"fitted_rate", or_null(fitted)},
                           {"predicted_rate", or_null(predicted)},
                           {"warnings", report.warnings}},
                          2);
    report.text = fmt::format("{:<24}largest difference at {} = {:g}\n", key(),
                              model_.variable.name, last_t_);
    for (std::size_t i = 0; i < last_differences_.size(); ++i) {
      report.text +=
          fmt::format("{:<24}{:.3e}\n", fmt::format("{:g} to {:g}", values_[i], values_[i + 1]),
                      last_differences_[i]);
    }
    report.text += fmt::format(
        "Errors go like {}: the fitted rate is {}, and the predicted rate {}.\n", law,
        fitted ? fmt::format("{:.4g}", *fitted) : "unknown (it takes three runs that differ)",
        predicted ? fmt::format("{:.4g}", *predicted) : "depends on the solution's smoothness");
  }

  std::vector<Variation> variations_;
  std::vector<ProblemFile> problems_;
  std::vector<double> values_;
  Model model_;
  Request request_;
  double last_t_ = 0;
  std::vector<double> last_differences_;
};

}  // namespace

Report converge(const ProblemSource& source, const std::vector<std::string>& variations,
                const Poll& poll) {
  return ConvergenceStudy(source, variations).run(poll);
}

}  // namespace fuchsian
