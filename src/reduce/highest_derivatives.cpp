// Brings E_i(t, x, v, Dv, ...) = 0 to the form D^n v_j = F_j. Equations are matched to unknowns and
// sorted into block triangular form. A block that is linear in its highest derivatives is solved
// for them; any other equation is differentiated once, as in Pantelides's index reduction.
#include "reduce/highest_derivatives.hpp"

#include <algorithm>

#include "algebra/graphs.hpp"
#include "base/fail.hpp"
#include "formula/calculus.hpp"
#include "formula/overflow.hpp"
#include "reduce/closed_root.hpp"
#include "reduce/linear_solve.hpp"
#include "series/powers.hpp"

namespace fuchsian {
namespace {

constexpr int kHighestTimeOrder = 12;

/// size × D(E/size), collected by derivatives so that they cancel against the divisor: the a' in
/// a'² = f(a) must, for the solution to pass a' = 0.
Expr rate_of(const Expr& e, const Expr& log_size, bool in_t) {
  Expr rate = partial_tau(e) - e * partial_tau(log_size);
  for (const Unknown u : unknowns_in({e})) {
    const Expr slope = partial(e, u) - e * partial(log_size, u);
    rate =
        rate + distributed(slope, unknown(u.field, u.d_tau + 1, u.d_x) * time_power(in_t ? 1 : 0));
  }
  return rate;
}

/// t^a (p + q) as t^a p + t^a q, so that the parts of a derivative meet in one sum.
Expr with_power_distributed(const Expr& e) {
  if (e->op != Op::product || e->powers != std::vector{1, 1}) return e;
  const std::size_t first = e->args[0]->op == Op::time_power ? 0 : 1;
  const Expr& power = e->args[first];
  return power->op == Op::time_power ? distributed(e->args[1 - first], power) : e;
}

/// The formula with Unknown::d_tau counting derivatives in t, by D y^(k) = t y^(k+1). A typed y‴ is
/// then one unknown, where in τ it is three that cancel near t = 0.
Expr to_t_derivatives(const Expr& e) {
  return rewrite(e, kOnUnknown, [](const Expr& node, const Expr& rebuilt) {
    if (node->op != Op::unknown) return with_power_distributed(rebuilt);
    Expr result = unknown(node->unknown.field, 0, node->unknown.d_x);
    for (int n = 0; n < node->unknown.d_tau; ++n) result = rate_of(result, 0, true);
    return result;
  });
}

/// tⁿ y^(n) = D(D − 1)…(D − n + 1) y
Expr falling_power(Unknown u) {
  Expr result = unknown(u.field, 0, u.d_x);
  for (int n = 0; n < u.d_tau; ++n) result = d_tau(result) - n * result;
  return result;
}

Expr from_t_derivatives(const Expr& e) {
  return replace_unknowns(e, [](Unknown u) { return falling_power(u) * time_power(-u.d_tau); });
}

/// Whether each equation holds one highest derivative, and that linearly.
bool is_explicit(const std::vector<Expr>& equations) {
  std::vector<int> orders(equations.size());
  for (const Unknown u : unknowns_in(equations)) {
    if (u.d_x == 0) orders[u.field] = std::max(orders[u.field], u.d_tau);
  }
  const auto highest_in = [&](const Expr& e) {
    std::vector<Unknown> held = unknowns_in({e});
    std::erase_if(held, [&](Unknown u) { return u.d_tau < orders[u.field]; });
    return held;
  };
  return std::ranges::all_of(equations, [&](const Expr& e) {
    const std::vector<Unknown> held = highest_in(e);
    return held.size() == 1 && highest_in(partial(e, held[0])).empty();
  });
}

class Elimination {
 public:
  Elimination(const TypedSystem& system, const Measure& measure)
      : system_(system), measure_(measure), count_(system.fields.size()) {
    for (const TypedField& field : system.fields) {
      solved_.implicit.push_back(system.holds_x() ? field.equation
                                                  : without_x_derivatives(field.equation));
    }
    if (is_explicit(solved_.implicit)) return;
    // Terms cancel best in the derivatives that the equations were typed in.
    std::vector<Expr> in_t = solved_.implicit;
    for (Expr& equation : in_t) equation = to_t_derivatives(equation);
    in_t_ = nodes_of(in_t).size() < nodes_of(solved_.implicit).size();
    if (in_t_) solved_.implicit = std::move(in_t);
  }

