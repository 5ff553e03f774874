#include "input/document.hpp"

#include <toml++/toml.h>

#include <algorithm>
#include <map>

#include "base/fail.hpp"
#include "base/text.hpp"
#include "input/text_file.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostKeyParts = 16;

/// The ASCII equivalent of the character that `text` starts with, and that character's length.
std::pair<char, std::size_t> plain_character(std::string_view text) {
  static const std::map<std::string_view, char> kEquivalents = {
      {"“", '"'},      {"”", '"'},      {"„", '"'},      {"‘", '\''},     {"’", '\''},
      {"−", '-'},      {"–", '-'},      {"\u00A0", ' '}, {"\u2009", ' '}, {"\u202F", ' '},
      {"\u2002", ' '}, {"\u2003", ' '}, {"\u200B", ' '}, {"\uFEFF", ' '}};
  if (static_cast<unsigned char>(text[0]) >= 0x80) {
    for (const auto& [fancy, plain] : kEquivalents) {
      if (text.starts_with(fancy)) return {plain, fancy.size()};
    }
  }
  return {text[0], 1};
}

/// Outside of strings, replaces typographic characters by ASCII and removes the comments. Lines
/// and columns stay as they are.
std::string normalised(std::string_view text, const std::string& file) {
  std::string plain;
  std::string closing;  // of the string that is open
  std::size_t dots = 0;
  while (!text.empty()) {
    auto [c, length] = plain_character(text);
    if (closing.empty() && c == '#') {
      length = std::min(text.find('\n'), text.size());
    } else if (closing.empty()) {
      if (c == '"' || c == '\'') closing.assign(text.starts_with(std::string(3, c)) ? 3 : 1, c);
      length = std::max(length, closing.size());
      plain.append(std::max<std::size_t>(closing.size(), 1), c);
      dots = c == '\n' || c == '=' || c == ',' ? 0 : dots + (c == '.' ? 1 : 0);
      if (dots > kMostKeyParts) {
        fail(Failure::input, "{}:{}: a key has more than {} parts, the limit. Shorten it.", file,
             1 + std::count(plain.begin(), plain.end(), '\n'), kMostKeyParts);
      }
    } else if (text.starts_with(closing) ||
               (closing.size() == 1 && (c == closing[0] || c == '\n'))) {
      length = std::max(length, closing.size());
      plain.append(closing.size(), c);
      closing.clear();
    } else {
      length = c == '\\' && closing[0] == '"' ? std::min<std::size_t>(2, text.size()) : 1;
      plain.append(text.substr(0, length));
    }
    text.remove_prefix(length);
  }
  return plain;
}

class Converter {
 public:
  Converter(std::string_view text, std::string file) : text_(text), file_(std::move(file)) {
    line_starts_ = {0, 0};
    for (std::size_t at = 0; at < text.size(); ++at) {
      if (text[at] == '\n') line_starts_.push_back(at + 1);
    }
  }

