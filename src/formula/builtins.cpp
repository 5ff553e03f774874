#include "formula/builtins.hpp"

#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

Builtins make_builtins() {
  Builtins table;
  const auto unary = [&](const std::string& name, const std::function<Expr(const Expr&)>& f) {
    table[name] = {1, [f](const Arguments& a, const Variable&) { return f(a[0]); }};
  };
  for (int i = 0; !is_tail(static_cast<Function>(i)); ++i) {
    const auto function = static_cast<Function>(i);
    const std::string name(function_name(function));
    unary(name, [function](const Expr& u) { return apply(function, u); });
    if (name[0] == 'a') table["arc" + name.substr(1)] = table[name];
  }
  table["log"] = table["ln"];
  const std::map<std::string, Function> reciprocals = {{"sec", Function::cos},
                                                       {"csc", Function::sin},
                                                       {"sech", Function::cosh},
                                                       {"csch", Function::sinh},
                                                       {"coth", Function::tanh}};
  for (const auto& [name, function] : reciprocals) {
    unary(name, [f = function](const Expr& u) { return 1 / apply(f, u); });
  }
  unary("cot", [](const Expr& u) { return cos(u) / sin(u); });
  unary("sqrt", [](const Expr& u) { return sqrt(u); });
  unary("log10", [](const Expr& u) { return ln(u) / ln(10); });
  unary("log2", [](const Expr& u) { return ln(u) / ln(2); });
  unary("expm1", [](const Expr& u) { return apply(Function::exp_tail, u, 1); });
  unary("log1p", [](const Expr& u) { return apply(Function::ln_tail, u, 1); });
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
