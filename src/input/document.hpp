// A problem file as a tree of text. Numbers keep their digits, and every value its place.
#pragma once

#include <fmt/core.h>

#include <string>
#include <string_view>
#include <vector>

namespace fuchsian {

struct Entry {
  enum class Kind { table, list, text, number, boolean };

  Kind kind = Kind::table;
  std::string name;  ///< the last part of `key`
  std::string key;   ///< such as "gowdy.k"
  std::string text;
  std::vector<Entry> children;  ///< in the order written

  std::string file;  ///< empty for an override
  std::size_t line = 0;
  std::size_t column = 0;  ///< of the first character of `text`

  [[nodiscard]] const Entry* find(std::string_view child) const;

  /// That child, or else an empty table.
  [[nodiscard]] const Entry& section(std::string_view child) const;

  [[nodiscard]] std::vector<std::string> child_names() const;

  /// "file:line:column: key", for the character at a byte offset into `text`.
  [[nodiscard]] std::string place(std::size_t offset = 0) const;

  /// Throws Error with Failure::input.
  [[noreturn]] void refuse(const std::string& message) const;
  template <class... Args>
  requires(sizeof...(Args) > 0)
      [[noreturn]] void refuse(fmt::format_string<Args...> message, Args&&... args) const {
    refuse(fmt::format(message, std::forward<Args>(args)...));
  }

  /// Throws Error unless this is a table with no keys but `known`.
  void require_keys(const std::vector<std::string>& known) const;

  /// Whether the text is `second` rather than `first`, in any case. Throws Error if it is neither.
  [[nodiscard]] bool chooses_second(const std::string& first, const std::string& second) const;
};

/// The items of a list; anything else is a list of one.
std::vector<const Entry*> items_of(const Entry& entry);

/// Reads TOML. Throws Error.
Entry parse_document(std::string_view text, const std::string& file);

/// Applies "KEY=VALUE". A key with no dot names a parameter. Throws Error.
void apply_override(Entry& document, std::string_view assignment);

/// The content, without layout, comments or the number of threads.
std::string canonical_text(const Entry& entry);

/// Cuts at the commas that stand outside brackets.
std::vector<std::string> split_list(std::string_view text);

}  // namespace fuchsian
