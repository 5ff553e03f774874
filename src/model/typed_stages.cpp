// The two stages of a run from a singular point. The early one evolves the remainders w of
// v = known + t^s w, with the powers of t merged so that nothing overflows or cancels as t → 0. The
// late one evolves v itself.
#include "model/typed_stages.hpp"

#include <algorithm>

#include "formula/calculus.hpp"
#include "formula/overflow.hpp"
#include "model/inspection.hpp"

namespace fuchsian {
namespace {

/// The size that a scaled remainder will have near t = 1.
double expected_size(const Expr& known, const Expr& side, const std::vector<double>& x) {
  const auto usable = [](double size) { return std::isfinite(size) && size > 0; };
  const double source = size_at({with_unknowns_zero(side)}, x, 0);
  const double leading = size_at({known, d_tau(known)}, x, 0);
  const double most = std::min(1.0, usable(leading) ? leading : usable(source) ? source : 1);
  return usable(source) ? std::clamp(source, 1e-3 * most, most) : most;
}

/// Where constants cancel in a sum, as in (1 + t p) − (1 + t q), its factor t shows only to the
/// next pass. Until then, a negative power of t stays outside.
Expr fully_merged(const Expr& e, Samples& samples) {
  constexpr int kMostPasses = 4;
  const auto grows = [&](const Expr& node) {
    return node->op == Op::time_power && samples.values(node->args[0]).min() < -kExponentSlack;
  };
  Expr merged = merge_powers(e, samples);
  for (int pass = 1; pass < kMostPasses && std::ranges::any_of(nodes_of({merged}), grows); ++pass)
    merged = merge_powers(merged, samples);
  return merged;
}

/// D^n w, from D^n (known + t^s w) = side and D^n (t^s w) = t^s (s + D)^n w.
Expr remainder_side(const Equation& equation, int i, const Model& model, Powers& powers) {
  Samples& samples = powers.samples();
  const FuchsianForm& form = model.forms[i];
  const Expr excess = substitute(equation.right_side, model.stages[kEarly].values) -
                      substitute(unknown(0, equation.order), {form.known_part()});
  const Split parts =
      powers.split(powers.normal_form(excess * time_power(-form.scale)), samples.filled(0));
  if (!parts.terms.empty()) throw NoExpansion(total(parts.terms));
  Expr side = parts.remainder;
  Quad binomial = 1;
  for (int k = 0; k < equation.order; ++k) {
    side = side - binomial * pow(form.scale, equation.order - k) * unknown(i, k);
    binomial = binomial * (equation.order - k) / (k + 1);
  }
  return without_overflow(fully_merged(side, samples));
}

void set_stiffness(Samples& samples, Model& model) {
  Stage& early = model.stages[kEarly];
  Stage& late = model.stages[kLate];
  early.stiffness = late.stiffness = 0;
  for (const FreeMode& mode : model.indicial->modes(samples)) {
    const Sampled unscaled = mode.exponent + samples.values(model.forms[mode.unknowns[0]].scale);
    early.stiffness =
        std::max(early.stiffness, std::hypot(std::abs(mode.exponent).max(), mode.frequency));
    late.stiffness = std::max(late.stiffness, std::hypot(std::abs(unscaled).max(), mode.frequency));
  }
}

/// A constraint's early form is singular where the derivative that it fixes passes zero.
void add_turning_point_ratio(const Constraint& constraint, Powers& powers, Model& model) {
  constexpr int kInverseShare = 4;
  for (const Unknown u : constraint.highest) {
    const Expr known = substitute(unknown(u.field, u.d_tau), model.known_parts());
    if (known.is(0) || model.has_x) continue;
    const Expr rest = substitute(unknown(0, u.d_tau),
                                 {time_power(model.forms[u.field].scale) * unknown(u.field)});
    model.stages[kEarly].expansion_ratios.push_back(
        merge_powers(powers.normal_form(kInverseShare * rest / known), powers.samples()));
  }
}

/// Branches cross where `gap` vanishes, and only the late stage detects that.
void add_branch_crossing_ratio(const Expr& gap, Powers& powers, Model& model) {
  constexpr int kInverseShare = 2;
  if (gap.is_static()) return;
  const std::vector<Term> lowest = powers.lowest_terms(substitute(gap, model.known_parts()));
  if (lowest.size() != 1) return;
  Stage& early = model.stages[kEarly];
  const Expr ratio = substitute(gap, early.values) / lowest[0].formula();
  const Expr change = powers.split(powers.normal_form(ratio), powers.samples().filled(0)).remainder;
  early.expansion_ratios.push_back(merge_powers(kInverseShare * change, powers.samples()));
}

}  // namespace

void set_error_scales(Powers& powers, Model& model) {
  Samples& samples = powers.samples();
  Stage& early = model.stages[kEarly];
  Stage& late = model.stages[kLate];
  early.scales = late.scales = {};
  model.late_stage_tau.reset();
  for (int i = 0; const FuchsianForm& form : model.forms) {
    const Expr& s = form.scale;
    const Expr& side = early.equations[i++].right_side;
    const double size = expected_size(form.known_part(), side, model.profile.x);
    const bool exact = !model.lost_digits && with_unknowns_zero(side).is(0);
    const double known = size_at({form.known_part()}, model.profile.x, 0);
    early.scales.push_back({.least = size,
                            .rounded_size = exact                  ? 0
                                            : std::isfinite(known) ? known
                                                                   : 1});
    const Sampled lead =
        lesser(powers.order(powers.normal_form(form.known_part())), samples.values(s));
    late.scales.push_back(
        {min(1, size * time_power(s)), INFINITY, Sampled(samples.values(s) - lead).max()});
    model.allow_early_switch(samples.values(s).min(), samples.values(s).max());
    if (!s.is_constant()) model.late_stage_tau = 0;
  }
  set_stiffness(samples, model);
}

void build_stages(const SolvedSystem& near_origin, const std::vector<Equation>& late_equations,
                  Powers& powers, Model& model) {
  Samples& samples = powers.samples();
  Powers of_stage(samples);
  Stage& early = model.stages[kEarly];
  Stage& late = model.stages[kLate];
  late.equations = late_equations;
  for (int i = 0; const FuchsianForm& form : model.forms) {
    early.values.push_back(form.known_part() + time_power(form.scale) * unknown(i));
    late.values.push_back(unknown(i++));
  }
  for (const Unknown u : state_columns(late.equations)) {
    late.entry.push_back(substitute(unknown(u.field, u.d_tau), early.values));
  }
  for (int i = 0; const Equation& equation : near_origin.equations)
    early.equations.push_back({equation.order, remainder_side(equation, i++, model, of_stage)});
  set_error_scales(powers, model);
  for (const Constraint& constraint : near_origin.constraints)
    add_turning_point_ratio(constraint, powers, model);
  add_branch_crossing_ratio(branch_indicators(near_origin).gap, powers, model);
  for (const Expr& ratio : of_stage.expansion_ratios()) {
    early.expansion_ratios.push_back(without_overflow(ratio));
  }
}

}  // namespace fuchsian
