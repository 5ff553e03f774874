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

}  // namespace

FormulaReader::FormulaReader(const Entry* parameters, const Naming& naming, ProblemSource& source)
    : source_(source) {
  scope_.variable.name = naming.variable;
  scope_.variable_is_open = naming.is_open;
  scope_.has_space = naming.has_space;
  scope_.lookup = [this](const std::string& name) {
    const auto found = values_.find(name);
    return found == values_.end() ? std::nullopt : std::optional(found->second);
  };
  scope_.digits = &digits_;
  if (parameters == nullptr) return;
  if (parameters->kind != Entry::Kind::table) parameters->refuse("this must be a table of names.");
  if (parameters->children.size() > kMostParameters) {
    parameters->refuse(
        fmt::format("there are more than {} parameters, the limit. Use a table.", kMostParameters));
  }
  for (const Entry& parameter : parameters->children) {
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

void FormulaReader::replace_parameters(const std::map<std::string, Expr>& values) {
  std::erase_if(values_, [&](const auto& named) { return parameters_.contains(named.first); });
  values_.insert(values.begin(), values.end());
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
      next->refuse(fmt::format("the parameters form a cycle: {} -> {}. Give one of them a value.",
                               shortened(join(cycle, " -> "), 200), next->name));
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
    lost_digits = digits_.exceed_quad();
    least_share = digits_.least_share;
    terms_ += formula->args.size();
    if (terms_ > kMostTerms) {
      entry.refuse(
          fmt::format("with the parameters put in, the formulas have more than {} terms, the "
                      "limit. Give the function as a table.",
                      kMostTerms));
    }
    return formula;
  } catch (const FormulaError& error) {
    refuse_formula(entry, error);
  }
}

Expr FormulaReader::read_table(const Entry& entry) {
  entry.require_keys({"file", "column"});
  if (!options_) entry.refuse("a table is a function of x, and a number is needed here.");
  if (options_->interval)
    entry.refuse("a table covers one period, and an interval has none. Give a formula.");
  const Entry* file = entry.find("file");
  if (file == nullptr || file->kind != Entry::Kind::text) {
    entry.refuse(R"(a table is written { file = "data.csv", column = "k" }.)");
  }
  const Entry* named = entry.find("column");
  const std::string& column = named != nullptr ? named->text : entry.name;
  if (!source_.tables.contains(file->text)) {
    try {
      source_.tables[file->text] = read_text_file(source_.folder / file->text, kLargestTable);
    } catch (const Error& error) {
      fail(error.failure(), "{}: {}", file->place(), error.what());
    }
  }
  const TableFunction function =
      interpolate_table(read_column(source_.tables[file->text], column, file->text), *options_,
                        fmt::format("{}, column {}", file->text, column));
  table_error = std::max(table_error, function.error);
  if (!function.warning.empty()) warnings.push_back(function.warning);
  return function.formula;
}

namespace {

Expr within_size(const Expr& formula, const Entry& entry) {
  if (nodes_of({formula}).size() <= kMostNodes) return formula;
  entry.refuse(fmt::format(
      "the formula has more than {} operations, the limit. Give the function as a table.",
      kMostNodes));
}

}  // namespace

Expr FormulaReader::equation(const Entry& entry) { return within_size(read(entry, true), entry); }

Expr FormulaReader::function_of_t_and_x(const Entry& entry) {
  Expr formula = within_size(read(entry, false), entry);
  if (formula.depends_on(kOnUnknown))
    entry.refuse(
        fmt::format("this cannot hold an unknown. Write it in {} alone.",
                    scope_.has_space ? scope_.variable.name + " and x" : scope_.variable.name));
  return formula;
}

Expr FormulaReader::function_of_x(const Entry& entry) {
  Expr formula = function_of_t_and_x(entry);
  if (!formula.is_static()) {
    entry.refuse(fmt::format("this cannot depend on {}. Write {}.", scope_.variable.name,
                             scope_.has_space ? "a function of x alone"
                                              : "a number, or give the leading term as `leading`"));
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

long FormulaReader::count(const Entry& entry, long least, long most) {
  const Quad value = number(entry);
  if (value != math::floor(value) || value < least || value > most) {
    entry.refuse(
        fmt::format("this must be a whole number from {} to the limit of {}.", least, most));
  }
  return static_cast<long>(value);
}

}  // namespace fuchsian
