#include "input/times.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "base/text.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

constexpr long kMostOutputPoints = 1L << 20U;
constexpr long kMostTimes = 1'000'000;
constexpr double kLargestTau = 700;

Time checked_time(Quad value, const Entry& entry, const Variable& variable, bool typed) {
  const bool is_tau = entry.name == "tau";
  if (!is_tau && typed && value == variable.anchor) return {value, -INFINITY};
  if (!is_tau && variable.side * (value - variable.anchor) <= 0) {
    // A typed system's variable is placed so that it holds all times, for the guesses of [find].
    entry.refuse(
        typed ? fmt::format("for the constants found this is {:g}, which lies behind the data, and "
                            "farther than for the guesses. Give closer guesses, or a number here.",
                            static_cast<double>(value))
              : "t must be positive: the equations are singular at t = 0. Use a small t, or tau = "
                "ln t.");
  }
  const Quad own = is_tau ? variable.origin + variable.side * math::exp(value) : value;
  const Time time{own, is_tau && variable.anchor == variable.origin ? value : variable.tau_at(own)};
  if (!(math::abs(time.tau) <= kLargestTau)) {
    entry.refuse(fmt::format(
        "t must fit a double: the limit is |tau| <= {}. Choose a time within it.", kLargestTau));
  }
  return time;
}

/// A list, or { from, to, count }.
NumberList read_numbers(const Entry& entry, long most, FormulaReader& reader) {
  NumberList list;
  const auto add = [&](const Entry& item) {
    const Quad value = reader.number(item);
    list.formulas.push_back(reader.fixed_a_constant ? reader.function_of_x(item) : Expr(value));
  };
  if (entry.kind != Entry::Kind::table) {
    for (const Entry* item : items_of(entry)) add(*item);
    if (list.formulas.empty()) entry.refuse("the list is empty. Give at least one value.");
    return list;
  }
  entry.require_keys({"from", "to", "count"});
  if (entry.children.size() != 3)
    entry.refuse("a range is written { from = 0.01, to = 1, count = 200 }.");
  add(*entry.find("from"));
  add(*entry.find("to"));
  list.range_count = reader.count(*entry.find("count"), 1, most);
  if (list.range_count == 1 && list.formulas[0] != list.formulas[1])
    entry.refuse("a range with two ends needs a count of at least 2.");
  return list;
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

std::vector<Quad> NumberList::values(const std::vector<Quad>& constants) const {
  std::vector<Quad> numbers;
  numbers.reserve(formulas.size());
  for (const Expr& formula : formulas)
    numbers.push_back(
        (formula.is_constant() ? formula : with_parameters(formula, constants))->value);
  if (range_count == 0) return numbers;
  const Quad from = numbers[0];
  const Quad to = numbers[1];
  numbers.assign(range_count, to);
  for (long i = 0; i + 1 < range_count; ++i)
    numbers[i] = from + (to - from) * i / (range_count - 1);
  return numbers;
}

std::optional<NumberList> read_output_times(const Entry& document, const std::string& name,
                                            FormulaReader& reader) {
  const Entry* entry = time_entry(document.section("output"), name);
  if (entry == nullptr) return std::nullopt;
  return read_numbers(*entry, kMostTimes, reader);
}

std::vector<Time> output_times_for(const Entry& document, const Variable& variable,
                                   const NumberList& times, const std::vector<Quad>& constants) {
  const Entry& entry = *time_entry(document.section("output"), variable.name);
  const bool typed = document.find("fields") != nullptr;
  std::vector<Time> checked;
  for (const Quad value : times.values(constants))
    checked.push_back(checked_time(value, entry, variable, typed));
  return checked;
}

TimeAxis read_time_axis(const Entry& document, const std::string& name, const Settings& settings,
                        const std::optional<NumberList>& outputs, const std::vector<Quad>& places,
                        FormulaReader& reader) {
  const Entry& domain = document.section("domain");
  TimeAxis axis;
  Variable& variable = axis.variable;
  variable.name = name;
  if (const Entry* origin = domain.find("origin"))
    variable.anchor = variable.origin = reader.number(*origin);
  if (const Entry* start = domain.find("start")) axis.start = reader.number(*start);
  const Quad data_at = axis.start.value_or(variable.origin);
  Quad low = data_at;
  Quad high = data_at;
  const Entry* times = time_entry(document.section("output"), name);
  if (outputs && times->name != "tau") {
    for (const Quad value : outputs->values()) {
      low = std::min(low, value);
      high = std::max(high, value);
    }
  }
  for (const Quad place : places) {
    low = std::min(low, place);
    high = std::max(high, place);
  }
  const bool both_ways = low < data_at && high > data_at;
  if (both_ways && !axis.start) {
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
  if (data_at == variable.origin && !both_ways) axis.start.reset();
  if (axis.start && document.find("find") != nullptr) {
    variable.side = (places.empty() ? low : places[0]) < data_at ? -1 : 1;
    const Quad rear = variable.side > 0 ? low : high;
    if (variable.side * (rear - variable.origin) <= 0)
      variable.anchor = rear - variable.side * (high > low ? std::min<Quad>(1, high - low) : 1);
  } else if (!axis.start || low > variable.origin || high < variable.origin) {
    variable.side = low < variable.origin ? -1 : 1;
  } else {
    variable.anchor = low - std::min<Quad>(1, high - low);
  }
  return axis;
}

Request read_output(const Entry& document, const Settings& settings, const Variable& variable,
                    const std::optional<NumberList>& outputs, std::optional<Quad> cauchy_tau,
                    FormulaReader& reader) {
  const Entry& output = document.section("output");
  const bool typed = document.find("fields") != nullptr;
  std::vector<std::string> keys = {"t", "tau", "points", "x", "fields"};
  if (variable.name != "t" && variable.name != "x") keys.insert(keys.begin(), variable.name);
  for (const Entry& child : output.children) {
    const bool is_strange = std::count(keys.begin(), keys.end(), child.name) == 0 &&
                            suggest(child.name, keys).find("Did you") == std::string::npos;
    if (!typed || !is_strange || outputs || variable.name != "t") continue;
    child.refuse(fmt::format(
        "unknown key '{0}'. If it is the variable, add [domain] variable = \"{0}\". {1}",
        shortened(child.name, 80), suggest(child.name, keys)));
  }
  output.require_keys(keys);
  Request request;
  request.times = outputs ? output_times_for(document, variable, *outputs)
                          : default_times(settings, variable, cauchy_tau, typed);
  if (const Entry* e = output.find("points"))
    request.places.points = reader.count(*e, 1, kMostOutputPoints);
  if (const Entry* e = output.find("x"); e != nullptr && variable.name != "x") {
    if (request.places.points > 0) e->refuse("points is given too. Keep one of them.");
    request.places.x = read_numbers(*e, kMostOutputPoints, reader).values();
  }
  return request;
}

}  // namespace fuchsian
