#include "input/formula_reader.hpp"

#include <algorithm>
#include <set>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "formula/leibniz.hpp"
#include "input/table_function.hpp"
#include "input/text_file.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostParameters = 10'000;
constexpr std::size_t kLongestFormula = 1U << 20U;
constexpr std::size_t kMostNodes = 50'000;
constexpr std::size_t kMostTerms = 2'000'000;
constexpr std::size_t kLargestTable = 64U << 20U;

void require_free_name(const Entry& entry) {
  if (!is_name(entry.name)) {
    entry.refuse(
        "a formula could not spell this name. Use letters, digits and _, and begin with a letter.");
  }
  if (is_reserved(entry.name))
    entry.refuse("formulas keep this name for themselves. Choose another.");
}

/// The formula's line around the fault, with a mark under it.
std::string excerpt(std::string_view text, std::size_t offset) {
  constexpr std::size_t kContext = 40;
  offset = std::min(offset, text.size());
  std::size_t from = offset;
  while (from > 0 && text[from - 1] != '\n' &&
         (offset - from < kContext || is_continuation(text[from])))
    --from;
  std::string line = shortened(text.substr(from, text.find('\n', offset) - from), 3 * kContext);
  std::replace(line.begin(), line.end(), '\t', ' ');
  const auto width = std::count_if(text.begin() + from, text.begin() + offset,
                                   [](char c) { return !is_continuation(c); });
  return fmt::format("\n    {}\n    {}^", line, std::string(width, ' '));
}

[[noreturn]] void refuse_formula(const Entry& entry, const FormulaError& error) {
  fail(Failure::input, "{}: {}{}", entry.place(error.offset()), error.what(),
       excerpt(entry.text, error.offset()));
}

Expr within_size(const Expr& formula, const Entry& entry) {
  if (nodes_of({formula}).size() <= kMostNodes) return formula;
  entry.refuse("the formula has more than {} operations, the limit. Give the function as a table.",
               kMostNodes);
}

}  // namespace

FormulaReader::FormulaReader(ProblemFile& problem, const Naming& naming) : problem_(problem) {
  scope_.variable.name = naming.variable;
  scope_.variable_is_open = naming.is_open;
  scope_.has_space = naming.has_space;
  scope_.lookup = [this](const std::string& name) {
    const auto found = values_.find(name);
    return found == values_.end() ? std::nullopt : std::optional(found->second);
  };
  scope_.digits = &problem.digits;
  const Entry& parameters = problem.document.section("parameters");
  if (parameters.children.size() > kMostParameters) {
    parameters.refuse("there are more than {} parameters, the limit. Use a table.",
                      kMostParameters);
  }
  for (const Entry& parameter : parameters.children) {
    require_free_name(parameter);
    parameters_[parameter.name] = &parameter;
    scope_.names.push_back(parameter.name);
  }
}

void FormulaReader::set_variable(const Variable& variable) {
  scope_.variable = variable;
  std::erase_if(values_, [&](const auto& named) {
    return parameters_.contains(named.first) && !named.second.is_static();
  });
}

std::vector<std::pair<std::string, Expr>> FormulaReader::varying_parameters() const {
  std::vector<std::pair<std::string, Expr>> found;
  for (const std::string& name : scope_.names) {
    if (parameters_.contains(name) && !with_parameters(values_.at(name)).is_constant())
      found.emplace_back(name, values_.at(name));
  }
  return found;
}

std::map<std::string, double> FormulaReader::numbers() const {
  std::map<std::string, double> found;
  for (const auto& [name, formula] : values_) {
    const Expr value = with_parameters(formula);
    if (value.is_constant()) found[name] = static_cast<double>(value->value);
  }
  return found;
}

void FormulaReader::declare_unknown(const Entry& field, int index) {
  if (field.name != "x") require_free_name(field);
  if (parameters_.contains(field.name)) field.refuse("a parameter has this name too. Rename one.");
  values_[field.name] = unknown(index);
  scope_.names.push_back(field.name);
}

std::vector<Quad> FormulaReader::open_parameters(const std::vector<std::string>& names) {
  std::vector<Quad> given(names.size());
  for (std::size_t i = 0; i < names.size(); ++i)
    given[i] = number(problem_.document.section("parameters").section(names[i]));
  // The other parameters may depend on these, so they are read again.
  std::erase_if(values_, [&](const auto& named) { return parameters_.contains(named.first); });
  for (int i = 0; i < std::ssize(names); ++i) values_[names[i]] = parameter(i, given[i]);
  return given;
}

void FormulaReader::read_all_parameters() {
  for (const auto& [name, parameter] : parameters_) {
    if (!values_.contains(name)) values_[name] = read(*parameter, false);
  }
}

std::vector<const Entry*> FormulaReader::unread_parameters_in(const Entry& entry) const {
  std::vector<const Entry*> unread;
  if (entry.kind != Entry::Kind::text || parameters_.empty()) return unread;
  try {
    for (const Token& token : tokenize(entry.text)) {
      if (token.kind != Token::Kind::name) continue;
      const bool is_own = parameters_.contains(token.text) || values_.contains(token.text);
      const auto found = parameters_.find(is_own ? token.text : differential_of(token.text));
      const bool is_itself = !is_own && found != parameters_.end() && found->second == &entry;
      if (found != parameters_.end() && !is_itself && !values_.contains(found->first))
        unread.push_back(found->second);
    }
  } catch (const FormulaError& error) {
    refuse_formula(entry, error);
  }
  return unread;
}

