#include "input/times.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"

namespace fuchsian {
namespace {

constexpr long kMostOutputPoints = 1L << 20U;
constexpr long kMostTimes = 1'000'000;
constexpr double kLargestTau = 700;

Time checked_time(Quad value, const Entry& entry, const Variable& variable, bool may_be_origin) {
  const bool is_tau = entry.name == "tau";
  if (!is_tau && may_be_origin && value == variable.anchor) return {value, -INFINITY};
  if (!is_tau && variable.side * (value - variable.anchor) <= 0) {
    entry.refuse(
        "t must be positive: the equations are singular at t = 0. Use a small t, or tau = ln t.");
  }
  const Quad own = is_tau ? variable.origin + variable.side * math::exp(value) : value;
  const Time time{own, is_tau && variable.anchor == variable.origin ? value : variable.tau_at(own)};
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
std::vector<Time> default_times(const Settings& settings, const Variable& variable,
                                std::optional<Quad> cauchy_tau, bool typed) {
  constexpr int kPerUnit = 4;
  std::vector<Time> times;
  if (cauchy_tau && (!typed || settings.stop_at_zero.empty())) {
    const Quad from = *cauchy_tau == 0 ? -1 : *cauchy_tau;
    for (int i = 0; i <= 32; ++i)
      times.push_back(Time::from_tau(std::min<Quad>(from, 0) + math::abs(from) * i / 32, variable));
    return times;
  }
  const int last = settings.stop_at_zero.empty() ? 0 : 30 * kPerUnit;
  for (int i = -8 * kPerUnit; i <= last; ++i) {
    Quad tau = static_cast<Quad>(i) / kPerUnit;
    if (cauchy_tau) tau = *cauchy_tau + math::log1p(math::exp(tau));
    if (tau >= settings.start_tau.value_or(tau) || i == last)
      times.push_back(Time::from_tau(tau, variable));
  }
  return times;
}

}  // namespace

const Entry* time_entry(const Entry& table, const std::string& variable) {
  const Entry* found = nullptr;
  for (const Entry& entry : table.children) {
    if (entry.name != variable && entry.name != "t" && entry.name != "tau") continue;
    // An override replaces what the file says in another way.
    if (found != nullptr && found->file.empty() == entry.file.empty())
      entry.refuse(found->name + " is given too. Keep one of them.");
    if (found == nullptr || entry.file.empty()) found = &entry;
  }
  return found;
}

Time read_time(const Entry& entry, FormulaReader& reader) {
  return checked_time(reader.number(entry), entry, {}, false);
}

Course read_course(const Entry& document, const std::string& name, const Settings& settings,
                   const std::vector<Quad>& places, FormulaReader& reader) {
  const Entry& domain = document.section("domain");
  Course course;
  Variable& variable = course.variable;
  variable.name = name;
  if (const Entry* origin = domain.find("origin"))
    variable.anchor = variable.origin = reader.number(*origin);
  if (const Entry* start = domain.find("start")) course.start = reader.number(*start);
  const Quad data_at = course.start.value_or(variable.origin);
  Quad low = data_at;
  Quad high = data_at;
  const Entry* times = time_entry(document.section("output"), name);
  if (times != nullptr && times->name != "tau") {
    for (const Quad value : read_numbers(*times, kMostTimes, reader)) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  for (const Quad place : places) {
    low = std::min(low, place);
    high = std::max(high, place);
  }
  const bool both_ways = low < data_at && high > data_at;
  if (both_ways && !course.start) {
    times->refuse(
        fmt::format("these lie on both sides of the origin, {}. Keep one side. If the equations "
                    "are regular there, set "
                    "[domain] start = {:g}.",
                    variable.describe_origin(), static_cast<double>(variable.origin)));
  }
  if (both_ways && !settings.stop_at_zero.empty()) {
    times->refuse(
        "these lie on both sides of the start, but stop_at_zero looks one way. Keep one side.");
  }
  if (data_at == variable.origin && !both_ways) course.start.reset();
  if (course.start && document.find("find") != nullptr) {
    variable.side = (places.empty() ? low : places[0]) < data_at ? -1 : 1;
    const Quad rear = variable.side > 0 ? low : high;
    if (variable.side * (rear - variable.origin) <= 0)
      variable.anchor = rear - variable.side * (high > low ? std::min<Quad>(1, high - low) : 1);
  } else if (!course.start || low > variable.origin || high < variable.origin) {
    variable.side = low < variable.origin ? -1 : 1;
  } else {
    variable.anchor = low - std::min<Quad>(1, high - low);
  }
  return course;
}

Request read_output(const Entry& document, const Settings& settings, const Variable& variable,
                    std::optional<Quad> cauchy_tau, FormulaReader& reader) {
  const Entry& output = document.section("output");
  const bool typed = document.find("fields") != nullptr;
  std::vector<std::string> keys = {"t", "tau", "points", "x", "fields"};
  if (variable.name != "t" && variable.name != "x") keys.insert(keys.begin(), variable.name);
  const Entry* times = time_entry(output, variable.name);
  for (const Entry& child : output.children) {
    const bool is_strange = std::count(keys.begin(), keys.end(), child.name) == 0 &&
                            suggest(child.name, keys).find("Did you") == std::string::npos;
    if (!typed || !is_strange || times != nullptr || variable.name != "t") continue;
    child.refuse(fmt::format(
        "unknown key '{0}'. If it is the variable, add [domain] variable = \"{0}\". {1}",
        shortened(child.name, 80), suggest(child.name, keys)));
  }
  output.require_keys(keys);
  Request request;
  if (times != nullptr) {
    for (const Quad value : read_numbers(*times, kMostTimes, reader)) {
      request.times.push_back(checked_time(value, *times, variable, typed));
    }
  } else {
    request.times = default_times(settings, variable, cauchy_tau, typed);
  }
  if (const Entry* e = output.find("points"))
    request.places.points = reader.count(*e, 1, kMostOutputPoints);
  if (const Entry* e = output.find("x"); e != nullptr && variable.name != "x") {
    if (request.places.points > 0) e->refuse("points is given too. Keep one of them.");
    request.places.x = read_numbers(*e, kMostOutputPoints, reader);
  }
  return request;
}

}  // namespace fuchsian
