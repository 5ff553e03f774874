#include "singular/second_order.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "singular/linear_part.hpp"

namespace fuchsian {
namespace {

Expr discriminant(const SecondOrderForm& form) { return square(form.a) - form.b; }

/// Γ = √(a² − b), for a² ≥ b, in the simplest form that can be found.
Expr root_of_discriminant(const SecondOrderForm& form, Samples& samples) {
  const Expr z = discriminant(form);
  std::vector<Expr> guesses = {form.a};
  for (const Expr& node : nodes_of({form.b})) {
    if (node->op == Op::product && node->powers == std::vector{2}) guesses.push_back(node->args[0]);
  }
  for (const Expr& guess : guesses) {
    if (samples.vanishes(z - square(guess))) {
      return samples.values(guess).sum() > 0 ? guess : -guess;
    }
  }
  return sqrt(z);
}

/// Unless `strict`, `data` that do not suit the exponents are read as `renormalized_data`.
Expr leading_from_data(const TypedField& field, const SecondOrderForm& form, bool strict,
                       Samples& samples) {
  const Expr z = discriminant(form);
  const Expr decay = time_power(-form.a);
  const bool renormalized = field.spelling == TypedField::Spelling::renormalized;
  if (samples.vanishes(z)) {
    const Expr tau = coordinate_tau();
    return decay * (renormalized ? field.data[0] + field.data[1] * tau
                                 : field.data[0] * tau + field.data[1]);
  }
  const Range range = range_of(z, samples.x());
  if (range.low > (renormalized ? 0.01 : 1e-12 * range.high)) {
    const Expr root = root_of_discriminant(form, samples);
    const Expr slow = renormalized ? (field.data[0] - field.data[1] / root) / 2 : field.data[0];
    const Expr fast = renormalized ? (field.data[0] + field.data[1] / root) / 2 : field.data[1];
    return slow * time_power(-form.a - root) + fast * time_power(-form.a + root);
  }
  if (!renormalized && strict) {
    fail(Failure::input,
         "{}: `data` needs exponents that are real, and either distinct or equal at every x. Here "
         "a^2 - b is {}. Give renormalized_data = [alpha, beta] or `leading` instead.",
         field.data_place, describe(range));
  }
  if (range.high < -0.01) {
    const Expr rate = sqrt(-z);
    const Expr phase = rate * coordinate_tau();
    return decay * (field.data[0] * cos(phase) + field.data[1] * sin(phase) / rate);
  }
  return decay *
         (field.data[0] * mode(Function::cosh, z) + field.data[1] * mode(Function::sinh, z));
}

}  // namespace

bool is_second_order_system(const TypedSystem& system, const SolvedSystem& solved) {
  for (int i = 0; const Equation& equation : solved.equations) {
    if (equation.order != 2 || system.fields[i].spelling == TypedField::Spelling::initial)
      return false;
    for (const Unknown u : unknowns_in({equation.right_side})) {
      if (u.d_x > (u.d_tau > 0 ? 0 : u.field == i ? 2 : 1)) return false;
    }
    ++i;
  }
  return solved.constraints.empty();
}

SecondOrderForm second_order_form(const Indicial& indicial, std::size_t i,
                                  const Expr& speed_squared) {
  if (indicial.orders[i] < 2) return {0, 0, speed_squared};
  const std::vector<Expr> polynomial = indicial.entry(i, i);
  return {polynomial[1] / 2, polynomial[0], speed_squared};
}

Exponents exponents_of(const SecondOrderForm& form) {
  const Expr z = discriminant(form);
  const Expr root = sqrt(max(z, 0));
  return {form.a + root, form.a - root, sqrt(max(-z, 0))};
}

std::string describe_exponents(const SecondOrderForm& form, const std::vector<double>& x) {
  const auto [first, second, imaginary] = exponents_of(form);
  std::string text = fmt::format("lambda1 = {}, lambda2 = {}", describe(range_of(first, x)),
                                 describe(range_of(second, x)));
  const Range frequency = range_of(imaginary, x);
  if (frequency.high > 1e-7) text += ", with imaginary parts of size " + describe(frequency);
  return text;
}

Expr smooth_scale(const SecondOrderForm& form, Samples& samples) {
  const Expr z = discriminant(form);
  if (samples.vanishes(z)) return -form.a;
  const Range range = range_of(z, samples.x());
  if (range.high <= 0) return -form.a;
  if (range.low > 1e-8 * range.high) return root_of_discriminant(form, samples) - form.a;
  return std::sqrt(range.high) - form.a;
}

// a and b are found on the leading terms, which are built from a and b: iterate to a fixed point.
std::vector<Expr> leading_terms(const TypedSystem& system, const std::vector<Equation>& equations,
                                Powers& powers) {
  Samples& samples = powers.samples();
  std::vector<Expr> leading;
  std::vector<std::size_t> open;
  for (const TypedField& field : system.fields) {
    if (field.spelling == TypedField::Spelling::data ||
        field.spelling == TypedField::Spelling::renormalized)
      open.push_back(leading.size());
    leading.push_back(powers.first_piece(system.given_term(leading.size())));
  }
  const auto from_data = [&](std::size_t i, bool strict) {
    const DiagonalEntry own = diagonal_entry(equations, i, leading, powers);
    SecondOrderForm form = second_order_form(own.matrix, 0);
    if (!std::isfinite(samples.values(form.a + form.b).sum())) form = {};
    return leading_from_data(system.fields[i], form, strict && own.has_limit, samples);
  };
  for (std::size_t round = 0; round < open.size() + 3; ++round) {
    bool settled = true;
    for (const std::size_t i : open) {
      const Expr next = from_data(i, false);
      settled = settled && samples.equal(next, leading[i]);
      leading[i] = next;
    }
    if (!settled) continue;
    for (const std::size_t i : open) leading[i] = from_data(i, true);
    return leading;
  }
  fail(Failure::input,
       "{}: the linear part of the equation depends on the data, so `data` do not determine the "
       "leading term. Give it as `leading`.",
       system.fields[open[0]].data_place);
}

}  // namespace fuchsian
