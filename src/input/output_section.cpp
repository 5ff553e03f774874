// Where a problem's data and its output lie: [domain] origin and start, and the table [output].
#include <algorithm>

#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "input/sections.hpp"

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
    entry.refuse("t must fit a double: the limit is |tau| <= {}. Choose a time within it.",
                 kLargestTau);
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

const Entry* output_time_entry(const ProblemFile& problem) {
  return time_entry(problem.document.section("output"), problem.variable.name);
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

void read_output_times(ProblemFile& problem, FormulaReader& reader) {
  if (const Entry* entry = output_time_entry(problem))
    problem.output_times = read_numbers(*entry, kMostTimes, reader);
}

std::vector<Time> output_times_for(const ProblemFile& problem, const std::vector<Quad>& constants) {
  const Entry& entry = *output_time_entry(problem);
  const bool typed = problem.document.find("fields") != nullptr;
  std::vector<Time> checked;
  for (const Quad value : problem.output_times->values(constants))
    checked.push_back(checked_time(value, entry, problem.variable, typed));
  return checked;
}

std::optional<Quad> place_variable(ProblemFile& problem, FormulaReader& reader) {
  const Entry& domain = problem.document.section("domain");
  Variable& variable = problem.variable;
  variable.anchor = variable.origin = reader.number(domain, "origin", 0);
  std::optional<Quad> start;
  if (const Entry* entry = domain.find("start")) start = reader.number(*entry);
  const Quad data_at = start.value_or(variable.origin);

  // The conditions, then the data, then the output.
  std::vector<Quad> places;
  if (problem.boundary) places = read_places(problem.document, data_at, reader);
  const bool has_conditions = !places.empty();
  places.push_back(data_at);
  const Entry* times = output_time_entry(problem);
  if (times != nullptr && times->name != "tau")
    std::ranges::copy(problem.output_times->values(), std::back_inserter(places));
  const auto [low, high] = std::ranges::minmax(places);
  const bool both_ways = low < data_at && high > data_at;
  if (both_ways && !start) {
    times->refuse(
        "these lie on both sides of the origin, {}. Keep one side. If the equations "
        "are regular there, set [domain] start = {:g}.",
        variable.describe_origin(), static_cast<double>(variable.origin));
  }
  if (both_ways && !problem.settings.stop_at_zero.empty()) {
    times->refuse(
        "these lie on both sides of the start, but stop_at_zero looks one way. Keep one side.");
  }
  if (data_at == variable.origin && !both_ways) start.reset();
  if (start && problem.boundary) {
    variable.side = (has_conditions ? places[0] : low) < data_at ? -1 : 1;
    const Quad first = variable.side > 0 ? low : high;
    if (variable.side * (first - variable.origin) <= 0)
      variable.anchor = first - variable.side * (high > low ? std::min<Quad>(1, high - low) : 1);
  } else if (!start || low > variable.origin || high < variable.origin) {
    variable.side = low < variable.origin ? -1 : 1;
  } else {
    variable.anchor = low - std::min<Quad>(1, high - low);
  }
  return start;
}

Request read_output(const ProblemFile& problem, std::optional<Quad> cauchy_tau,
                    FormulaReader& reader) {
  const Entry& output = problem.document.section("output");
  const Variable& variable = problem.variable;
  const bool typed = std::holds_alternative<TypedSystem>(problem.system);
  std::vector<std::string> keys = {"t", "tau", "points", "x", "fields"};
  if (variable.name != "t" && variable.name != "x") keys.insert(keys.begin(), variable.name);
  for (const Entry& child : output.children) {
    if (!typed || problem.output_times || variable.name != "t") break;
    const std::string cure = suggest(child.name, keys);
    if (contains(keys, child.name) || cure.starts_with("Did you")) continue;
    child.refuse("unknown key '{0}'. If it is the variable, add [domain] variable = \"{0}\". {1}",
                 shortened(child.name, 80), cure);
  }
  output.require_keys(keys);
  Request request;
  request.times = problem.output_times
                      ? output_times_for(problem)
                      : default_times(problem.settings, variable, cauchy_tau, typed);
  if (const Entry* e = output.find("points"))
    request.places.points = reader.count(*e, 1, kMostOutputPoints);
  if (const Entry* e = output.find("x"); e != nullptr && variable.name != "x") {
    if (request.places.points > 0) e->refuse("points is given too. Keep one of them.");
    request.places.x = read_numbers(*e, kMostOutputPoints, reader).values();
  }
  return request;
}

}  // namespace fuchsian
