#include "formula/leibniz.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <map>
#include <optional>

#include "base/text.hpp"

namespace fuchsian {
namespace {

class FractionReader {
 public:
  FractionReader(const std::vector<Token>& tokens, const std::vector<std::string>& names,
                 const std::string& variable)
      : tokens_(tokens), names_(names), variable_(variable), closer_(tokens.size()) {
    std::vector<std::size_t> open;
    for (std::size_t i = 0; i < tokens.size(); ++i) {
      if (text(i) == "(") open.push_back(i);
      if (text(i) != ")" || open.empty()) continue;
      closer_[open.back()] = i;
      open.pop_back();
    }
  }

  std::vector<Token> run() {
    for (std::size_t at = 0; at < tokens_.size();) {
      if (const std::optional<std::size_t> next = fraction_at(at)) {
        at = *next;
        continue;
      }
      result_.push_back(tokens_[at]);
      if (text(at) == "d" + variable_ && text(at + 1) == "(" && !contains(names_, text(at))) {
        result_.back().text = "dt";
      }
      const auto ending = endings_.find(at++);
      if (ending == endings_.end()) continue;
      close(ending->second.order - 1, result_.back().offset);
      at = ending->second.next;
    }
    return std::move(result_);
  }

 private:
  /// A denominator, such as /dr^2.
  struct Denominator {
    std::string call;
    std::size_t next;
  };
  /// What follows the bracket that closes a differentiated formula.
  struct Ending {
    int order;
    std::size_t next;
  };

  [[nodiscard]] const std::string& text(std::size_t i) const {
    return tokens_[std::min(i, tokens_.size() - 1)].text;
  }

  [[nodiscard]] std::optional<Denominator> below(std::size_t at, int order) const {
    const std::string digit = std::to_string(order);
    if (text(at) != "/" || contains(names_, text(at + 1))) return std::nullopt;
    for (const auto& [name, call] : {std::pair{"d" + variable_, "dt"}, {"dx", "dx"}}) {
      if (order > 1 && text(at + 1) == name + digit) return Denominator{call, at + 2};
      if (text(at + 1) != name) continue;
      const bool raised = text(at + 2) == "^";
      if (order == 1 && !raised) return Denominator{call, at + 2};
      if (order > 1 && raised && text(at + 3) == digit) return Denominator{call, at + 4};
      throw FormulaError(tokens_[at + 1].offset,
                         fmt::format("the orders above and below differ. Write d^2y/{0}^2 for a "
                                     "second derivative, and (dy/{0})^2 for a square.",
                                     name));
    }
    return std::nullopt;
  }

  void open(const std::string& call, int order, std::size_t offset) {
    for (int n = 0; n < order; ++n) {
      result_.insert(result_.end(),
                     {{Token::Kind::name, call, offset}, {Token::Kind::symbol, "(", offset}});
    }
  }

  void close(int count, std::size_t offset) {
    result_.insert(result_.end(), count, {Token::Kind::symbol, ")", offset});
  }

  /// If a derivative begins here, writes its beginning and returns where to go on.
  std::optional<std::size_t> fraction_at(std::size_t at) {
    const Token& head = tokens_[at++];
    if (head.kind != Token::Kind::name || head.text[0] != 'd') return std::nullopt;
    // d/dr is a derivative even where d is a parameter.
    if (head.text != "d" && contains(names_, head.text)) return std::nullopt;
    int order = head.text.size() > 1 && is_digit(head.text[1]) ? head.text[1] - '0' : 1;
    std::string name = differential_of(head.text);
    if (head.text == "d" && text(at) == "^" && text(at + 1).size() == 1 &&
        is_digit(text(at + 1)[0])) {
      order = text(at + 1)[0] - '0';
      at += 2;
      if (contains(names_, text(at))) name = text(at++);
    }
    if (order == 0) return std::nullopt;
    if (!name.empty()) {
      const std::optional<Denominator> by =
          contains(names_, name) ? below(at, order) : std::nullopt;
      if (!by) return std::nullopt;
      open(by->call, order, head.offset);
      result_.push_back({Token::Kind::name, name, head.offset});
      close(order, head.offset);
      return by->next;
    }
    const bool follows = text(at) == "(" && closer_[at] > 0;
    const std::optional<Denominator> by = below(follows ? closer_[at] + 1 : at, order);
    if (!by) return std::nullopt;
    const std::size_t bracket = follows ? at : by->next;
    if (text(bracket) != "(" || closer_[bracket] == 0) {
      throw FormulaError(head.offset, "what this derivative acts on must follow it in brackets.");
    }
    open(by->call, order, head.offset);
    endings_[closer_[bracket]] = {order, follows ? by->next : closer_[bracket] + 1};
    return bracket + 1;
  }

  const std::vector<Token>& tokens_;
  const std::vector<std::string>& names_;
  const std::string& variable_;
  std::vector<std::size_t> closer_;  ///< of each opening bracket; 0 for none
  std::map<std::size_t, Ending> endings_;
  std::vector<Token> result_;
};

}  // namespace

std::vector<Token> with_derivative_calls(const std::vector<Token>& tokens,
                                         const std::vector<std::string>& names,
                                         const std::string& variable) {
  return FractionReader(tokens, names, variable).run();
}

std::string differential_of(const std::string& name) {
  if (name.size() < 2 || name[0] != 'd') return {};
  return name.substr(is_digit(name[1]) ? 2 : 1);
}

}  // namespace fuchsian
