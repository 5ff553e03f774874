#include "input/csv_reader.hpp"

#include <algorithm>
#include <optional>

#include "base/fail.hpp"
#include "base/text.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kMostRows = 1U << 20U;
constexpr std::size_t kMostTitleLines = 1000;
/// In the order tried: with the first two, a comma is a decimal point.
constexpr std::string_view kDelimiters = ";\t, ";

using Cells = std::vector<std::string_view>;

Cells split(std::string_view line, char delimiter) {
  Cells cells;
  bool quoted = false;
  std::size_t from = 0;
  for (std::size_t at = 0; at <= line.size(); ++at) {
    if (at < line.size()) {
      quoted = quoted != (line[at] == '"');
      if (quoted || (line[at] != delimiter && (delimiter != ' ' || line[at] != '\t'))) continue;
    }
    std::string_view cell = trimmed(line.substr(from, at - from));
    from = at + 1;
    if (cell.empty() && delimiter == ' ') continue;
    if (cell.size() > 1 && cell.front() == cell.back() && (cell[0] == '"' || cell[0] == '\'')) {
      cell = trimmed(cell.substr(1, cell.size() - 2));
    }
    cells.push_back(cell);
  }
  while (!cells.empty() && cells.back().empty()) cells.pop_back();
  return cells;
}

/// Reads 1.5, 1,5, −1.5e-3 and Fortran's 1.5D-3.
std::optional<Quad> to_number(std::string_view cell) {
  std::string text;
  for (; !cell.empty(); cell.remove_prefix(1)) {
    const bool is_minus = cell.starts_with("−");
    if (is_minus || cell.starts_with("\u00A0")) {
      cell.remove_prefix(is_minus ? 2 : 1);
      if (is_minus) text += '-';
    } else {
      text += cell[0] == ',' ? '.' : cell[0];
    }
  }
  std::size_t at = 0;
  const auto skip = [&](std::string_view any) {
    const bool found = at < text.size() && any.find(text[at]) != std::string_view::npos;
    at += found ? 1 : 0;
    return found;
  };
  const auto digits = [&] {
    const std::size_t from = at;
    while (at < text.size() && is_digit(text[at])) ++at;
    return at - from;
  };
  skip("+-");
  std::size_t count = digits();
  if (skip(".")) count += digits();
  if (skip("eEdD")) {
    skip("+-");
    if (digits() == 0) return std::nullopt;
  }
  if (count == 0 || at != text.size()) return std::nullopt;
  const Quad value = parse_decimal(text);
  return std::isfinite(static_cast<double>(value)) ? std::optional(value) : std::nullopt;
}

std::optional<std::size_t> index_of(const Cells& names, const std::string& name) {
  auto found = std::find(names.begin(), names.end(), name);
  if (found == names.end()) {
    found = std::find_if(names.begin(), names.end(), [&](std::string_view cell) {
      return lower_case(cell) == lower_case(name);
    });
  }
  return found == names.end() ? std::nullopt : std::optional<std::size_t>(found - names.begin());
}

/// A spreadsheet's error value is a cell, not a comment.
bool is_comment(std::string_view line) {
  for (const char* error : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NUM!", "#NAME?", "#NULL!"}) {
    if (line.starts_with(error)) return false;
  }
  return line.starts_with('#') || line.starts_with('%');
}

bool is_blank(std::string_view line) {
  return line.find_first_not_of(" \t,;\"") == std::string_view::npos;
}

/// Whether most of a line's cells are numbers, with some delimiter.
bool is_data(std::string_view line) {
  return !is_comment(line) &&
         std::any_of(kDelimiters.begin(), kDelimiters.end(), [&](char delimiter) {
           const Cells cells = split(line, delimiter);
           const auto numbers = std::count_if(
               cells.begin(), cells.end(), [](auto cell) { return to_number(cell).has_value(); });
           return 2 * static_cast<std::size_t>(numbers) > cells.size();
         });
}

/// Such as "rad", "[m]", "1/s" or "-". A number that is missing or misspelt is none.
bool may_be_unit(std::string_view cell) {
  if (cell.empty() || cell == "1" || cell == "-" || cell.starts_with("1/")) return true;
  return std::string_view("0123456789+-.,#?").find(cell[0]) == std::string_view::npos &&
         !cell.starts_with("−") &&
         !contains({"nan", "inf", "infinity", "na", "n/a", "null", "none"}, lower_case(cell));
}

