#include "formula/lexer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <utility>

#include "base/text.hpp"

namespace fuchsian {
namespace {

using Spelling = std::pair<std::string_view, std::string_view>;

/// Longer spellings come first. An empty meaning is white space.
constexpr auto kSymbols = std::to_array<Spelling>(
    {{"**", "^"},    {"<=", "<="},   {">=", ">="},   {"==", "=="},   {"!=", "!="},   {"+", "+"},
     {"-", "-"},     {"*", "*"},     {"/", "/"},     {"^", "^"},     {"(", "("},     {")", ")"},
     {",", ","},     {"<", "<"},     {">", ">"},     {"=", "="},     {"−", "-"},     {"–", "-"},
     {"‐", "-"},     {"‑", "-"},     {"×", "*"},     {"·", "*"},     {"⋅", "*"},     {"∙", "*"},
     {"∗", "*"},     {"÷", "/"},     {"∕", "/"},     {"⁄", "/"},     {"ˆ", "^"},     {"≤", "<="},
     {"≥", ">="},    {"'", "'"},     {"′", "'"},     {"’", "'"},     {"″", "''"},    {"‴", "'''"},
     {"≠", "!="},    {" ", ""},      {"\t", ""},     {"\n", ""},     {"\r", ""},     {"\u00a0", ""},
     {"\u2002", ""}, {"\u2003", ""}, {"\u2005", ""}, {"\u2009", ""}, {"\u200a", ""}, {"\u200b", ""},
     {"\u202f", ""}, {"\ufeff", ""}});

constexpr auto kSuperscripts = std::to_array<Spelling>({{"⁰", "0"},
                                                        {"¹", "1"},
                                                        {"²", "2"},
                                                        {"³", "3"},
                                                        {"⁴", "4"},
                                                        {"⁵", "5"},
                                                        {"⁶", "6"},
                                                        {"⁷", "7"},
                                                        {"⁸", "8"},
                                                        {"⁹", "9"}});
constexpr std::string_view kSuperscriptMinus = "⁻";
constexpr std::string_view kPiLetter = "π";
constexpr std::string_view kPartial = "∂";
constexpr std::string_view kMinusSign = "−";

template <std::size_t N>
const Spelling* match(const std::array<Spelling, N>& table, std::string_view rest) {
  const auto* found =
      std::ranges::find_if(table, [&](const Spelling& s) { return rest.starts_with(s.first); });
  return found == table.end() ? nullptr : found;
}

/// The length in bytes of a leading letter: ASCII, accented Latin or Greek. Zero if there is none.
std::size_t letter_length(std::string_view rest) {
  const auto lead = static_cast<unsigned char>(rest[0]);
  if (lead == '_' || ((lead | 0x20U) >= 'a' && (lead | 0x20U) <= 'z')) return 1;
  const bool alphabetic = (lead >= 0xC3 && lead <= 0xC5) || lead == 0xCE || lead == 0xCF;
  const bool whole = rest.size() > 1 && is_continuation(rest[1]);
  return alphabetic && whole && match(kSymbols, rest) == nullptr ? 2 : 0;
}

std::size_t name_length(std::string_view rest) {
  std::size_t length = 0;
  while (length < rest.size()) {
    const std::size_t step =
        length > 0 && is_digit(rest[length]) ? 1 : letter_length(rest.substr(length));
    if (step == 0) break;
    length += step;
  }
  return length;
}

class Lexer {
 public:
  explicit Lexer(std::string_view text) : text_(text) {}

  std::vector<Token> run() {
    while (at_ < text_.size()) next();
    tokens_.push_back({Token::Kind::end, "", text_.size()});
    return std::move(tokens_);
  }

 private:
  [[nodiscard]] std::string_view rest() const { return text_.substr(at_); }
  [[nodiscard]] bool digit_at(std::size_t i) const {
    return i < text_.size() && is_digit(text_[i]);
  }

  void next() {
    const std::size_t start = at_;
    if (digit_at(at_) || (text_[at_] == '.' && digit_at(at_ + 1))) {
      tokens_.push_back({Token::Kind::number, number(), start});
    } else if (const std::size_t length = name_length(rest()); length > 0) {
      const std::string_view name = rest().substr(0, length);
      tokens_.push_back({Token::Kind::name, std::string(name == kPiLetter ? "pi" : name), start});
      at_ += length;
    } else if (rest().starts_with(kPartial)) {
      at_ += kPartial.size();
      const std::string_view name = rest().substr(0, name_length(rest()));
      tokens_.push_back({Token::Kind::name, "d" + std::string(name), start});
      at_ += name.size();
    } else if (const Spelling* symbol = match(kSymbols, rest())) {
      if (symbol->second.starts_with('\'')) {
        tokens_.insert(tokens_.end(), symbol->second.size(), {Token::Kind::symbol, "'", start});
      } else if (!symbol->second.empty()) {
        tokens_.push_back({Token::Kind::symbol, std::string(symbol->second), start});
      }
      at_ += symbol->first.size();
    } else {
      superscript();
    }
  }

  std::string number() {
    std::string literal = digits();
    if (rest().starts_with('.')) {
      ++at_;
      literal += "." + digits();
    }
    if (!rest().starts_with('e') && !rest().starts_with('E')) return literal;
    const std::string_view after = rest().substr(1);
    const bool typographic = after.starts_with(kMinusSign);
    const bool negative = typographic || after.starts_with('-');
    const bool has_sign = negative || after.starts_with('+');
    const std::size_t first_digit = at_ + 1 + (typographic ? kMinusSign.size() : has_sign ? 1 : 0);
    if (!digit_at(first_digit)) return literal;
    at_ = first_digit;
    return literal + (negative ? "e-" : "e") + digits();
  }

  std::string digits() {
    const std::size_t start = at_;
    while (digit_at(at_)) ++at_;
    return std::string(text_.substr(start, at_ - start));
  }

  void superscript() {
    const std::size_t start = at_;
    std::string exponent;
    if (rest().starts_with(kSuperscriptMinus)) {
      exponent = "-";
      at_ += kSuperscriptMinus.size();
    }
    while (const Spelling* digit = match(kSuperscripts, rest())) {
      exponent += digit->second;
      at_ += digit->first.size();
    }
    if (exponent.empty() || exponent == "-") reject(start);
    tokens_.push_back({Token::Kind::symbol, "^", start});
    tokens_.push_back({Token::Kind::number, exponent, start});
  }

  [[noreturn]] void reject(std::size_t start) const {
    std::size_t end = start + 1;
    while (end < text_.size() && is_continuation(text_[end])) ++end;
    const std::string_view character = text_.substr(start, end - start);
    std::string_view cure = "Remove it, or spell it with + - * / ^ and round brackets.";
    if (std::string_view("[]{}").find(character) != std::string_view::npos) {
      cure = "Use round brackets.";
    } else if (character == "&" || character == "|" || character == "!") {
      cure = "Write 'and', 'or', 'not', and abs(...) for a modulus.";
    } else if (character == "√") {
      cure = "Write sqrt(...).";
    }
    throw FormulaError(start, fmt::format("'{}' has no meaning in a formula. {}", character, cure));
  }

  std::string_view text_;
  std::size_t at_ = 0;
  std::vector<Token> tokens_;
};

}  // namespace

std::vector<Token> tokenize(std::string_view text) { return Lexer(text).run(); }

bool is_name(std::string_view text) { return !text.empty() && name_length(text) == text.size(); }

}  // namespace fuchsian
