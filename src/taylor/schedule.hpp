// A tape as the kernels take it: for each order, a flat list of steps on rows. All that hangs on
// the order alone is settled here, once, and not for each tile of each time step.
#pragma once

#include "formula/evaluator.hpp"
#include "kernels/kernels.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

constexpr int kMostOrders = 128;

std::vector<Expr> formulas_of(const std::vector<Tape::Seed>& seeds);

template <class Lane>
class Schedule {
 public:
  /// `tape` must outlive the schedule.
  Schedule(const Tape& tape, Rounding rounding);

  /// Valid until the next call. An odd order finishes sums that the order before has begun, and
  /// order −1 only primes the unknowns that lead.
  std::span<const RowStep<Lane>> steps(int first_order, int last_order);
  [[nodiscard]] const RowTerm<Lane>* terms() const { return terms_.data(); }

 private:
  using Real = RealOf<Lane>;
  using Kind = typename RowTerm<Lane>::Kind;

  /// An instruction with its numbers rounded.
  struct Entry {
    const SeriesInstruction* instruction;
    Real alpha;
    Real beta;
    std::size_t first_weight;
  };

  void add(const Entry& entry, int n);
  void add_sum(const Entry& entry, int n);
  void add_chain(const Entry& entry, int n);
  void add_recurrence(const Entry& entry, int n);
  void add_term(Real weight, int a, int b = -1, int factor = -1);
  void end_sum(int out);

  std::vector<Entry> entries_;
  std::vector<Real> weights_;
  std::vector<RowStep<Lane>> steps_;
  std::vector<RowTerm<Lane>> terms_;
  std::size_t summed_terms_ = 0;
  std::vector<std::size_t> starts_ = {0};  ///< in `steps_`, at order + 1
};

}  // namespace fuchsian
