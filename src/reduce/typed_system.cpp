#include "reduce/typed_system.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/printer.hpp"

namespace fuchsian {

std::vector<std::string> TypedSystem::names() const {
  std::vector<std::string> all;
  all.reserve(fields.size());
  for (const TypedField& field : fields) all.push_back(field.name);
  return all;
}

bool TypedSystem::holds_x() const {
  const auto varies = [](const Expr& e) { return e.depends_on(kOnX); };
  return std::ranges::any_of(fields, [&](const TypedField& field) {
    return varies(field.equation) || std::ranges::any_of(field.data, varies);
  });
}

Expr TypedSystem::initial_polynomial(std::size_t i) const {
  const Expr offset = variable.formula() - start.value_or(variable.origin);
  Expr polynomial;
  Expr monomial = 1;
  for (int k = 0; const Expr& value : fields[i].data) {
    polynomial = polynomial + value * monomial;
    monomial = monomial * offset / ++k;
  }
  return polynomial;
}

Expr TypedSystem::given_term(std::size_t i) const {
  if (fields[i].spelling == TypedField::Spelling::initial) return initial_polynomial(i);
  return fields[i].spelling == TypedField::Spelling::leading ? fields[i].data[0] : Expr();
}

Expr TypedSystem::on_data(const Expr& e) const {
  // Near enough to the origin for the first terms to lead, and far enough for quad to hold them.
  constexpr double kNearOrigin = 1e-6;
  std::vector<Expr> given;
  given.reserve(fields.size());
  for (std::size_t i = 0; i < fields.size(); ++i) given.push_back(given_term(i));
  const Quad t = start ? variable.side * (*start - variable.anchor) : Quad{kNearOrigin};
  return with_time(substitute(e, given), t);
}

std::string TypedSystem::brief(const Expr& e) const {
  return to_string(e, Notation::brief, names(), variable);
}

std::string TypedSystem::whole(const Expr& e) const {
  constexpr double kLongestShown = 4000;
  return printed_length(e) < kLongestShown ? to_string(e, Notation::plain, names(), variable)
                                           : brief(e);
}

std::string TypedSystem::derivative_name(std::size_t i, int order) const {
  std::string name = fields[i].name;
  if (!holds_x()) return name.append(order, '\'');
  for (int n = 0; n < order; ++n) name.insert(0, "dt(").append(")");
  return name;
}

}  // namespace fuchsian