/// Whether a row has units where the next has numbers.
bool is_row_of_units(const Cells& row, const Cells& next) {
  bool has_word = false;
  for (std::size_t i = 0; i < std::min(row.size(), next.size()); ++i)
    has_word = has_word || (!row[i].empty() && row[i] != "1" && to_number(next[i]));
  return has_word && std::ranges::all_of(row, may_be_unit);
}

struct Header {
  Cells names;
  char delimiter = ',';
  std::size_t line = 0;  ///< counted from 0
};

/// The last line above the data that names the column.
Header find_header(const Cells& lines, const std::string& column, const std::string& file) {
  std::optional<Header> header;
  std::vector<std::string> nearest;
  for (std::size_t n = 0; n < std::min(lines.size(), kMostTitleLines); ++n) {
    std::string_view line = trimmed(lines[n]);
    if (is_blank(line)) continue;
    if (is_data(line)) {
      if (header || !nearest.empty()) break;
      continue;
    }
    if (!is_comment(line)) line = lines[n];
    while (is_comment(line)) line = trimmed(line.substr(1));
    nearest.clear();
    for (const char delimiter : kDelimiters) {
      const Cells names = split(line, delimiter);
      if (nearest.size() < 2) nearest.assign(names.begin(), names.end());
      if (!index_of(names, column)) continue;
      header = {names, delimiter, n};
      break;
    }
  }
  if (header) return *header;
  fail(
      Failure::input, "{} has no column '{}'. {}", file, column,
      nearest.empty() ? "Put a line of column names above the numbers." : suggest(column, nearest));
}

}  // namespace

TableColumn read_column(std::string_view text, const std::string& column, const std::string& file) {
  Cells lines;
  for (std::size_t from = 0; from < text.size();) {
    const std::size_t to = std::min(text.find('\n', from), text.size());
    lines.push_back(text.substr(from, to - from));
    from = to + 1;
    if (lines.size() > 2 * kMostRows + kMostTitleLines || lines.back().size() > kMostRows) {
      fail(Failure::input,
           "{} has more than {} rows, or a row longer than that, the limit. Thin it out.", file,
           kMostRows);
    }
  }
  Header header = find_header(lines, column, file);
  const std::size_t wanted = *index_of(header.names, column);
  const std::optional<std::size_t> x = index_of(header.names, "x");
  TableColumn table;
  const auto row_after = [&](std::size_t n) {
    do {
      ++n;
    } while (n < lines.size() && (is_blank(lines[n]) || is_comment(trimmed(lines[n]))));
    return n;
  };
  std::size_t first = row_after(header.line);
  if (const std::size_t second = row_after(first);
      second < lines.size() && is_row_of_units(split(lines[first], header.delimiter),
                                               split(lines[second], header.delimiter)))
    first = second;
  for (std::size_t n = first; n < lines.size(); n = row_after(n)) {
    Cells cells = split(lines[n], header.delimiter);
    // A header written by hand may separate its names otherwise than the program that wrote the
    // rows.
    for (const char other : kDelimiters) {
      if (!table.values.empty() || cells.size() != 1 || header.names.size() == 1) break;
      cells = split(lines[n], header.delimiter = other);
    }
    if (cells.size() > header.names.size() || cells.size() <= std::max(wanted, x.value_or(0))) {
      fail(Failure::input,
           "{}:{}: this row has {} cells, but the header has {}. Fill in the row; with decimal "
           "commas, part the cells by semicolons.",
           file, n + 1, cells.size(), header.names.size());
    }
    const auto number = [&](std::size_t index) {
      if (const std::optional<Quad> value = to_number(cells[index])) return *value;
      fail(Failure::input, "{}:{}: '{}' in the column {} is not a finite number. Correct the cell.",
           file, n + 1, shortened(cells[index], 40), header.names[index]);
    };
    table.values.push_back(number(wanted));
    if (x) table.x.push_back(number(*x));
    table.lines.push_back(n + 1);
  }
  return table;
}

}  // namespace fuchsian