/// Depth first, with a stack of its own: a chain of parameters may be long.
void FormulaReader::read_parameters_of(const Entry& entry) {
  std::vector<std::pair<const Entry*, std::vector<const Entry*>>> path = {
      {&entry, unread_parameters_in(entry)}};
  std::set<const Entry*> open = {&entry};
  while (path.size() > 1 || !path[0].second.empty()) {
    auto& [current, needed] = path.back();
    if (needed.empty()) {
      values_[current->name] = parse(*current, false);
      path.pop_back();
      continue;
    }
    const Entry* next = needed.back();
    needed.pop_back();
    if (values_.contains(next->name)) continue;
    if (!open.insert(next).second) {
      std::vector<std::string> cycle;
      for (const auto& link : path) {
        if (link.first == next || !cycle.empty()) cycle.push_back(link.first->name);
      }
      next->refuse("the parameters form a cycle: {} -> {}. Give one of them a value.",
                   shortened(join(cycle, " -> "), 200), next->name);
    }
    path.emplace_back(next, unread_parameters_in(*next));
  }
}

Expr FormulaReader::read(const Entry& entry, bool is_equation) {
  read_parameters_of(entry);
  return parse(entry, is_equation);
}

Expr FormulaReader::parse(const Entry& entry, bool is_equation) {
  if (entry.kind == Entry::Kind::table && !is_equation) return read_table(entry);
  if (entry.kind != Entry::Kind::text && entry.kind != Entry::Kind::number) {
    entry.refuse("this must be a number, or a formula in quotes.");
  }
  if (entry.text.size() > kLongestFormula) {
    entry.refuse("the formula is longer than the limit of 1 MB. Give the function as a table.");
  }
  try {
    Expr formula =
        is_equation ? parse_equation(entry.text, scope_) : parse_formula(entry.text, scope_);
    terms_ += formula->args.size();
    if (terms_ > kMostTerms) {
      entry.refuse(
          "with the parameters put in, the formulas have more than {} terms, the "
          "limit. Give the function as a table.",
          kMostTerms);
    }
    return formula;
  } catch (const FormulaError& error) {
    refuse_formula(entry, error);
  }
}

Expr FormulaReader::read_table(const Entry& entry) {
  entry.require_keys({"file", "column"});
  if (!allows_tables_) entry.refuse("a table is a function of x, and a number is needed here.");
  if (problem_.options.interval)
    entry.refuse("a table covers one period, and an interval has none. Give a formula.");
  const Entry* file = entry.find("file");
  if (file == nullptr || file->kind != Entry::Kind::text) {
    entry.refuse(R"(a table is written { file = "data.csv", column = "k" }.)");
  }
  const Entry* named = entry.find("column");
  const std::string& column = named != nullptr ? named->text : entry.name;
  if (!problem_.source.tables.contains(file->text)) {
    try {
      problem_.source.tables[file->text] =
          read_text_file(problem_.source.folder / file->text, kLargestTable);
    } catch (const Error& error) {
      fail(error.failure(), "{}: {}", file->place(), error.what());
    }
  }
  const TableFunction function =
      interpolate_table(read_column(problem_.source.tables[file->text], column, file->text),
                        problem_.options, fmt::format("{}, column {}", file->text, column));
  problem_.table_error = std::max(problem_.table_error, function.error);
  if (!function.warning.empty()) problem_.warnings.push_back(function.warning);
  return function.formula;
}

Expr FormulaReader::equation(const Entry& entry) { return within_size(read(entry, true), entry); }

Expr FormulaReader::function_of_t_and_x(const Entry& entry) {
  Expr formula = within_size(read(entry, false), entry);
  if (formula.depends_on(kOnUnknown))
    entry.refuse("this cannot hold an unknown. Write it in {} alone.",
                 scope_.has_space ? scope_.variable.name + " and x" : scope_.variable.name);
  return formula;
}

Expr FormulaReader::function_of_x(const Entry& entry) {
  Expr formula = function_of_t_and_x(entry);
  if (!formula.is_static()) {
    entry.refuse("this cannot depend on {}. Write {}.", scope_.variable.name,
                 scope_.has_space ? "a function of x alone"
                                  : "a number, or give the leading term as `leading`");
  }
  return formula;
}

Quad FormulaReader::number(const Entry& entry) {
  const Expr open = read(entry, false);
  fixed_a_constant = fixed_a_constant || open.depends_on(kOnParameter);
  const Expr formula = with_parameters(open);
  if (!formula.is_constant())
    entry.refuse("this must be a number. Remove x, t and the unknowns from it.");
  if (!std::isfinite(static_cast<double>(formula->value)))
    entry.refuse("this is not finite. Give a finite number.");
  return formula->value;
}

Quad FormulaReader::number(const Entry& table, std::string_view key, Quad otherwise) {
  const Entry* entry = table.find(key);
  return entry != nullptr ? number(*entry) : otherwise;
}

long FormulaReader::count(const Entry& entry, long least, long most) {
  const Quad value = number(entry);
  if (value != math::floor(value) || value < least || value > most) {
    entry.refuse("this must be a whole number from {} to the limit of {}.", least, most);
  }
  return static_cast<long>(value);
}

}  // namespace fuchsian