  SolvedSystem run() {
    while (!try_to_solve()) {
    }
    for (std::size_t i = 0; in_t_ && i < count_; ++i) {
      solved_.implicit[i] = from_t_derivatives(solved_.implicit[i]);
      Expr& side = solved_.equations[i].right_side;
      side = with_power_distributed(from_t_derivatives(side) * time_power(order(i))) -
             (falling_power(highest(i)) - unknown(static_cast<int>(i), order(i)));
    }
    // What is left of the highest derivatives are x-derivatives of them.
    for (std::size_t i = 0; i < count_; ++i) {
      Expr& side = solved_.equations[i].right_side;
      for (std::size_t round = 0; const std::optional<Unknown> u = beyond_state(side); ++round) {
        if (u->field == static_cast<int>(i) || round == count_) {
          fail(Failure::input,
               "{} cannot be solved for {}, since it also holds {}. Only equations that give the "
               "highest time derivatives, from lower ones, can be evolved.",
               system_.fields[i].equation_place, system_.derivative_name(i, order(i)),
               system_.brief(unknown(u->field, u->d_tau, u->d_x)));
        }
        side = on_solutions(side, solved_.equations);
      }
      side = without_overflow(side);
    }
    return std::move(solved_);
  }

 private:
  [[nodiscard]] int order(std::size_t j) const { return solved_.equations[j].order; }
  [[nodiscard]] Unknown highest(std::size_t j) const { return {static_cast<int>(j), order(j), 0}; }

  [[nodiscard]] Expr in_tau(const Expr& e) const { return in_t_ ? from_t_derivatives(e) : e; }

  [[nodiscard]] std::optional<Unknown> beyond_state(const Expr& e) const {
    for (const Unknown u : unknowns_in({e})) {
      if (u.d_tau >= order(u.field)) return u;
    }
    return std::nullopt;
  }

  void find_orders() {
    solved_.equations.assign(count_, {0, 0});
    for (const Unknown u : unknowns_in(solved_.implicit)) {
      if (u.d_x == 0) solved_.equations[u.field].order = std::max(order(u.field), u.d_tau);
    }
    for (std::size_t j = 0; j < count_; ++j) {
      const TypedField& field = system_.fields[j];
      if (order(j) == 0) {
        fail(Failure::input,
             "{}: no equation holds a time derivative of {}, such as {}, by itself. If {} follows "
             "from the other unknowns, give its formula under [parameters] instead.",
             field.equation_place, field.name, system_.derivative_name(j, 1), field.name);
      }
      if (order(j) > kHighestTimeOrder) {
        fail(Failure::input, "{} is of an order above the limit of {}. Write it as a system.",
             field.equation_place, kHighestTimeOrder);
      }
      solved_.equations[j].right_side = unknown(static_cast<int>(j), order(j));
    }
  }

  /// False if an equation had to be differentiated first.
  bool try_to_solve() {
    find_orders();
    solved_.discriminant = 1;
    Links holds(count_, std::vector<bool>(count_));
    for (std::size_t i = 0; i < count_; ++i) {
      for (const Unknown u : unknowns_in({solved_.implicit[i]})) {
        if (u == highest(u.field)) holds[i][u.field] = true;
      }
    }
    const Matching matching = match_rows(holds);
    if (matching.unmatched_row) {
      const Expr& row = solved_.implicit[*matching.unmatched_row];
      if (std::ranges::count(holds[*matching.unmatched_row], true) > 0)
        undetermined(*matching.unmatched_row);
      std::vector<Unknown> own = unknowns_in({row});
      std::erase_if(own, [&](Unknown u) { return u.d_x > 0 || u.d_tau + 1 < order(u.field); });
      differentiate(*matching.unmatched_row, row, own);
      return false;
    }
    Links links;
    for (const std::size_t row : matching.row_of) links.push_back(holds[row]);
    const std::vector<Block> blocks = blocks_of(links);
    return std::ranges::all_of(
        blocks, [&](const Block& block) { return solve_block(block, matching.row_of); });
  }

  bool solve_block(const Block& block, const std::vector<std::size_t>& row_of) {
    std::vector<Unknown> wanted;
    for (const std::size_t j : block) wanted.push_back(highest(j));
    Matrix slopes;
    std::vector<Expr> rests;
    for (const std::size_t j : block) {
      const Expr row = replace_unknowns(solved_.implicit[row_of[j]], [&](Unknown u) {
        return u == highest(u.field) ? solved_.equations[u.field].right_side
                                     : unknown(u.field, u.d_tau, u.d_x);
      });
      slopes.emplace_back();
      for (const Unknown u : wanted) slopes.back().push_back(partial(row, u));
      const std::vector<Unknown> held = unknowns_in(slopes.back());
      if (std::ranges::find_first_of(held, wanted) != held.end()) {
        solved_.has_branches = true;
        if (block.size() == 1 && solve_across_jumps(j, row)) return true;
        differentiate(row_of[j], row, wanted);
        std::ranges::copy(wanted, std::back_inserter(solved_.branch_derivatives));
        return false;
      }
      rests.push_back(with_zeros(row, wanted));
    }
    const std::optional<std::vector<Expr>> sides = solve_linear(slopes, rests);
    if (!sides) undetermined(row_of[block.back()]);
    require_regular(slopes);
    for (std::size_t k = 0; k < block.size(); ++k)
      solved_.equations[block[k]].right_side = (*sides)[k];
    return true;
  }

