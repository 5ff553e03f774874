// Cuts a formula into tokens, reading typographic characters as their ASCII equivalents.
#pragma once

#include <stdexcept>
#include <string>
#include <string_view>
#include <vector>

namespace fuchsian {

/// A fault in a formula, at a byte offset into its text.
class FormulaError : public std::runtime_error {
 public:
  FormulaError(std::size_t offset, const std::string& message)
      : std::runtime_error(message), offset_(offset) {}
  [[nodiscard]] std::size_t offset() const { return offset_; }

 private:
  std::size_t offset_;
};

struct Token {
  enum class Kind { number, name, symbol, end };
  Kind kind = Kind::end;
  std::string text;
  std::size_t offset = 0;
};

/// The last token is of kind `end`. Throws FormulaError.
std::vector<Token> tokenize(std::string_view text);

/// Whether a formula could spell `text` as one name.
bool is_name(std::string_view text);

}  // namespace fuchsian
