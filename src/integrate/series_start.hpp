// The start of an ODE from its local expansion, which replaces most of the early stage. A start at
// τ₀ stands if the residual of the equations there is within the tolerance, and interval bounds
// over all earlier times show that each operation is tame, and that no condition or stop changes
// sign.
#pragma once

#include "bounds/enclosures.hpp"
#include "events/series_bounds.hpp"
#include "run/batch.hpp"
#include "taylor/local_expansion.hpp"

namespace fuchsian {

template <class Real>
class SeriesStart {
 public:
  /// `stop` is a field, or empty.
  SeriesStart(const Model& model, const std::string& stop, Rounding rounding, double epsilon);

  /// Each member's τ is its latest start. Moves it to one that costs less than `tolerance` times
  /// its floors, then back by `margin`, and sets its state. Returns the members that have none.
  std::vector<std::size_t> place(Batch<Real>& batch, double tolerance, double margin);

  /// For a batch of one that was placed: its state at any earlier τ.
  [[nodiscard]] std::function<Columns<Real>(Real)> solution() const;

 private:
  struct Block;

  void estimate_starts(Block& block, double tolerance);
  bool try_starts(Block& block, double tolerance, int round);
  bool bounds_hold(const Block& block, const Columns<double>& sizes, std::size_t from,
                   std::size_t to);

  Rounding rounding_;
  double epsilon_;
  std::vector<Equation> equations_;  ///< with the branches that are taken as t → 0
  std::vector<Unknown> columns_;
  std::optional<FrobeniusProgram> program_;
  std::shared_ptr<LocalExpansion<Real>> expansion_;
  int terms_ = 0;
  std::optional<Evaluator<Real>> sides_;

  Enclosures enclosures_{Enclosures::Statics::enclosed};
  std::vector<Nonlinearity> operations_;
  std::vector<std::size_t> arguments_;   ///< of the operations, in order
  std::vector<std::size_t> conditions_;  ///< that must hold
  std::optional<std::size_t> stop_;
};

}  // namespace fuchsian
