#include "taylor/schedule.hpp"

#include <algorithm>
#include <utility>

namespace fuchsian {
namespace {

/// Below these orders a convolution is cheaper as terms of a sum. Both are even.
constexpr int kConvolvedFrom = 4;
constexpr int kSlopesFrom = 4;

bool is_endless(Series series) { return series.degree == Series::kEndless; }

int row_if_any(Series series, int order) { return order > series.degree ? -1 : series.at(order); }

}  // namespace

std::vector<Expr> formulas_of(const std::vector<Tape::Seed>& seeds) {
  std::vector<Expr> formulas;
  formulas.reserve(seeds.size());
  for (const Tape::Seed& seed : seeds) formulas.push_back(seed.formula);
  return formulas;
}

template <class Lane>
Schedule<Lane>::Schedule(const Tape& tape, Rounding rounding) {
  for (const SeriesInstruction& instruction : tape.program) {
    entries_.push_back({&instruction, rounded<Real>(instruction.alpha, rounding),
                        rounded<Real>(instruction.beta, rounding), weights_.size()});
    for (const SeriesTerm& term : instruction.terms)
      weights_.push_back(rounded<Real>(term.weight, rounding));
  }
  constexpr std::size_t kUsualOrders = 34;
  steps_.reserve(kUsualOrders * (entries_.size() + weights_.size() / 4));
  terms_.reserve(kUsualOrders * (entries_.size() + 2 * weights_.size()));
}

template <class Lane>
std::span<const RowStep<Lane>> Schedule<Lane>::steps(int first_order, int last_order) {
  for (int n = static_cast<int>(starts_.size()) - 2; n <= last_order; ++n) {
    for (const Entry& entry : entries_) add(entry, n);
    starts_.push_back(steps_.size());
  }
  return {steps_.data() + starts_[first_order + 1], steps_.data() + starts_[last_order + 2]};
}

template <class Lane>
void Schedule<Lane>::add(const Entry& entry, int n) {
  const SeriesInstruction& from = *entry.instruction;
  n += from.lead;
  if (n < 0 || n > from.out.degree) return;
  switch (from.op) {
    case SeriesOp::sum: return add_sum(entry, n);
    case SeriesOp::exponential:
      if (n > 0) return add_chain(entry, n);
      return steps_.push_back({.op = RowOp::exponential, .out = from.out.row, .a = from.a.row});
    case SeriesOp::recurrence:
      if (n == 0) return;
      return entry.beta == 0 && from.factor_row < 0 ? add_chain(entry, n)
                                                    : add_recurrence(entry, n);
    case SeriesOp::select:
      return steps_.push_back({.op = RowOp::select,
                               .out = from.out.at(n),
                               .a = row_if_any(from.a, n),
                               .b = row_if_any(from.b, n),
                               .factor = from.factor_row});
    case SeriesOp::integrate:
      return steps_.push_back({.op = RowOp::integrate,
                               .out = from.out.row + n + 1,
                               .a = row_if_any(from.a, n),
                               .order = n,
                               .count = from.column,
                               .scale = Lane(Real{1} / (n + 1))});
  }
}

template <class Lane>
void Schedule<Lane>::add_term(Real weight, int a, int b, int factor) {
  if (b < 0) std::swap(b, factor);
  const Kind kind = b < 0         ? Kind::scaled
                    : factor >= 0 ? Kind::triple
                    : weight == 1 ? Kind::product
                                  : Kind::scaled_product;
  terms_.push_back({Lane(weight), a, b, factor, kind});
}

template <class Lane>
void Schedule<Lane>::end_sum(int out) {
  steps_.push_back({.out = out,
                    .a = static_cast<int>(summed_terms_),
                    .count = static_cast<int>(terms_.size() - summed_terms_)});
  summed_terms_ = terms_.size();
}

template <class Lane>
void Schedule<Lane>::add_sum(const Entry& entry, int n) {
  const SeriesInstruction& sum = *entry.instruction;
  const auto is_convolved = [&](const SeriesTerm& term) {
    return n >= kConvolvedFrom && is_endless(term.a) && is_endless(term.b);
  };
  const bool convolves = std::ranges::any_of(sum.terms, is_convolved);
  const bool is_odd = n % 2 == 1;
  if (convolves && is_odd) add_term(1, sum.out.at(n));
  for (std::size_t i = 0; i < sum.terms.size(); ++i) {
    const SeriesTerm& term = sum.terms[i];
    if (is_convolved(term) && !is_odd) continue;
    const Real weight = term.factor_row < 0 ? weights_[entry.first_weight + i] : 1;
    // The two halves of a square are alike.
    const bool is_halved = term.a.row == term.b.row && term.factor_row < 0;
    const int last = std::min(is_halved ? n / 2 : n, term.a.degree);
    for (int k = std::max(0, n - term.b.degree); k <= last; k += is_convolved(term) ? n : 1) {
      add_term(is_halved && 2 * k < n ? 2 * weight : weight, term.a.at(k),
               term.b.row < 0 ? -1 : term.b.at(n - k), term.factor_row);
    }
  }
  bool adds = !convolves || terms_.size() > summed_terms_;
  if (adds) end_sum(sum.out.at(n));
  bool adds_next = false;
  for (std::size_t i = 0; i < sum.terms.size() && !is_odd; ++i) {
    const SeriesTerm& term = sum.terms[i];
    if (!is_convolved(term)) continue;
    steps_.push_back({.op = RowOp::convolution,
                      .adds = std::exchange(adds, true),
                      .adds_next = std::exchange(adds_next, true),
                      .out = sum.out.at(n),
                      .next_out = sum.out.at(n + 1),
                      .a = term.a.row,
                      .b = term.b.row,
                      .factor = term.factor_row,
                      .order = n,
                      .weight = Lane(weights_[entry.first_weight + i])});
  }
}

/// n y_n = Σ k u_k slope_(n−k), where the slope of an exponential is y itself.
template <class Lane>
void Schedule<Lane>::add_chain(const Entry& entry, int n) {
  const SeriesInstruction& chain = *entry.instruction;
  const bool is_exponential = chain.op == SeriesOp::exponential;
  const Series slope = is_exponential ? chain.out : chain.b;
  const Series later = is_exponential ? chain.b : chain.a;  // u, from order 2 on
  const int out = chain.out.row + n;
  const bool is_convolved = n >= kSlopesFrom && is_endless(slope) && is_endless(later);
  if (is_convolved && n % 2 == 0) {
    steps_.push_back({.op = RowOp::weighted,
                      .out = out,
                      .next_out = out + 1,
                      .a = later.row,
                      .b = slope.row,
                      .order = n,
                      .weight = Lane(entry.alpha / n),
                      .other = Lane(entry.alpha / (n + 1))});
  }
  if (is_convolved) add_term(1, out);
  if (chain.a.degree > 0 && n - 1 <= slope.degree)
    add_term((is_exponential ? 1 : entry.alpha) / n, chain.a.row + 1, slope.row + n - 1);
  const int first = is_convolved ? n + 1 - n % 2 : std::max(2, n - slope.degree);
  for (int k = first; k <= std::min(n, later.degree); ++k)
    add_term(k == n ? entry.alpha : entry.alpha * k / n, later.row + k, slope.row + n - k);
  end_sum(out);
}

template <class Lane>
void Schedule<Lane>::add_recurrence(const Entry& entry, int n) {
  const SeriesInstruction& from = *entry.instruction;
  const int first = std::max(1, n - from.b.degree);
  steps_.push_back({.op = RowOp::recurrence,
                    .out = from.out.row + n,
                    .a = from.a.row + first,
                    .b = from.b.row + n - first,
                    .factor = from.factor_row,
                    .count = std::min(n, from.a.degree) - first + 1,
                    .weight = Lane(entry.alpha * first + entry.beta * n),
                    .other = Lane(entry.alpha),
                    .scale = Lane(Real{1} / n)});
}

template class Schedule<double>;
template class Schedule<DoubleDouble>;
template class Schedule<Quad>;

}  // namespace fuchsian
