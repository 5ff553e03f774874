#include "singular/scaling.hpp"

#include <fmt/core.h>

#include "formula/calculus.hpp"
#include "singular/fuchsian_form.hpp"

namespace fuchsian {
namespace {

/// By this much a coupling that has no limit is made to decay, and a scale passes an exponent that
/// is known only in double.
constexpr double kMargin = 0x1p-10;
/// An eigenvalue is good to this, and is taken for a simple fraction if it is as near to one.
constexpr double kEigenvalueError = 1e-8;

/// At least `value`, and equal to it if it is a simple fraction, as resonant exponents mostly are.
Quad rounded_up(double value) {
  constexpr int kDenominators = 24;
  for (int q = 1; q <= kDenominators; ++q) {
    const double p = std::round(value * q);
    if (std::abs(value - p / q) < kEigenvalueError) return Quad{p} / q;
  }
  return value + kMargin;
}

class Scaling {
 public:
  Scaling(const TypedSystem& system, std::vector<Expr> least, Powers& powers)
      : system_(system), powers_(powers), samples_(powers.samples()) {
    indicial_.scales = std::move(least);
  }

  Indicial run(const std::vector<Equation>& equations, const std::vector<Expr>& known) {
    for (std::size_t i = 0; i < equations.size(); ++i) {
      indicial_.orders.push_back(equations[i].order);
      for (const Unknown u : unknowns_in({equations[i].right_side})) {
        const Expr slope = powers_.exposed(substitute(partial(equations[i].right_side, u), known));
        for (const Term& term : powers_.lowest_terms(slope)) add_link(i, u, term);
      }
    }
    for (std::size_t round = 0; round <= equations.size() + 1; ++round) {
      relax();
      if (!pass_free_modes()) return std::move(indicial_);
    }
    throw NoExpansion(equations[0].right_side);
  }

 private:
  /// A lowest term of the coefficient of `by` in equation `to`.
  struct Link {
    std::size_t to;
    Unknown by;
    Term term;
    bool may_stay;  ///< as t → 0; otherwise it must decay
  };

  void add_link(std::size_t to, Unknown by, Term term) {
    if (!is_finite(term.coefficient)) throw NoExpansion(term.coefficient);
    const auto polynomial = tau_coefficients(term.coefficient);
    const bool steady = polynomial && samples_.vanishes(partial_tau(term.coefficient));
    if (steady) term.coefficient = (*polynomial)[0];
    links_.push_back({to, by, term, steady && by.d_x == 0});
  }

  Expr gain(const Link& link) {
    return link.term.exponent + powers_.order(link.term.coefficient).min() +
           indicial_.scales[link.by.field] - indicial_.scales[link.to];
  }

  /// By how much the scale of a link's source must rise.
  std::optional<Expr> deficit(const Link& link) {
    const Expr own = gain(link);
    const Sampled& values = samples_.values(own);
    if (values.min() > kExponentSlack) return std::nullopt;
    if (values.max() > kExponentSlack) return Expr(kMargin - range_of(own, samples_.x()).low);
    if (!link.may_stay) return kMargin - own;
    return values.min() > -kExponentSlack ? std::nullopt : std::optional(-own);
  }

  /// Bellman and Ford's rounds. A cycle of links whose product grows never lets them end.
  void relax() {
    for (std::size_t round = 0;; ++round) {
      const Link* raised = nullptr;
      for (const Link& link : links_) {
        const std::optional<Expr> rise = deficit(link);
        if (!rise) continue;
        if (link.by.field == static_cast<int>(link.to)) refuse_growth(link);
        indicial_.scales[link.by.field] = indicial_.scales[link.by.field] + *rise;
        raised = &link;
      }
      if (raised == nullptr) break;
      if (round > 2 * indicial_.scales.size()) refuse_growth(*raised);
    }
    indicial_.couplings.clear();
    for (const Link& link : links_) {
      if (samples_.values(gain(link)).min() > kExponentSlack) continue;
      indicial_.couplings.push_back(
          {link.to, static_cast<std::size_t>(link.by.field), link.by.d_tau, link.term.coefficient});
    }
  }

  /// True if a block's scales had to rise.
  bool pass_free_modes() {
    bool raised = false;
    for (const std::vector<std::size_t>& block : indicial_.blocks()) {
      const Sampled top = indicial_.modes(block, samples_)[0].exponent;
      if (top.max() < kEigenvalueError) continue;
      // The greatest of what varies in x may lie between the samples.
      constexpr double kOvershoot = 0.02;
      const Quad rise = rounded_up(top.max() + kOvershoot * (top.max() - top.min()));
      for (const std::size_t i : block) indicial_.scales[i] = indicial_.scales[i] + rise;
      raised = true;
    }
    return raised;
  }

  [[noreturn]] void refuse_growth(const Link& link) const {
    const bool alone = link.by.field == static_cast<int>(link.to);
    const std::string message = fmt::format(
        "{} is not Fuchsian on this leading term: {} is an irregular singular point. With the "
        "equation solved for {}, the coefficient of {} behaves like {}. {}",
        system_.fields[link.to].equation_place, system_.variable.describe_origin(),
        system_.brief(unknown(static_cast<int>(link.to), indicial_.orders[link.to])),
        system_.brief(unknown(link.by.field, link.by.d_tau, link.by.d_x)),
        system_.brief(link.term.formula()),
        !alone ? "No powers that the unknowns could be scaled by give all couplings a limit."
        : link.by.d_x > 0 ? "It must decay like a positive power."
                          : "It must have a limit.");
    if (alone && indicial_.orders.size() == 1 && link.term.coefficient.is_static()) {
      throw Error(Failure::unsolved, message);
    }
    throw Undecided(message);
  }

  const TypedSystem& system_;
  Powers& powers_;
  Samples& samples_;
  std::vector<Link> links_;
  Indicial indicial_;
};

}  // namespace

Indicial scale_system(const TypedSystem& system, const std::vector<Equation>& equations,
                      const std::vector<Expr>& known, std::vector<Expr> least, Powers& powers) {
  return Scaling(system, std::move(least), powers).run(equations, known);
}

}  // namespace fuchsian
