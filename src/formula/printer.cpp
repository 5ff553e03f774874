#include "formula/printer.hpp"

#include <fmt/core.h>

#include <algorithm>
#include <array>
#include <optional>
#include <utility>

#include "base/text.hpp"
#include "formula/calculus.hpp"
#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

constexpr std::size_t kBriefLength = 160;

/// How tightly the outermost operation of a printed piece binds.
enum class Binding { condition, sum, product, power, atom };

struct Printed {
  std::string text;
  Binding binding = Binding::atom;
};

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

/// p/q equal to a positive number within round-off, by continued fractions.
std::optional<std::pair<Quad, Quad>> as_fraction(Quad value) {
  Quad p_before = 0;
  Quad p = 1;
  Quad q_before = 1;
  Quad q = 0;
  for (Quad rest = value; math::is_finite(rest);) {
    const Quad whole = math::floor(rest);
    p_before = std::exchange(p, whole * p + p_before);
    q_before = std::exchange(q, whole * q + q_before);
    if (p * q > 1e22 || q > 1e22) break;
    if (math::abs(p / q - value) <= 64 * kEpsilon<Quad> * value) return std::pair{p, q};
    rest = 1 / (rest - whole);
  }
  return std::nullopt;
}

/// A Fourier series, a mode or a Taylor remainder in the functions of the formula language.
Expr spelled_out(const Expr& e) {
  std::vector<Expr> terms;
  if (e->op == Op::fourier) {
    for (std::size_t m = 0; m < e->series->cosines.size(); ++m) {
      const Expr phase = e->series->wavenumber * m * coordinate_x();
      terms.push_back(e->series->cosines[m] * cos(phase) + e->series->sines[m] * sin(phase));
    }
    return sum(terms);
  }
  const Expr u = unknown(0);
  if (e->op == Op::mode) {
    const Expr wave = apply(e->function, sqrt(u) * coordinate_tau());
    return substitute(partial(e->function == Function::sinh ? wave / sqrt(u) : wave, {}, e->order),
                      e->args);
  }
  const Expr f = partial(apply(e->function, e->value + u), {}, e->powers[0]);
  return substitute(f - taylor_polynomial(f, 0, u, e->order), e->args);
}

class Printer {
 public:
  Printer(Notation notation, const std::vector<std::string>& unknowns, const Variable& variable)
      : notation_(notation),
        latex_(notation == Notation::latex),
        unknowns_(unknowns),
        time_(variable.distance(latex_)) {}

  const Printed& print(const Expr& e) {
    if (const auto known = done_.find(e); known != done_.end()) return known->second;
    Printed result = compose(e);
    if (notation_ == Notation::brief) result.text = shortened(result.text, kBriefLength);
    return done_.emplace(e, std::move(result)).first->second;
  }

 private:
  [[nodiscard]] std::string bracket(const std::string& text) const {
    return latex_ ? "\\left(" + text + "\\right)" : "(" + text + ")";
  }

  std::string operand(const Expr& e, Binding needed) {
    const Printed& printed = print(e);
    return printed.binding < needed ? bracket(printed.text) : printed.text;
  }

  [[nodiscard]] Printed call(std::string_view name, const std::string& arguments) const {
    if (!latex_) return {std::string(name) + bracket(arguments)};
    return {fmt::format("\\operatorname{{{}}}{}", name, bracket(arguments))};
  }

  Printed raised(const std::string& base, const Expr& exponent) {
    if (exponent.is(1)) return {base};
    if (latex_) return {base + "^{" + print(exponent).text + "}", Binding::power};
    return {base + "^" + operand(exponent, Binding::atom), Binding::power};
  }

  Printed compose(const Expr& e) {
    const std::vector<Expr>& args = e->args;
    switch (e->op) {
      case Op::constant:
      case Op::sum: return of_sum(e);
      case Op::parameter: return print(args[0]);
      case Op::x: return {"x"};
      case Op::tau: return call("ln", time_[0] == '(' ? time_.substr(1, time_.size() - 2) : time_);
      case Op::unknown: return of_unknown(e->unknown);
      case Op::product: return of_term(1, e);
      case Op::power:
        if (!(args[1] == Expr(0.5))) return raised(operand(args[0], Binding::atom), args[1]);
        return latex_ ? Printed{"\\sqrt{" + print(args[0]).text + "}"}
                      : call("sqrt", print(args[0]).text);
      case Op::time_power: return raised(time_, args[0]);
      case Op::function: return call(entry_of(e->function).name, print(args[0]).text);
      case Op::remainder:
      case Op::mode:
      case Op::fourier: return print(spelled_out(e));
      case Op::select:
        if (args[0]->op == Op::preferred) return print(args[2]);
        return call("if", join({print(args[0]).text, print(args[1]).text, print(args[2]).text}));
      case Op::preferred:
      case Op::positive: return {print(args[0]).text + " > 0", Binding::sum};
      case Op::zero: return {print(args[0]).text + (latex_ ? " = 0" : " == 0"), Binding::sum};
      case Op::both:
        return {operand(args[0], Binding::sum) + (latex_ ? " \\wedge " : " and ") +
                    operand(args[1], Binding::sum),
                Binding::condition};
      case Op::negation:
        return {(latex_ ? "\\neg " : "not ") + bracket(print(args[0]).text), Binding::sum};
    }
    return {};
  }

