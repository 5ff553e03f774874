#include "formula/latex_name.hpp"

#include <algorithm>
#include <array>

namespace fuchsian {
namespace {

/// From U+0391 and from U+03B1 on. A capital that looks Latin is that letter.
constexpr std::array<std::string_view, 25> kGreekCapitals = {
    "A",       "B",        "\\Gamma",   "\\Delta", "E",    "Z",     "H",      "\\Theta", "I",
    "K",       "\\Lambda", "M",         "N",       "\\Xi", "O",     "\\Pi",   "P",       "",
    "\\Sigma", "T",        "\\Upsilon", "\\Phi",   "X",    "\\Psi", "\\Omega"};
constexpr std::array<std::string_view, 25> kGreekLetters = {
    "\\alpha", "\\beta", "\\gamma", "\\delta",    "\\epsilon", "\\zeta", "\\eta",
    "\\theta", "\\iota", "\\kappa", "\\lambda",   "\\mu",      "\\nu",   "\\xi",
    "o",       "\\pi",   "\\rho",   "\\varsigma", "\\sigma",   "\\tau",  "\\upsilon",
    "\\phi",   "\\chi",  "\\psi",   "\\omega"};
constexpr std::array<std::pair<std::string_view, std::string_view>, 6> kGreekVariants = {
    {{"ϑ", "\\vartheta"},
     {"ϕ", "\\phi"},
     {"ϖ", "\\varpi"},
     {"ϱ", "\\varrho"},
     {"ϵ", "\\epsilon"},
     {"µ", "\\mu"}}};

/// For the two bytes that `text` begins with. Empty if they are no Greek letter.
std::string_view greek_command(std::string_view text) {
  for (const auto& [letter, command] : kGreekVariants) {
    if (text.starts_with(letter)) return command;
  }
  if (text.size() < 2 || static_cast<unsigned char>(text[0]) >> 5U != 6) return {};
  const unsigned code = (static_cast<unsigned char>(text[0]) & 0x1FU) << 6U |
                        (static_cast<unsigned char>(text[1]) & 0x3FU);
  if (code - 0x391 < kGreekCapitals.size()) return kGreekCapitals.at(code - 0x391);
  return code - 0x3B1 < kGreekLetters.size() ? kGreekLetters.at(code - 0x3B1) : "";
}

std::string as_text(std::string_view word) {
  std::string escaped;
  for (const char c : word) escaped += c == '_' ? "\\_" : std::string(1, c);
  return escaped.size() <= 1 ? escaped : "\\textit{" + escaped + "}";
}

}  // namespace

std::string latex_name(std::string_view name) {
  if (std::string spelled = "\\" + std::string(name);
      std::ranges::count(kGreekLetters, spelled) + std::ranges::count(kGreekCapitals, spelled) > 0)
    return spelled;
  std::string result;
  for (std::size_t at = 0; at < name.size();) {
    const std::string_view command = greek_command(name.substr(at));
    if (command.empty()) {
      ++at;
      continue;
    }
    result += as_text(name.substr(0, at)).append(command);
    name.remove_prefix(at + 2);
    if (!name.empty()) result += ' ';
    at = 0;
  }
  return result + as_text(name);
}

}  // namespace fuchsian
