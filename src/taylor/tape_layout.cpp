#include "taylor/tape_layout.hpp"

#include <algorithm>
#include <bit>

namespace fuchsian {
namespace {

template <class Visitor>
void visit_series(Tape& tape, const Visitor& visit) {
  const auto if_any = [&](Series& series) {
    if (series.row >= 0) visit(series);
  };
  const auto of_row = [&](int& row) {
    Series series{row};
    if_any(series);
    row = series.row;
  };
  for (auto* inputs : {&tape.state, &tape.derivatives}) {
    for (Tape::Input& input : *inputs) visit(input.series);
  }
  visit(tape.time);
  for (auto& instruction : tape.program) {
    for (Series* series : {&instruction.a, &instruction.b, &instruction.out}) if_any(*series);
    of_row(instruction.factor_row);
    for (auto& term : instruction.terms) {
      if_any(term.a);
      if_any(term.b);
      of_row(term.factor_row);
    }
  }
  for (Series& side : tape.right_sides) visit(side);
  for (Series& series : tape.watched) visit(series);
  for (auto* seeds : {&tape.static_seeds, &tape.step_seeds}) {
    for (Tape::Seed& seed : *seeds) of_row(seed.row);
  }
}

/// Beyond order 1, an exponent c w + a + bτ is c w. The exponential can read that from w itself.
void shorten_exponents(Tape& tape) {
  std::vector<int> mentions(tape.rows);
  std::vector<SeriesInstruction*> sums(tape.rows);
  visit_series(tape, [&](const Series& series) { ++mentions[series.row]; });
  for (auto& instruction : tape.program) {
    if (instruction.op == SeriesOp::sum) sums[instruction.out.row] = &instruction;
    if (instruction.op != SeriesOp::exponential) continue;
    SeriesInstruction* exponent = sums[instruction.a.row];
    // Mentions as the sum's result and as both operands here leave no other reader.
    if (exponent == nullptr || mentions[instruction.a.row] > 3) continue;
    const auto goes_on = [](const auto& term) { return term.a.degree + term.b.degree > 1; };
    const auto& terms = exponent->terms;
    if (std::count_if(terms.begin(), terms.end(), goes_on) != 1) continue;
    const auto& term = *std::find_if(terms.begin(), terms.end(), goes_on);
    if (term.b.row >= 0 || term.factor_row >= 0) continue;
    instruction.b = term.a;
    instruction.alpha = term.weight;
    instruction.a.degree = exponent->out.degree = 1;
  }
}

/// By row: how many orders back a series is read.
std::vector<int> lookbacks(const Tape& tape) {
  std::vector<int> orders(tape.rows);
  const auto read = [&](Series series, int back) {
    if (series.row >= 0) orders[series.row] = std::max(orders[series.row], back);
  };
  for (const Tape::Input& input : tape.state) read(input.series, Series::kEndless);
  for (const Series series : tape.watched) read(series, Series::kEndless);
  for (const auto& instruction : tape.program) {
    if (instruction.op == SeriesOp::exponential || instruction.op == SeriesOp::recurrence) {
      for (const Series series : {instruction.a, instruction.b, instruction.out}) {
        read(series, Series::kEndless);
      }
    }
    for (const auto& term : instruction.terms) {
      read(term.a, term.b.degree);
      read(term.b, term.a.degree);
    }
  }
  return orders;
}

}  // namespace

void compact_rows(Tape& tape, int endless_rows) {
  shorten_exponents(tape);
  const std::vector<int> back = lookbacks(tape);
  std::vector<Series> placed(tape.rows);
  tape.rows = 0;
  // Seeds come last, since their bare rows say nothing of the degree.
  visit_series(tape, [&](Series& series) {
    Series& place = placed[series.row];
    if (place.row < 0) {
      const int whole = std::min(series.degree + 1, endless_rows);
      // An even order begins the sums of the next.
      const auto ring = static_cast<int>(std::bit_ceil(back[series.row] + 2U));
      place = {tape.rows, series.degree, ring < whole ? ring - 1 : Series::kWhole};
      tape.rows += std::min(ring, whole);
    }
    series = place;
  });
}

}  // namespace fuchsian
