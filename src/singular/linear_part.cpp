// With v_j = t^(s_j) w_j, a term c t^μ v_j in equation i has the exponent μ + s_j − s_i, its gain.
// The least scales for which no gain is negative are longest paths in the graph of these terms, and
// are found by Bellman and Ford's method.
#include "singular/linear_part.hpp"

#include <fmt/core.h>

#include <algorithm>

#include "formula/calculus.hpp"
#include "singular/second_order.hpp"

namespace fuchsian {
namespace {

/// By this much a coupling that has no limit is made to decay, and a scale passes an exponent that
/// is known only in double.
constexpr double kMargin = 0x1p-10;
/// An eigenvalue is good to this, and is taken for a simple fraction if it is as near to one.
constexpr double kEigenvalueError = 1e-8;

/// At least `value`, and equal to it if it is a simple fraction, as resonant exponents mostly are.
Constant rounded_up(double value) {
  constexpr int kDenominators = 24;
  for (int q = 1; q <= kDenominators; ++q) {
    const double p = std::round(value * q);
    if (std::abs(value - p / q) < kEigenvalueError) return Constant(p) / q;
  }
  return value + kMargin;
}

void add_linear_terms(const Equation& equation, std::size_t to, Unknown by,
                      const std::vector<Expr>& known, Powers& powers,
                      std::vector<LinearTerm>& links) {
  Samples& samples = powers.samples();
  const Expr slope = substitute(partial(equation.right_side, by), known);
  // No scale changes the gain of an unknown in its own equation, so what decays there is left out.
  for (Term& term : by.field == static_cast<int>(to)
                        ? powers.split(powers.normal_form(slope), samples.filled(0)).terms
                        : powers.lowest_terms(slope)) {
    const auto polynomial = coefficients_in(term.coefficient);
    const bool steady = polynomial && samples.vanishes(partial_tau(term.coefficient));
    if (steady) term.coefficient = (*polynomial)[0];
    links.push_back({to, by, term, steady && by.d_x == 0});
  }
}

DiagonalEntry diagonal_entry(const std::vector<LinearTerm>& links, std::size_t i, int order) {
  DiagonalEntry own{{{order}, {0}, {}}};
  for (const LinearTerm& link : links) {
    if (link.to != i || link.from() != i) continue;
    if (link.may_have_limit && link.term.exponent.is(0)) {
      own.matrix.couplings.push_back({0, 0, link.by.d_tau, link.term.coefficient});
    } else {
      own.has_limit = false;
    }
  }
  return own;
}

}  // namespace

std::optional<Expr> leading_exponent(const Expr& e, Powers& powers) {
  const std::vector<Term> lowest = powers.lowest_terms(e);
  if (lowest.empty()) return std::nullopt;
  return lowest.size() == 1 ? lowest[0].exponent : Expr(powers.order(lowest).max());
}

bool is_as_large_as(const Expr& exponent, const Expr& e, Powers& powers) {
  const std::vector<Term> lowest = powers.lowest_terms(e);
  return !lowest.empty() &&
         somewhere_at_most(powers.samples().values(exponent), powers.order(lowest));
}

DiagonalEntry diagonal_entry(const std::vector<Equation>& equations, std::size_t i,
                             const std::vector<Expr>& known, Powers& powers) {
  std::vector<LinearTerm> links;
  for (int d = 0; d < equations[i].order; ++d)
    add_linear_terms(equations[i], i, {static_cast<int>(i), d, 0}, known, powers, links);
  return diagonal_entry(links, i, equations[i].order);
}

LinearPart::LinearPart(const TypedSystem& system, const std::vector<Equation>& equations,
                       const std::vector<Expr>& known, Powers& powers)
    : system_(system),
      equations_(equations),
      powers_(powers),
      samples_(powers.samples()),
      on_cycle_(equations.size()) {
  for (std::size_t i = 0; i < equations.size(); ++i) {
    indicial_.orders.push_back(equations[i].order);
    for (const Unknown u : unknowns_in({equations[i].right_side}))
      add_linear_terms(equations[i], i, u, known, powers, terms_);
  }
  for (const LinearTerm& link : terms_) {
    if (!is_finite(link.term.coefficient)) throw NoExpansion(link.term.coefficient);
  }
  if (equations.size() > 1) find_cycles();
}

/// The scales cancel from the sum of the gains round a cycle. Its least value, at each x, is found
/// by Floyd and Warshall's method.
void LinearPart::find_cycles() {
  const std::size_t n = equations_.size();
  std::vector<Sampled> orders;
  for (const LinearTerm& link : terms_) orders.push_back(powers_.order(link.term));
  for (std::size_t sample = 0; sample < (system_.holds_x() ? samples_.x().size() : 1); ++sample) {
    Columns<double> least(n, std::vector<double>(n, INFINITY));
    for (std::size_t k = 0; k < terms_.size(); ++k) {
      double& entry = least[terms_[k].to][terms_[k].from()];
      if (terms_[k].to != terms_[k].from()) entry = std::min(entry, orders[k][sample]);
    }
    for (std::size_t k = 0; k < n; ++k) {
      for (std::vector<double>& row : least) {
        for (std::size_t j = 0; j < n; ++j) row[j] = std::min(row[j], row[k] + least[k][j]);
      }
    }
    for (std::size_t i = 0; i < n; ++i)
      on_cycle_[i] = on_cycle_[i] || least[i][i] <= kExponentSlack;
  }
}

bool LinearPart::is_triangular() const { return std::ranges::count(on_cycle_, true) == 0; }

std::optional<Expr> LinearPart::free_scale(std::size_t i) const {
  const int order = equations_[i].order;
  if (on_cycle_[i] || order > 2) return std::nullopt;
  const Indicial own = diagonal_entry(terms_, i, order).matrix;
  return order == 1 ? -own.entry(0, 0)[0] : smooth_scale(second_order_form(own, 0), samples_);
}

Indicial LinearPart::scaled(std::vector<Expr> least) {
  indicial_.scales = std::move(least);
  for (std::size_t round = 0; round <= equations_.size() + 1; ++round) {
    relax();
    if (!raise_above_free_modes()) return indicial_;
  }
  throw NoExpansion(equations_[0].right_side);
}

Expr LinearPart::gain(const LinearTerm& link) {
  return link.term.exponent + powers_.order(link.term.coefficient).min() +
         indicial_.scales[link.from()] - indicial_.scales[link.to];
}

/// By how much the scale of a link's source must rise.
std::optional<Expr> LinearPart::deficit(const LinearTerm& link) {
  const Expr own = gain(link);
  const Sampled& values = samples_.values(own);
  if (values.min() > kExponentSlack) return std::nullopt;
  if (values.max() > kExponentSlack) return Expr(kMargin - range_of(own, samples_.x()).low);
  if (!link.may_have_limit) return kMargin - own;
  return values.min() > -kExponentSlack ? std::nullopt : std::optional(-own);
}

/// A cycle of links whose product grows never lets the rounds end.
void LinearPart::relax() {
  for (std::size_t round = 0;; ++round) {
    const LinearTerm* raised = nullptr;
    for (const LinearTerm& link : terms_) {
      const std::optional<Expr> rise = deficit(link);
      if (!rise) continue;
      if (link.from() == link.to) refuse_growth(link);
      indicial_.scales[link.from()] = indicial_.scales[link.from()] + *rise;
      raised = &link;
    }
    if (raised == nullptr) break;
    if (round > 2 * indicial_.scales.size()) refuse_growth(*raised);
  }
  indicial_.couplings.clear();
  for (const LinearTerm& link : terms_) {
    if (samples_.values(gain(link)).min() > kExponentSlack) continue;
    indicial_.couplings.push_back({link.to, link.from(), link.by.d_tau, link.term.coefficient});
  }
}

/// True if a block's scales had to rise.
bool LinearPart::raise_above_free_modes() {
  bool raised = false;
  for (const Block& block : indicial_.blocks()) {
    const Sampled top = indicial_.modes(block, samples_)[0].exponent;
    if (top.max() < kEigenvalueError) continue;
    // The greatest of what varies in x may lie between the samples.
    constexpr double kOvershoot = 0.02;
    const Constant rise = rounded_up(top.max() + kOvershoot * (top.max() - top.min()));
    for (const std::size_t i : block) indicial_.scales[i] = indicial_.scales[i] + rise;
    raised = true;
  }
  return raised;
}

void LinearPart::refuse_growth(const LinearTerm& link) const {
  const bool is_own = link.from() == link.to;
  const std::string message = fmt::format(
      "{} is not Fuchsian on this leading term: {} is an irregular singular point. With the "
      "equation solved for {}, the coefficient of {} behaves like {}. {}",
      system_.fields[link.to].equation_place, system_.variable.describe_origin(),
      system_.brief(unknown(static_cast<int>(link.to), indicial_.orders[link.to])),
      system_.brief(unknown(link.by.field, link.by.d_tau, link.by.d_x)),
      system_.brief(link.term.formula()),
      !is_own ? "No powers that the unknowns could be scaled by give all couplings a limit."
      : link.by.d_x > 0 ? "It must decay like a positive power."
                        : "It must have a limit.");
  // Another unknown's later terms may cancel the growth, and a function of ln t may have a limit.
  const std::vector<Unknown> held = unknowns_in({partial(equations_[link.to].right_side, link.by)});
  const bool is_certain =
      is_own && !on_cycle_[link.to] &&
      std::ranges::all_of(held, [&](Unknown u) { return u.field == link.by.field; }) &&
      (!link.term.exponent.is(0) || coefficients_in(link.term.coefficient));
  if (is_certain) throw Error(Failure::unsolved, message);
  throw Undecided(message);
}

}  // namespace fuchsian
