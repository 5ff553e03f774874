#include "system/typed_field.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "formula/printer.hpp"

namespace fuchsian {
namespace {

void reject_foreign_derivatives(const std::vector<TypedField>& fields, int self, const Expr& e,
                                bool solved) {
  for (const Unknown u : unknowns_in({e})) {
    const std::string written =
        to_string(unknown(u.field, u.d_tau, u.d_x), Notation::plain, names_of(fields));
    const std::string& place = fields[self].equation_place;
    if (u.d_tau + u.d_x > 2) {
      fail(
          Failure::input,
          "{} is not of second order: it holds {}. Write it as a system of second-order equations.",
          place, written);
    }
    if (solved && ((u.d_x > 0 && u.d_tau > 0) || (u.d_x == 2 && u.field != self))) {
      fail(Failure::input,
           "{} holds {}. Its only second derivatives may be D(D({name})) and dx(dx({name})): "
           "change variables so that the principal part is diagonal.",
           place, written, fmt::arg("name", fields[self].name));
    }
  }
}

Expr with_replaced(const Expr& e, Unknown old, const Expr& replacement) {
  return replace_unknowns(
      e, [&](Unknown u) { return u == old ? replacement : unknown(u.field, u.d_tau, u.d_x); });
}

/// e × factor, term by term, so that a common power of t cancels.
Expr distributed(const Expr& e, const Expr& factor) {
  if (e->op != Op::sum) return e * factor;
  std::vector<Expr> terms = {e->value * factor};
  for (std::size_t i = 0; i < e->args.size(); ++i) {
    terms.push_back(e->weights[i] * e->args[i] * factor);
  }
  return sum(terms);
}

}  // namespace

std::vector<std::string> names_of(const std::vector<TypedField>& fields) {
  std::vector<std::string> names;
  names.reserve(fields.size());
  for (const TypedField& field : fields) names.push_back(field.name);
  return names;
}

bool holds_x(const std::vector<TypedField>& fields) {
  return std::any_of(fields.begin(), fields.end(), [](const TypedField& field) {
    return field.equation.depends_on(kOnX) || field.first.depends_on(kOnX) ||
           field.second.depends_on(kOnX);
  });
}

std::vector<Expr> solve_for_second_derivatives(const std::vector<TypedField>& fields) {
  const int count = static_cast<int>(fields.size());
  std::vector<Expr> rows;
  for (int i = 0; i < count; ++i) {
    reject_foreign_derivatives(fields, i, fields[i].equation, false);
    rows.push_back(fields[i].equation);
  }
  for (int i = 0; i < count; ++i) {
    const Unknown second{i, 2, 0};
    const Expr coefficient = partial(rows[i], second);
    if (coefficient.is(0)) {
      fail(Failure::input,
           "{0} is not of second order in time. It must hold D(D({1})) or dt(dt({1})).",
           fields[i].equation_place, fields[i].name);
    }
    const std::vector<Unknown> held = unknowns_in({coefficient});
    if (std::any_of(held.begin(), held.end(), [](Unknown u) { return u.d_tau == 2; })) {
      fail(Failure::input, "{} is not linear in D(D({})). Solve it for that derivative first.",
           fields[i].equation_place, fields[i].name);
    }
    rows[i] = distributed(with_replaced(rows[i], second, 0), -1 / coefficient);
    for (int l = 0; l < count; ++l) {
      if (l != i) rows[l] = with_replaced(rows[l], second, rows[i]);
    }
  }
  for (int i = 0; i < count; ++i) reject_foreign_derivatives(fields, i, rows[i], true);
  return rows;
}

}  // namespace fuchsian
