#include "input/sections.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/team.hpp"
#include "base/text.hpp"

namespace fuchsian {
namespace {

constexpr long kMostPoints = 1L << 18U;
constexpr long kMostOutputPoints = 1L << 20U;
constexpr long kMostTimes = 1'000'000;
constexpr long kMostThreads = 1024;
constexpr double kLargestTau = 700;

bool is_second_choice(const Entry& entry, const std::string& first, const std::string& second) {
  const std::string word = lower_case(trimmed(entry.text));
  if (word != first && word != second) {
    entry.refuse(
        fmt::format("this must be {} or {}. {}", first, second, suggest(word, {first, second})));
  }
  return word == second;
}

double read_tolerance(const Entry& entry, bool quad, FormulaReader& reader) {
  const auto tolerance = static_cast<double>(reader.number(entry));
  if (!(tolerance > 0 && tolerance < 1))
    entry.refuse("the tolerance must lie between 0 and 1, as 1e-10 does.");
  if (quad && tolerance < 1e-32)
    entry.refuse("quad precision cannot reach below 1e-32. Loosen the tolerance.");
  if (!quad && tolerance < 1e-15) {
    entry.refuse(
        "double precision cannot reach below 1e-15. Loosen the tolerance, or set precision = "
        "\"quad\".");
  }
  return tolerance;
}

Time checked_time(Quad value, bool is_tau, const Entry& entry) {
  if (!is_tau && value <= 0) {
    entry.refuse(
        "t must be positive: the equations are singular at t = 0. Use a small t, or tau = ln t.");
  }
  const Time time = is_tau ? Time::from_tau(value) : Time::from_t(value);
  if (math::abs(time.tau) > kLargestTau) {
    entry.refuse(fmt::format(
        "t must fit a double: the limit is |tau| <= {}. Choose a time within it.", kLargestTau));
  }
  return time;
}

/// A list, or { from, to, count }.
std::vector<Quad> read_numbers(const Entry& entry, long most, FormulaReader& reader) {
  std::vector<Quad> numbers;
  if (entry.kind != Entry::Kind::table) {
    for (const Entry* item : items_of(entry)) numbers.push_back(reader.number(*item));
    if (numbers.empty()) entry.refuse("the list is empty. Give at least one value.");
    return numbers;
  }
  entry.require_keys({"from", "to", "count"});
  if (entry.children.size() != 3)
    entry.refuse("a range is written { from = 0.01, to = 1, count = 200 }.");
  const Quad from = reader.number(*entry.find("from"));
  const Quad to = reader.number(*entry.find("to"));
  const long count = reader.count(*entry.find("count"), 1, most);
  if (count == 1 && from != to) entry.refuse("a range with two ends needs a count of at least 2.");
  for (long i = 0; i + 1 < count; ++i) numbers.push_back(from + (to - from) * i / (count - 1));
  numbers.push_back(to);
  return numbers;
}

/// Every quarter in τ from −8 to 0, widened to the data's time or to the search for a zero.
std::vector<Time> default_times(const Settings& settings, std::optional<Quad> cauchy_tau) {
  constexpr int kPerUnit = 4;
  if (cauchy_tau) {
    const Quad from = *cauchy_tau == 0 ? -1 : *cauchy_tau;
    std::vector<Time> times;
    for (int i = 0; i <= 32; ++i)
      times.push_back(Time::from_tau(std::min<Quad>(from, 0) + math::abs(from) * i / 32));
    return times;
  }
  std::vector<Time> times;
  const int last = settings.stop_at_zero.empty() ? 0 : 30 * kPerUnit;
  for (int i = -8 * kPerUnit; i <= last; ++i) {
    const Quad tau = static_cast<Quad>(i) / kPerUnit;
    if (tau >= settings.start_tau.value_or(tau) || i == last) times.push_back(Time::from_tau(tau));
  }
  return times;
}

}  // namespace

std::vector<const Entry*> items_of(const Entry& entry) {
  if (entry.kind != Entry::Kind::list) return {&entry};
  std::vector<const Entry*> items;
  items.reserve(entry.children.size());
  for (const Entry& item : entry.children) items.push_back(&item);
  return items;
}

const Entry* time_entry(const Entry& table) {
  const Entry* t = table.find("t");
  const Entry* tau = table.find("tau");
  if (t != nullptr && tau != nullptr) tau->refuse("t is given too. Keep one of them.");
  return t != nullptr ? t : tau;
}

Time read_time(const Entry& entry, bool is_tau, FormulaReader& reader) {
  return checked_time(reader.number(entry), is_tau, entry);
}

Settings read_solver(const Entry& solver, FormulaReader& reader) {
  solver.require_keys({"tolerance", "precision", "scheme", "start_tau", "points", "step",
                       "estimate_error", "stop_at_zero", "threads", "max_points", "max_steps"});
  Settings settings;
  settings.threads = available_cores();
  if (const Entry* e = solver.find("precision"))
    settings.quad = is_second_choice(*e, "double", "quad");
  if (const Entry* e = solver.find("tolerance"))
    settings.tolerance = read_tolerance(*e, settings.quad, reader);
  if (const Entry* e = solver.find("scheme");
      e != nullptr && is_second_choice(*e, "taylor", "beyer-lefloch")) {
    settings.scheme = Scheme::beyer_lefloch;
  }
  if (const Entry* e = solver.find("start_tau")) {
    settings.start_tau = reader.number(*e);
    if (math::abs(*settings.start_tau) > 1e6)
      e->refuse("the limit is |start_tau| <= 1e6. Start later.");
  }
  if (const Entry* e = solver.find("points")) settings.points = reader.count(*e, 1, kMostPoints);
  if (const Entry* e = solver.find("step")) {
    settings.step = reader.number(*e);
    if (*settings.step <= 0) e->refuse("the step must be positive, as 0.01 is.");
    if (settings.scheme == Scheme::taylor) {
      e->refuse(
          "the default scheme chooses its own steps. Remove this key, or set scheme = "
          "\"beyer-lefloch\".");
    }
  }
  if (const Entry* e = solver.find("estimate_error"))
    settings.estimate_error = is_second_choice(*e, "false", "true");
  if (const Entry* e = solver.find("stop_at_zero")) {
    if (e->kind != Entry::Kind::text || e->text.empty())
      e->refuse("this must be the name of a field, in quotes.");
    settings.stop_at_zero = e->text;
  }
  if (const Entry* e = solver.find("threads")) {
    // More threads than cores would only wait for each other.
    settings.threads = std::min(std::max(2, settings.threads),
                                static_cast<int>(reader.count(*e, 1, kMostThreads)));
  }
  if (const Entry* e = solver.find("max_points"))
    settings.max_points = reader.count(*e, 8, kMostPoints);
  if (const Entry* e = solver.find("max_steps"))
    settings.max_steps = reader.count(*e, 1, 1'000'000'000'000);
  return settings;
}

Request read_output(const Entry& output, const Settings& settings, std::optional<Quad> cauchy_tau,
                    FormulaReader& reader) {
  output.require_keys({"t", "tau", "points", "x", "fields"});
  Request request;
  if (const Entry* times = time_entry(output)) {
    for (const Quad value : read_numbers(*times, kMostTimes, reader)) {
      request.times.push_back(checked_time(value, times->name == "tau", *times));
    }
  } else {
    request.times = default_times(settings, cauchy_tau);
  }
  if (const Entry* e = output.find("points"))
    request.places.points = reader.count(*e, 1, kMostOutputPoints);
  if (const Entry* e = output.find("x")) {
    if (request.places.points > 0) e->refuse("points is given too. Keep one of them.");
    request.places.x = read_numbers(*e, kMostOutputPoints, reader);
  }
  return request;
}

}  // namespace fuchsian
