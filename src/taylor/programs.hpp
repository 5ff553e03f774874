// A tape as the kernels take it.
#pragma once

#include "formula/evaluator.hpp"
#include "kernels/kernels.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

constexpr int kMostOrders = 128;

inline std::vector<Expr> formulas_of(const std::vector<Tape::Seed>& seeds) {
  std::vector<Expr> formulas;
  formulas.reserve(seeds.size());
  for (const Tape::Seed& seed : seeds) formulas.push_back(seed.formula);
  return formulas;
}

/// From this order on, the polynomials of degree 1 that fill most tapes have no terms.
constexpr int kPrunedFrom = 2;

/// The instructions and terms that matter from `order` on. Odd orders skip what is paired.
template <class Lane>
std::vector<SeriesInstruction<Lane>> program_for(const Tape& tape, Rounding rounding, int order) {
  const auto number = [&](Quad value) { return Lane(rounded<RealOf<Lane>>(value, rounding)); };
  std::vector<SeriesInstruction<Lane>> program;
  program.reserve(tape.program.size());
  for (const auto& from : tape.program) {
    if (from.out.degree < order || (from.paired && order % 2 == 1)) continue;
    program.push_back({from.op,
                       from.out,
                       from.a,
                       from.b,
                       from.factor_row,
                       number(from.alpha),
                       number(from.beta),
                       from.lead,
                       from.column,
                       {},
                       from.paired});
    for (const auto& term : from.terms) {
      if (term.a.degree + term.b.degree < order || (term.paired && order % 2 == 1)) continue;
      program.back().terms.push_back(
          {number(term.weight), term.factor_row, term.a, term.b, term.paired});
    }
  }
  return program;
}

template <class Lane>
struct Programs {
  Programs(const Tape& tape, Rounding rounding) {
    for (int order = 0; order < kPrunedFrom + 2; ++order)
      by_order.push_back(program_for<Lane>(tape, rounding, order));
    for (int n = 0; n < kMostOrders; ++n)
      reciprocals.emplace_back(n == 0 ? 0 : RealOf<Lane>{1} / n);
  }

  /// The program for even orders from `order` on. That for odd ones follows it.
  [[nodiscard]] const std::vector<SeriesInstruction<Lane>>* from(int order) const {
    return &by_order[order < kPrunedFrom ? 0 : kPrunedFrom];
  }

  std::vector<std::vector<SeriesInstruction<Lane>>> by_order;
  std::vector<Lane> reciprocals;  ///< 1/n
};

}  // namespace fuchsian
