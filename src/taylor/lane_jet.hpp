// The Taylor series of several solutions of one ODE, side by side on the vector lanes. Each has its
// own constants, time and step, and none depends on another.
#pragma once

#include <array>

#include "taylor/jet.hpp"
#include "taylor/schedule.hpp"

namespace fuchsian {

template <class Lane>
class LaneJet {
 public:
  using Real = RealOf<Lane>;

  /// `tape` must outlive the jet.
  explicit LaneJet(const Tape& tape, Rounding rounding = Rounding::nearest);

  [[nodiscard]] std::size_t most_lanes() const { return kPackWidth * kernels_.widest_tile; }

  [[nodiscard]] const Tape& tape() const { return tape_; }
  [[nodiscard]] std::size_t lanes() const { return count_; }
  [[nodiscard]] int order() const { return order_; }

  /// With a column for each run-time constant.
  void set_lanes(std::size_t count, const Columns<Real>& parameters);

  /// Forms the series up to an even `order`, and those that the tape watches to one order less.
  void expand(const Columns<Real>& state, const std::vector<Real>& tau,
              const std::vector<Real>& step, int order);

  /// A row of the tape in double, valid for the next seven calls.
  [[nodiscard]] const double* row(int index) const;
  [[nodiscard]] Real at(int index, std::size_t lane) const {
    return packs_[index * tile_.width + lane / kPackWidth].get(lane % kPackWidth);
  }

  void evaluate(const std::vector<Real>& s, Columns<Real>& state);

 private:
  Pack<Lane>* packs_of(int index) { return &packs_[index * tile_.width]; }
  void write(int index, const Real* values);

  const Tape& tape_;
  const Kernels<Lane>& kernels_;
  Schedule<Lane> schedule_;
  Evaluator<Real> static_seeds_;
  Evaluator<Real> step_seeds_;
  /// After the tape's own rows: one for the steps, one for s, and one for a sum.
  Packs<Lane> packs_;
  Tiles<Lane> tile_;
  std::size_t count_ = 0;
  int order_ = 0;
  mutable std::array<std::vector<double>, 8> approximations_;
  mutable std::size_t calls_ = 0;
};

/// The series of one lane, as those of a grid of one point.
template <class Lane>
class LanePolynomials final : public TaylorPolynomials<RealOf<Lane>> {
 public:
  using Real = RealOf<Lane>;

  LanePolynomials(const LaneJet<Lane>& jet, std::size_t lane);

  [[nodiscard]] int order() const override { return order_; }
  void coefficients(std::size_t column, Columns<double>& orders) const override;
  void evaluate(Real s, Columns<Real>& state) override;

 private:
  int order_;
  Columns<Real> terms_;  ///< [column][order]
};

}  // namespace fuchsian