  /// A factor of the determinant may cancel from the solution, as a does from a y' = a y.
  void require_regular(const Matrix& slopes) {
    const auto has_parameters = [](const auto& row) { return sum(row).depends_on(kOnParameter); };
    if (slopes.size() > kLargestByDeterminants || std::ranges::none_of(slopes, has_parameters))
      return;
    Expr determinant = determinant_of(slopes);
    if (is_multiple(determinant)) determinant = Expr(determinant->args[0]);
    for (const Expr& factor :
         determinant->op == Op::product ? determinant->args : std::vector{determinant})
      solved_.conditions.require_nonzero(factor);
  }

  bool solve_across_jumps(std::size_t j, const Expr& row) {
    const auto on_data = [&](const Expr& e) -> Expr {
      const TypedField& field = system_.fields[j];
      if (field.spelling == TypedField::Spelling::initial) {
        if (std::ssize(field.data) <= order(j)) return 0;
      } else {
        const Expr given = system_.variable.derivative(system_.given_term(j), order(j));
        if (given.is(0)) return 0;
        solved_.conditions.require_positive(abs(system_.on_data(given)));
      }
      solved_.branch_derivatives.push_back(highest(j));
      return system_.on_data(in_tau(e));
    };
    const std::optional<ClosedRoot> root =
        may_jump(row) ? closed_root(row, highest(j), on_data) : std::nullopt;
    if (!root) return false;
    solved_.equations[j].right_side = root->value;
    solved_.discriminant = solved_.discriminant * in_tau(root->discriminant);
    solved_.conditions.require_positive(root->premise);
    return true;
  }

  void differentiate(std::size_t equation, const Expr& row, const std::vector<Unknown>& fixed) {
    const bool again = std::ranges::any_of(
        solved_.constraints, [&](const Constraint& c) { return c.equation == equation; });
    if (again || fixed.empty()) undetermined(equation);
    if (may_jump(row)) {
      fail(Failure::input,
           "{0} does not give {1} linearly, and holds an `if` or `sign` at which {1} would jump, "
           "to a branch that nothing picks. Solve the equation for {1}, or make the switch smooth. "
           "Only in a polynomial of degree 2, whose first coefficient does not jump, does {1} in "
           "the data pick it.",
           system_.fields[equation].equation_place,
           system_.derivative_name(fixed[0].field, fixed[0].d_tau));
    }
    Constraint constraint{equation, in_tau(row), fixed, in_tau(with_zeros(row, fixed)), 0};
    const Expr log_size = constraint.log_size = measure_(constraint);
    solved_.implicit[equation] = rate_of(row, in_t_ ? to_t_derivatives(log_size) : log_size, in_t_);
    solved_.constraints.push_back(std::move(constraint));
  }

  [[noreturn]] void undetermined(std::size_t row) const {
    fail(Failure::input,
         "{}: the system cannot be solved for its highest derivatives, since this equation says "
         "nothing about them that the others do not. Give one independent equation for each "
         "unknown.",
         system_.fields[row].equation_place);
  }

  const TypedSystem& system_;
  const Measure& measure_;
  std::size_t count_;
  SolvedSystem solved_;
  bool in_t_ = false;  ///< whether `solved_` counts derivatives in t until it is complete
};

}  // namespace

// From the terms without the highest derivatives. They may all vanish, so 1 is added.
Expr log_size_of_terms(const Constraint& constraint) {
  const Expr& rest = constraint.lower_terms;
  if (rest.is_static() || !is_finite(rest)) return 0;
  Expr squares = 1 + square(rest->op == Op::sum ? rest->value : rest);
  for (std::size_t i = 0; rest->op == Op::sum && i < rest->args.size(); ++i) {
    squares = squares + square(rest->weights[i] * rest->args[i]);
  }
  return ln(squares) / 2;
}

SolvedSystem solve_for_highest_derivatives(const TypedSystem& system, const Measure& measure) {
  return Elimination(system, measure).run();
}

}  // namespace fuchsian
