// The table [find].
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "input/sections.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostConstants = 32;
constexpr long kMostZeros = 1000;
constexpr const char* kConditionExample = R"({ at = "inf", equation = "f = 1" })";

std::vector<const Entry*> conditions_in(const Entry& find) {
  const Entry* list = find.find("conditions");
  if (list == nullptr)
    find.refuse("`conditions` is missing. Add a line such as conditions = [{}].",
                kConditionExample);
  std::vector<const Entry*> conditions = items_of(*list);
  for (const Entry* condition : conditions) {
    if (condition->kind == Entry::Kind::table) condition->require_keys({"at", "equation"});
    if (condition->kind != Entry::Kind::table || condition->children.size() != 2)
      condition->refuse("a condition is written {}.", kConditionExample);
  }
  return conditions;
}

Condition read_place(const Entry& at, FormulaReader& reader) {
  std::string word = lower_case(trimmed(at.text));
  if (word == "stop") return {Condition::Place::stop};
  const int sign = word.starts_with('-') ? -1 : 1;
  if (word.starts_with('-') || word.starts_with('+')) word.erase(0, 1);
  if (contains({"inf", "infinity", "infty", "∞"}, word)) return {Condition::Place::infinity, sign};
  const Expr place = reader.equation(at);
  if (!with_parameters(place).is_constant())
    at.refuse(R"(this must be a number, a formula in the parameters, "inf" or "stop".)");
  return {Condition::Place::point, place};
}

void read_zeros(const Entry& zeros, FormulaReader& reader, BoundaryProblem& boundary) {
  if (zeros.kind != Entry::Kind::table)
    zeros.refuse("name the field whose sign changes are counted, as in zeros = { f = 0 }.");
  for (const Entry& count : zeros.children) {
    Entry name = count;
    name.kind = Entry::Kind::text;
    name.text = count.name;
    const Expr formula = reader.equation(name);
    if (!formula.depends_on(kOnUnknown)) count.refuse("this holds no unknown. Name a field.");
    boundary.zeros.push_back(
        {count.name, formula, static_cast<int>(reader.count(count, 0, kMostZeros))});
  }
}

}  // namespace

BoundaryProblem read_constants(const Entry& document, FormulaReader& reader) {
  const Entry& find = document.section("find");
  find.require_keys({"parameters", "conditions", "zeros"});
  const Entry* list = find.find("parameters");
  if (list == nullptr || items_of(*list).empty())
    find.refuse(R"(name the constants that are sought, as in parameters = ["a"].)");
  if (items_of(*list).size() > kMostConstants)
    list->refuse("the limit is {} constants. Seek fewer.", kMostConstants);
  const std::vector<std::string> known = document.section("parameters").child_names();
  BoundaryProblem boundary{{}, {}, list->place()};
  for (const Entry* item : items_of(*list)) {
    if (!contains(known, item->text)) {
      item->refuse("'{}' is no parameter. Give it a first guess under [parameters]. {}",
                   shortened(item->text, 80), known.empty() ? "" : suggest(item->text, known));
    }
    if (contains(boundary.names, item->text))
      item->refuse(item->text + " is listed twice. Remove one.");
    boundary.names.push_back(item->text);
  }
  boundary.guesses = reader.open_parameters(boundary.names);

  const std::size_t conditions = conditions_in(find).size();
  if (conditions != boundary.names.size()) {
    const auto counted = [](std::size_t count, const char* noun) {
      return fmt::format("{} {}{}", count, noun, count == 1 ? "" : "s");
    };
    find.section("conditions")
        .refuse("{} cannot fix {}, {}. Give one condition for each constant.",
                counted(conditions, "condition"), counted(boundary.names.size(), "constant"),
                join(boundary.names, " and "));
  }
  for (const char* key : {"origin", "start"}) {
    const Entry* entry = document.section("domain").find(key);
    if (entry == nullptr || !reader.equation(*entry).depends_on(kOnParameter)) continue;
    entry->refuse(
        "this cannot hold a constant that is sought. Shift or scale the variable so that the "
        "data lie at a fixed place.");
  }
  return boundary;
}

std::vector<Quad> read_places(const Entry& document, Quad data_at, FormulaReader& reader) {
  std::vector<Quad> places;
  for (const Entry* entry : conditions_in(document.section("find"))) {
    const Entry& at = entry->section("at");
    const Condition condition = read_place(at, reader);
    if (condition.place == Condition::Place::stop) continue;
    const Quad value = with_parameters(condition.at)->value;
    places.push_back(condition.place == Condition::Place::infinity ? value * INFINITY : value);
    if (places.back() == data_at)
      at.refuse("the data lie here. Write this condition into the data, with one constant less.");
    if ((places.back() > data_at) != (places[0] > data_at)) {
      at.refuse(
          "the conditions lie on both sides of the data. Give the data at one end, with the "
          "unknown values there as constants to find. If that end is at -inf, make it the origin "
          "with s = exp(x): d/dx is then D.");
    }
  }
  return places;
}

void read_conditions(ProblemFile& problem, FormulaReader& reader) {
  const Entry& find = problem.document.section("find");
  for (const Entry* entry : conditions_in(find)) {
    const Entry& at = entry->section("at");
    const Entry& equation = entry->section("equation");
    Condition condition = read_place(at, reader);
    const bool at_stop = condition.place == Condition::Place::stop;
    if (at_stop && problem.settings.stop_at_zero.empty())
      at.refuse("the problem has no stop. Set stop_at_zero under [solver].");
    condition.formula = reader.equation(equation);
    condition.source = equation.place();
    condition.text = fmt::format(
        "{} at {}", shortened(trimmed(equation.text), 80),
        at_stop ? "the stop" : problem.variable.name + " = " + shortened(trimmed(at.text), 40));
    problem.boundary->conditions.push_back(condition);
  }
  if (const Entry* zeros = find.find("zeros")) read_zeros(*zeros, reader, *problem.boundary);
  for (const char* key : {"scheme", "start_tau", "points"}) {
    const Entry* entry = problem.document.section("solver").find(key);
    if (entry != nullptr && lower_case(trimmed(entry->text)) != "taylor")
      entry->refuse("[find] chooses this by itself. Remove the key.");
  }
}

}  // namespace fuchsian
