#include "input/naming.hpp"

#include <set>

#include "base/text.hpp"
#include "formula/builtins.hpp"
#include "formula/leibniz.hpp"
#include "formula/parser.hpp"

namespace fuchsian {
namespace {

using Names = std::set<std::string>;

/// The dr of dy/dr counts as r, and a table as x. A fault in a formula shows when it is parsed.
void collect_names(const Entry& entry, const Names& declared, Names& used) {
  if (entry.find("file") != nullptr && entry.find("file")->kind == Entry::Kind::text &&
      entry.key != "parameters") {
    used.insert("x");
    return;
  }
  for (const Entry& child : entry.children) collect_names(child, declared, used);
  try {
    std::string before;
    for (const Token& token : tokenize(entry.kind == Entry::Kind::text ? entry.text : "")) {
      if (token.text == "'") used.insert(token.text);
      if (token.text == "dx" && before != "/") used.insert("dx(");
      before = token.text;
      if (token.kind != Token::Kind::name || declared.contains(token.text)) continue;
      used.insert(token.text);
      std::string name = differential_of(token.text);
      if (!name.empty() && is_digit(name.back())) name.pop_back();
      if (!declared.contains(name)) used.insert(name);
    }
  } catch (const FormulaError&) {
    // See above.
  }
}

void require_variable_name(const Entry& entry, const Names& declared) {
  const std::string& name = entry.text;
  if (entry.kind != Entry::Kind::text || !is_name(name)) {
    entry.refuse(R"(this must be a name in quotes, such as "r" or "eta".)");
  }
  if (declared.contains(name))
    entry.refuse("a parameter or an unknown has this name too. Rename one.");
  const bool kept = is_reserved(name) || builtins().contains(name) ||
                    contains({"tau", "quad", "fields", "points"}, name);
  if (kept && name != "t" && name != "x") {
    entry.refuse(
        "formulas or result files keep the name {} for themselves. Choose another, such as s.",
        name);
  }
}

}  // namespace

Naming naming_of(const Entry& document) {
  if (document.find("fields") == nullptr) return {};
  Names declared;
  Names used;
  for (const char* table : {"parameters", "fields"}) {
    for (const Entry& child : document.section(table).children) declared.insert(child.name);
  }
  for (const char* table : {"parameters", "fields"})
    collect_names(document.section(table), declared, used);
  collect_names(document.section("solver").section("stop_at_zero"), declared, used);
  collect_names(document.section("find").section("conditions"), declared, used);

  Naming naming;
  if (const Entry* given = document.section("domain").find("variable")) {
    require_variable_name(*given, declared);
    naming.variable = given->text;
  } else if (!used.contains("t") && !used.contains("tau")) {
    // Beside D, or beside both primes and dx(...), an x is space. Equations that spell no variable
    // may have it named by [output].
    const Entry& output = document.section("output");
    const bool x_is_space = used.contains("D") || (used.contains("'") && used.contains("dx("));
    std::vector<std::string> spelled;
    std::vector<std::string> in_output;
    for (const std::string name : {"r", "x", "z", "s", "xi"}) {
      if (declared.contains(name) || (name == "x" && x_is_space)) continue;
      if (used.contains(name)) spelled.push_back(name);
      const bool has_times = output.find("t") != nullptr || output.find("tau") != nullptr;
      if (output.find(name) != nullptr && (name != "x" || !has_times)) in_output.push_back(name);
    }
    const std::vector<std::string>& candidates = spelled.empty() ? in_output : spelled;
    const bool is_ode = !used.contains("x") || contains(candidates, "x");
    naming.is_open = candidates.size() != 1 || !is_ode;
    if (!naming.is_open) naming.variable = candidates[0];
  }
  naming.has_space = used.contains("x") && naming.variable != "x";
  return naming;
}

}  // namespace fuchsian