  [[nodiscard]] Printed of_unknown(Unknown u) const {
    const auto field = static_cast<std::size_t>(u.field);
    Printed result{field < unknowns_.size() ? unknowns_[field] : fmt::format("w{}", field)};
    for (int n = 0; n < u.d_tau; ++n) result = call("D", result.text);
    for (int n = 0; n < u.d_x; ++n) result = call("dx", result.text);
    return result;
  }

  [[nodiscard]] std::string decimal(Quad value) const {
    if (notation_ == Notation::plain) return to_decimal(value);
    std::string text = fmt::format("{:.{}g}", static_cast<double>(value), latex_ ? 16 : 6);
    const std::size_t mark = text.find('e');
    if (!latex_ || mark == std::string::npos) return text;
    return fmt::format("{} \\cdot 10^{{{}}}", text.substr(0, mark),
                       std::stoi(text.substr(mark + 1)));
  }

  /// A positive number times a formula, as one fraction.
  Printed of_term(Quad weight, const Expr& e) {
    std::vector<std::string> above;
    std::vector<std::string> below;
    if (e->op == Op::product) {
      for (std::size_t i = 0; i < e->args.size(); ++i) {
        const int n = std::abs(e->powers[i]);
        const std::string base = operand(e->args[i], n == 1 ? Binding::power : Binding::atom);
        (e->powers[i] > 0 ? above : below).push_back(raised(base, n).text);
      }
      std::ranges::sort(above);
      std::ranges::sort(below);
    } else if (!e.is(1)) {
      if (weight == 1) return {operand(e, Binding::product), Binding::product};
      above.push_back(operand(e, Binding::power));
    }
    const auto fraction = as_fraction(weight);
    const bool is_short = fraction && (notation_ == Notation::plain || fraction->second < 1e5);
    const auto [p, q] = is_short ? *fraction : std::pair<Quad, Quad>{weight, 1};
    if (p != 1 || above.empty()) above.insert(above.begin(), decimal(p));
    if (q != 1) below.insert(below.begin(), decimal(q));
    const std::string_view times = latex_ ? " \\, " : "*";
    const std::string top = join(above, times);
    const std::string bottom = join(below, times);
    if (below.empty()) return {top, e.is(1) && is_short ? Binding::atom : Binding::product};
    if (latex_) return {"\\frac{" + top + "}{" + bottom + "}", Binding::product};
    return {top + "/" + (below.size() > 1 ? bracket(bottom) : bottom), Binding::product};
  }

  Printed of_sum(const Expr& e) {
    if (e.is(0)) return {"0"};
    std::vector<std::pair<Printed, bool>> terms;  // with: is it subtracted?
    for (std::size_t i = 0; i < e->args.size(); ++i) {
      terms.emplace_back(of_term(math::abs(e->weights[i]), e->args[i]), e->weights[i] < 0);
    }
    std::ranges::sort(terms, [](const auto& a, const auto& b) {
      return std::tie(a.second, a.first.text) < std::tie(b.second, b.first.text);
    });
    if (e->value != 0) {
      terms.emplace(e->value > 0 ? terms.begin() : terms.end(), of_term(math::abs(e->value), 1),
                    e->value < 0);
    }
    if (terms.size() == 1 && !terms[0].second) return terms[0].first;
    std::string text;
    for (const auto& [term, subtracted] : terms) {
      text += text.empty() ? (subtracted ? "-" : "") : (subtracted ? " - " : " + ");
      text += term.text;
    }
    return {text, Binding::sum};
  }

  Notation notation_;
  bool latex_;
  const std::vector<std::string>& unknowns_;
  std::string time_;
  ExprMap<Printed> done_;
};

}  // namespace

std::string to_string(const Expr& e, Notation notation, const std::vector<std::string>& unknowns,
                      const Variable& variable) {
  return Printer(notation, unknowns, variable).print(e).text;
}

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

double printed_length(const Expr& e) {
  ExprMap<double> length;
  for (const Expr& node : nodes_of({e})) {
    double total = 3 + 10.0 * static_cast<double>(node->weights.size());
    if (node->series) total += 100.0 * static_cast<double>(node->series->cosines.size());
    for (const Expr& arg : node->args) total += length[arg];
    length[node] = total;
  }
  return length[e];
}

}  // namespace fuchsian
