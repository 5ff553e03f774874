#include "formula/builtins.hpp"

#include "formula/calculus.hpp"
#include "formula/function_table.hpp"

namespace fuchsian {
namespace {

Builtins make_builtins() {
  Builtins table;
  const auto unary = [&](std::string_view name, const std::function<Expr(const Expr&)>& f) {
    if (name.empty()) return;
    table[std::string(name)] = {1, [f](const Arguments& a, const Variable&) { return f(a[0]); }};
  };
  for (const FunctionEntry& entry : function_table()) {
    const auto value = [f = entry.function](const Expr& u) { return apply(f, u); };
    unary(entry.name, value);
    unary(entry.alias, value);
    unary(entry.reciprocal, [value](const Expr& u) { return 1 / value(u); });
  }
  unary("cot", [](const Expr& u) { return cos(u) / sin(u); });
  unary("sqrt", [](const Expr& u) { return sqrt(u); });
  unary("log10", [](const Expr& u) { return ln(u) / ln(10); });
  unary("log2", [](const Expr& u) { return ln(u) / ln(2); });
  unary("abs", [](const Expr& u) { return abs(u); });
  unary("sign",
        [](const Expr& u) { return select(is_positive(u), 1, select(is_positive(-u), -1, 0)); });
  unary("dx", d_x);
  table["D"] = {1,
                [](const Arguments& a, const Variable& by) { return by.scaled_derivative(a[0]); }};
  table["dt"] = {1, [](const Arguments& a, const Variable& by) { return by.derivative(a[0]); }};
  table["min"] = {2, [](const Arguments& a, const Variable&) { return min(a[0], a[1]); }};
  table["max"] = {2, [](const Arguments& a, const Variable&) { return max(a[0], a[1]); }};
  table["if"] = {3, [](const Arguments& a, const Variable&) { return select(a[0], a[1], a[2]); }};
  return table;
}

}  // namespace

const Builtins& builtins() {
  static const Builtins table = make_builtins();
  return table;
}

}  // namespace fuchsian
