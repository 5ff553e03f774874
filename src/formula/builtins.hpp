// The functions of the formula language, by name.
#pragma once

#include <functional>
#include <map>

#include "formula/variable.hpp"

namespace fuchsian {

using Arguments = std::vector<Expr>;

struct Builtin {
  std::size_t arity;
  std::function<Expr(const Arguments&, const Variable&)> build;
};

using Builtins = std::map<std::string, Builtin, std::less<>>;

const Builtins& builtins();

}  // namespace fuchsian
