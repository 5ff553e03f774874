#include "singular/fuchsian_form.hpp"

#include <algorithm>

#include "base/fail.hpp"
#include "formula/calculus.hpp"

namespace fuchsian {
namespace {

Expr discriminant(const FuchsianForm& form) { return square(form.a) - form.b; }

}  // namespace

Exponents exponents_of(const FuchsianForm& form) {
  const Expr z = discriminant(form);
  const Expr root = sqrt(max(z, 0));
  return {form.a + root, form.a - root, sqrt(max(-z, 0))};
}

std::string describe_exponents(const FuchsianForm& form, const std::vector<double>& x) {
  const auto [first, second, imaginary] = exponents_of(form);
  std::string text = fmt::format("lambda1 = {}, lambda2 = {}", describe(range_of(first, x)),
                                 describe(range_of(second, x)));
  const Range turning = range_of(imaginary, x);
  if (turning.high > 1e-7) text += ", with imaginary parts of size " + describe(turning);
  return text;
}

FormFinder::FormFinder(const TypedSystem& system, const std::vector<Expr>& sides, Powers& powers,
                       std::vector<FuchsianForm>& forms)
    : system_(system),
      fields_(system.fields),
      sides_(sides),
      powers_(powers),
      samples_(powers.samples()),
      forms_(forms) {
  forms_.resize(fields_.size());
}

Expr FormFinder::slope(std::size_t i, Unknown by) {
  std::vector<Expr> known;
  known.reserve(forms_.size());
  for (const FuchsianForm& form : forms_) known.push_back(form.known_part());
  return powers_.exposed(substitute(partial(sides_[i], by), known));
}

/// The limit at t = 0 of the coefficient of `by`, which in a Fuchsian equation is a function of x.
Expr FormFinder::constant_limit(std::size_t i, Unknown by, bool strict) {
  Expr limit;
  for (const Term& term : powers_.split(slope(i, by), samples_.filled(0)).terms) {
    const auto polynomial = tau_coefficients(term.coefficient);
    const bool steady = polynomial && samples_.vanishes(partial_tau(term.coefficient));
    if (term.exponent.is(0) && steady) {
      limit = (*polynomial)[0];
    } else if (strict) {
      const std::string message = fmt::format(
          "{} is not Fuchsian: {} is an irregular singular point. With the equation solved for "
          "D(D({})), the coefficient of {} behaves like {} and has no limit there.",
          fields_[i].equation_place, system_.variable.describe_origin(), fields_[i].name,
          brief(unknown(by.field, by.d_tau)), brief(term.formula()));
      // A function of ln t may yet have a limit.
      if (term.exponent.is(0) && !polynomial) throw Undecided(message);
      throw Error(Failure::unsolved, message);
    }
  }
  return limit;
}

void FormFinder::linearise(std::size_t i, bool strict) {
  const int self = static_cast<int>(i);
  forms_[i].a = -constant_limit(i, {self, 1, 0}, strict) / 2;
  forms_[i].b = -constant_limit(i, {self, 0, 0}, strict);
}

void FormFinder::check_spatial_terms(std::size_t i) {
  const int self = static_cast<int>(i);
  const Sampled zero = samples_.filled(0);
  for (const int d_x : {2, 1}) {
    const Expr coefficient = slope(i, {self, 0, d_x});
    if (d_x == 2) forms_[i].speed_squared = coefficient;
    const std::vector<Term> lowest = powers_.lowest_terms(coefficient);
    const std::string derivative = brief(unknown(self, 0, d_x));
    if (d_x == 2 && lowest.size() == 1 && lowest[0].coefficient.is_static()) {
      const Range range = range_of(lowest[0].coefficient, samples_.x());
      if (range.low < -1e-14 * std::abs(range.high)) {
        fail(Failure::unsolved,
             "{} is not hyperbolic: the squared speed is negative at x = {:.4g}, where D(D({})) = "
             "({}) {} + ... Check the sign of that term.",
             fields_[i].equation_place, range.x_low, fields_[i].name, brief(total(lowest)),
             derivative);
      }
    }
    if (somewhere_at_most(powers_.order(lowest), zero)) {
      fail(Failure::unsolved,
           "{} is not Fuchsian: with the equation solved for D(D({})), the coefficient of {} "
           "behaves like {} at t = 0. It must decay like a positive power of t.",
           fields_[i].equation_place, fields_[i].name, derivative, brief(total(lowest)));
    }
  }
}

/// Γ = √(a² − b), for a² ≥ b, in the simplest form that can be found.
Expr FormFinder::root_of_discriminant(const FuchsianForm& form) {
  const Expr z = discriminant(form);
  std::vector<Expr> guesses = {form.a};
  for (const Expr& node : nodes_of({form.b})) {
    if (node->op == Op::product && node->powers == std::vector{2}) guesses.push_back(node->args[0]);
  }
  for (const Expr& guess : guesses) {
    if (samples_.vanishes(z - square(guess))) {
      return samples_.values(guess).sum() > 0 ? guess : -guess;
    }
  }
  return sqrt(z);
}

Expr FormFinder::leading_from_data(std::size_t i, bool strict) {
  const TypedField& field = fields_[i];
  const FuchsianForm& form = forms_[i];
  const Expr z = discriminant(form);
  const Expr decay = time_power(-form.a);
  const bool renormalized = field.spelling == TypedField::Spelling::renormalized;
  if (samples_.vanishes(z)) {
    const Expr tau = coordinate_tau();
    return decay * (renormalized ? field.data[0] + field.data[1] * tau
                                 : field.data[0] * tau + field.data[1]);
  }
  const Range range = range_of(z, samples_.x());
  if (range.low > (renormalized ? 0.01 : 1e-12 * range.high)) {
    const Expr root = root_of_discriminant(form);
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

// The linear part is found on the leading term, which is built from the linear part: iterate.
void FormFinder::find_leading_terms() {
  std::vector<std::size_t> open;
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    if (fields_[i].spelling == TypedField::Spelling::leading ||
        fields_[i].spelling == TypedField::Spelling::initial) {
      forms_[i].leading = powers_.first_piece(system_.given_term(i));
    } else {
      open.push_back(i);
    }
  }
  for (std::size_t round = 0; round < open.size() + 3; ++round) {
    bool settled = true;
    for (const std::size_t i : open) {
      linearise(i, false);
      if (!std::isfinite(samples_.values(forms_[i].a + forms_[i].b).sum())) forms_[i] = {};
      const Expr leading = leading_from_data(i, false);
      settled = settled && samples_.equal(leading, forms_[i].leading);
      forms_[i].leading = leading;
    }
    if (!settled) continue;
    for (const std::size_t i : open) {
      linearise(i, true);
      forms_[i].leading = leading_from_data(i, true);
    }
    return;
  }
  fail(Failure::input,
       "{}: the linear part of the equation depends on the data, so `data` do not determine the "
       "leading term. Give it as `leading`.",
       fields_[open[0]].data_place);
}

/// A smooth s ≥ −Re λ₂, equal to it where that is smooth.
Expr FormFinder::free_scale(std::size_t i) {
  const FuchsianForm& form = forms_[i];
  const Expr z = discriminant(form);
  if (samples_.vanishes(z)) return -form.a;
  const Range range = range_of(z, samples_.x());
  if (range.high <= 0) return -form.a;
  if (range.low > 1e-8 * range.high) return root_of_discriminant(form) - form.a;
  return std::sqrt(range.high) - form.a;
}

/// Raises scales until no unknown is fed by a remainder that is larger than its own.
void FormFinder::balance_scales() {
  const std::size_t count = fields_.size();
  struct Link {
    std::size_t to, from;
    Sampled order;
  };
  std::vector<Link> links;
  for (std::size_t i = 0; i < count; ++i) {
    for (const Unknown u : unknowns_in({sides_[i]})) {
      const auto from = static_cast<std::size_t>(u.field);
      if (from != i) links.push_back({i, from, powers_.order(powers_.lowest_terms(slope(i, u)))});
    }
  }
  const auto gain = [&](const Link& link) {
    const Expr lift = forms_[link.from].scale - forms_[link.to].scale;
    return Sampled(link.order + samples_.values(lift)).min();
  };
  // depth[i] is the longest chain of links without gain that ends in i. A cycle makes it grow.
  std::vector<std::size_t> depth(count);
  for (std::size_t round = 0; round <= 2 * count; ++round) {
    for (const Link& link : links) {
      if (const double deficit = -gain(link); deficit > kExponentSlack) {
        forms_[link.from].scale = forms_[link.from].scale + deficit;
      }
      if (gain(link) > kExponentSlack) continue;
      depth[link.to] = std::max(depth[link.to], depth[link.from] + 1);
      if (depth[link.to] < count) continue;
      throw Undecided(fmt::format(
          "{} is not in Fuchsian form: {} and {} drive each other through terms that do not decay "
          "at {}, and no powers that they could be scaled by give these a limit.",
          fields_[link.to].equation_place, fields_[link.to].name, fields_[link.from].name,
          system_.variable.describe_origin()));
    }
  }
}

void FormFinder::update() {
  for (std::size_t i = 0; i < fields_.size(); ++i) {
    linearise(i, true);
    check_spatial_terms(i);
    FuchsianForm& form = forms_[i];
    form.scale = free_scale(i);
    // The remainder must also be small against the leading term itself.
    const std::vector<Term> lowest = powers_.lowest_terms(powers_.exposed(form.leading));
    if (lowest.size() == 1 &&
        !somewhere_at_most(powers_.order(lowest), samples_.values(form.scale))) {
      form.scale = lowest[0].exponent;
    }
  }
  balance_scales();
}

}  // namespace fuchsian