  Entry convert(const toml::node& node, const std::string& name, const std::string& key) {
    const toml::source_position& start = node.source().begin;
    Entry entry{Entry::Kind::table, name, key, {}, {}, file_, start.line, start.column};
    if (const toml::table* table = node.as_table()) {
      std::vector<std::pair<std::string, const toml::node*>> members;
      for (const auto& [child, value] : *table) members.emplace_back(child.str(), &value);
      std::stable_sort(members.begin(), members.end(), [](const auto& a, const auto& b) {
        return a.second->source().begin < b.second->source().begin;
      });
      for (const auto& [child, value] : members) {
        entry.children.push_back(
            convert(*value, child, key.empty() ? child : fmt::format("{}.{}", key, child)));
      }
    } else if (const toml::array* array = node.as_array()) {
      entry.kind = Entry::Kind::list;
      for (const toml::node& item : *array) entry.children.push_back(convert(item, name, key));
    } else if (const auto* string = node.as_string()) {
      entry.kind = Entry::Kind::text;
      entry.text = string->get();
      const std::string_view written = from(start);
      const bool is_long = written.starts_with(R"(""")") || written.starts_with("'''");
      entry.column += is_long ? 3 : 1;
      if (is_long && written.substr(3, 1) == "\n") ++entry.line, entry.column = 1;
    } else if (const auto* integer = node.as_integer()) {
      entry.kind = Entry::Kind::number;
      entry.text = std::to_string(integer->get());
    } else {
      entry.kind = node.is_boolean() ? Entry::Kind::boolean : Entry::Kind::number;
      const std::string_view written = from(start);
      entry.text = written.substr(0, written.find_first_of(" \t\n,]}"));
      std::erase(entry.text, '_');
      if (!node.is_boolean() && !node.is_floating_point()) {
        entry.refuse("this reads as a date or a time. Put a formula in quotes.");
      }
      const bool may_be_infinite = entry.name == "at";
      if ((entry.text.ends_with("inf") && !may_be_infinite) || entry.text.ends_with("nan")) {
        entry.refuse(entry.text + " is not finite. Give a finite number.");
      }
    }
    return entry;
  }

 private:
  /// The text from a position on. Values come mostly in order, so the search goes on from the last.
  std::string_view from(const toml::source_position& position) {
    if (position.line != cursor_.line || position.column < cursor_.column) {
      cursor_ = {position.line, 1};
      offset_ = line_starts_.at(position.line);
    }
    for (; cursor_.column < position.column && offset_ < text_.size(); ++cursor_.column) {
      do {
        ++offset_;
      } while (offset_ < text_.size() && is_continuation(text_[offset_]));
    }
    return text_.substr(offset_);
  }

  std::string_view text_;
  std::string file_;
  std::vector<std::size_t> line_starts_;
  toml::source_position cursor_{};
  std::size_t offset_ = 0;
};

std::string syntax_cure(std::string_view text, std::size_t line_number) {
  for (; line_number > 1 && text.find('\n') != std::string_view::npos; --line_number) {
    text.remove_prefix(text.find('\n') + 1);
  }
  const std::string_view line = trimmed(text.substr(0, text.find('\n')));
  const std::size_t equals = line.find('=');
  if (equals == std::string_view::npos) return "Each line is [table] or key = value.";
  const std::string_view key = trimmed(line.substr(0, equals));
  std::string value = shortened(trimmed(line.substr(equals + 1)), 60);
  if (std::any_of(key.begin(), key.end(), is_continuation)) {
    return fmt::format("Put a name that is not ASCII in quotes: \"{}\" = {}", key, value);
  }
  if (value.empty() || value.find_first_of("\"'[{") != std::string::npos) {
    return "Check the quotes, brackets and commas, and that no key is given twice.";
  }
  if (value.find_first_not_of("0123456789,+-eE") == std::string::npos &&
      value.find(',') != std::string::npos) {
    std::replace(value.begin(), value.end(), ',', '.');
    return fmt::format("A comma cannot be a decimal point: write {} = {}, or a list in [brackets].",
                       key, value);
  }
  return fmt::format("Give each key once, and put a formula or a word in quotes: {} = \"{}\"", key,
                     value);
}

void rename(Entry& entry, const std::string& name, const std::string& key) {
  entry.name = name;
  entry.key = key;
  entry.file.clear();
  for (Entry& child : entry.children) {
    const bool listed = entry.kind == Entry::Kind::list;
    rename(child, listed ? name : std::string(child.name), listed ? key : key + "." + child.name);
  }
}

/// TOML if it reads as that, and otherwise text, so that a shell user needs no inner quotes.
Entry override_value(std::string_view text, bool wants_list) {
  try {
    Entry document = parse_document("value = " + std::string(text), "override");
    if (document.children.size() == 1) return std::move(document.children[0]);
  } catch (const Error&) {
    // It is plain text.
  }
  Entry entry;
  entry.kind = wants_list ? Entry::Kind::list : Entry::Kind::text;
  entry.text = text;
  if (!wants_list) return entry;
  if (text.starts_with('[') && text.ends_with(']')) text = text.substr(1, text.size() - 2);
  for (const std::string& item : split_list(text))
    entry.children.push_back(override_value(item, false));
  return entry;
}

void require_parameter(const Entry& document, const std::string& name) {
  const std::vector<std::string> known = document.section("parameters").child_names();
  if (contains(known, name)) return;
  std::string cure = known.empty() ? "The problem has no [parameters]." : suggest(name, known);
  cure += " Other keys need their table, as in solver.tolerance or gowdy.k.";
  fail(Failure::input, "--set {}: there is no parameter '{}'. {}", name, name, cure);
}

}  // namespace

const Entry& Entry::section(std::string_view child) const {
  static const Entry kEmpty;
  const Entry* found = find(child);
  return found != nullptr ? *found : kEmpty;
}

const Entry* Entry::find(std::string_view child) const {
  const auto found = std::ranges::find(children, child, &Entry::name);
  return kind != Kind::table || found == children.end() ? nullptr : &*found;
}

std::vector<std::string> Entry::child_names() const {
  std::vector<std::string> names(children.size());
  std::ranges::transform(children, names.begin(), &Entry::name);
  return names;
}

std::string Entry::place(std::size_t offset) const {
  if (file.empty()) return "--set " + key;
  if (key.empty()) return file;
  std::size_t at_line = line;
  std::size_t at_column = column;
  for (const char c : std::string_view(text).substr(0, offset)) {
    at_line += c == '\n' ? 1 : 0;
    at_column = c == '\n' ? 1 : at_column + (is_continuation(c) ? 0 : 1);
  }
  return fmt::format("{}:{}:{}: {}", file, at_line, at_column, shortened(key, 80));
}

void Entry::refuse(const std::string& message) const {
  fail(Failure::input, "{}: {}", place(), message);
}

void Entry::require_keys(const std::vector<std::string>& known) const {
  if (kind != Kind::table) refuse("this must be a table, with keys among {}.", join(known));
  for (const Entry& child : children) {
    if (contains(known, child.name)) continue;
    child.refuse("unknown key '{}'. {}", shortened(child.name, 80), suggest(child.name, known));
  }
}

bool Entry::chooses_second(const std::string& first, const std::string& second) const {
  const std::string word = lower_case(trimmed(text));
  if (word != first && word != second)
    refuse("this must be {} or {}. {}", first, second, suggest(word, {first, second}));
  return word == second;
}

Entry parse_document(std::string_view text, const std::string& file) {
  const std::string plain = normalised(decoded_text(text, file), file);
  try {
    return Converter(plain, file).convert(toml::parse(plain), "", "");
  } catch (const toml::parse_error& error) {
    const toml::source_position& at = error.source().begin;
    fail(Failure::input, "{}:{}:{}: this is not valid TOML ({}). {}", file, at.line, at.column,
         error.description(), syntax_cure(plain, at.line));
  }
}

void apply_override(Entry& document, std::string_view assignment) {
  const std::string clean = decoded_text(assignment, "--set");
  const std::size_t equals = clean.find('=');
  std::string key(trimmed(std::string_view(clean).substr(0, equals)));
  if (equals == std::string::npos || key.empty() || std::count(key.begin(), key.end(), '.') > 4) {
    fail(Failure::input, "--set {}: write KEY=VALUE, as in A=0.4 or solver.tolerance=1e-12.",
         shortened(clean, 80));
  }
  if (key.find('.') == std::string::npos) {
    require_parameter(document, key);
    key = "parameters." + key;
  }
  const Entry* parent = nullptr;
  Entry* entry = &document;
  for (std::size_t from = 0; from <= key.size();) {
    const std::size_t to = std::min(key.find('.', from), key.size());
    const std::string name = key.substr(from, to - from);
    if (entry->kind != Entry::Kind::table) {
      entry->kind = Entry::Kind::table;
      entry->children.clear();
    }
    // A key replaces those that say the same in another way.
    for (const auto& alternatives : std::vector<std::vector<std::string>>{
             {"t", "tau"},
             {"points", "x"},
             {"period", "interval"},
             {"leading", "data", "renormalized_data", "initial"}}) {
      if (!contains(alternatives, name) || entry->name == "parameters") continue;
      std::erase_if(entry->children, [&](const Entry& e) {
        return e.name != name && contains(alternatives, e.name);
      });
    }
    parent = entry;
    const auto found = std::ranges::find(entry->children, name, &Entry::name);
    const bool is_new = found == entry->children.end();
    entry = is_new ? &entry->children.emplace_back() : &*found;
    if (is_new) rename(*entry, name, key.substr(0, to));
    from = to + 1;
  }
  const std::string name = entry->name;
  const bool wants_list =
      parent->name == "output"
          ? name != "points"
          : (name.ends_with("data") ||
             contains({"initial", "interval", "transform", "parameters"}, name)) &&
                parent->name != "parameters";
  *entry = override_value(trimmed(std::string_view(clean).substr(equals + 1)), wants_list);
  rename(*entry, name, key);
}

std::vector<const Entry*> items_of(const Entry& entry) {
  if (entry.kind != Entry::Kind::list) return {&entry};
  std::vector<const Entry*> items;
  items.reserve(entry.children.size());
  for (const Entry& item : entry.children) items.push_back(&item);
  return items;
}

std::string canonical_text(const Entry& entry) {
  if (entry.key == "solver.threads") return "";
  const bool is_group = entry.kind == Entry::Kind::table || entry.kind == Entry::Kind::list;
  if (!is_group) return fmt::format("{}={}\n", entry.key, entry.text);
  std::string text;
  for (const Entry& child : entry.children) text += canonical_text(child);
  return text;
}

std::vector<std::string> split_list(std::string_view text) {
  std::vector<std::string> items;
  int depth = 0;
  std::size_t from = 0;
  for (std::size_t at = 0; at <= text.size(); ++at) {
    const char c = at < text.size() ? text[at] : ',';
    depth += c == '(' || c == '[' || c == '{' ? 1 : c == ')' || c == ']' || c == '}' ? -1 : 0;
    if (c != ',' || (depth > 0 && at < text.size())) continue;
    items.emplace_back(trimmed(text.substr(from, at - from)));
    from = at + 1;
  }
  return items;
}

}  // namespace fuchsian
