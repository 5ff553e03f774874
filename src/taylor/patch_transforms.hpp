// Derivatives and spectra on a patch, as products with matrices in the kernels' own numbers.
#pragma once

#include <map>

#include "kernels/kernels.hpp"
#include "space/chebyshev.hpp"

namespace fuchsian {

template <class Lane>
class PatchTransforms {
 public:
  /// `points` is a multiple of the pack's width.
  void set_patch(std::size_t points, Quad radius) {
    inverse_radius_ = Lane(static_cast<RealOf<Lane>>(1 / radius));
    packs_ = points / kPackWidth;
    matrices_ = &made_[points];
    values_.resize(packs_);
    result_.resize(packs_);
    if (!matrices_->derivative.empty()) return;
    const auto& basis = Chebyshev<RealOf<Lane>>::of(points);
    *matrices_ = {packed(basis.derivative), packed(basis.analysis), packed(basis.nodes),
                  packed(basis.weights)};
  }

  void load(Row<Lane> from) {
    for (Pack<Lane>& pack : values_) pack = from.next();
  }

  /// Differentiates what is loaded once more.
  void differentiate() {
    kernels_.multiply(matrices_->derivative.data(), packs_, inverse_radius_, values_.data(),
                      result_.data());
    values_.swap(result_);
  }

  void store(Row<Lane> to) const {
    for (const Pack<Lane>& pack : values_) to.next() = pack;
  }

  /// Moves each column to the patch that has `scale` times the radius.
  void shrink(Columns<RealOf<Lane>>& columns, RealOf<Lane> scale) {
    shrinking_.resize(kPackWidth * packs_ * packs_);
    kernels_.interpolation_matrix(matrices_->nodes.data(), matrices_->weights.data(), packs_,
                                  Lane(scale), shrinking_.data());
    for (std::vector<RealOf<Lane>>& column : columns) {
      kernels_.multiply(shrinking_.data(), packs_, Lane(1), packed(column).data(), result_.data());
      const RealOf<Lane> first = column[0];
      for (std::size_t j = 0; j < column.size(); ++j)
        column[j] = first + result_[j / kPackWidth].get(j % kPackWidth);
    }
  }

  /// Adds the square of each Chebyshev coefficient, in the given unit.
  void add_power(const Packs<Lane>& values, double unit, std::vector<double>& power) {
    kernels_.multiply(matrices_->analysis.data(), packs_, Lane(RealOf<Lane>{1} / unit),
                      values.data(), result_.data());
    for (std::size_t m = 0; m < power.size(); ++m) {
      const double amplitude = result_[m / kPackWidth].approximate(m % kPackWidth);
      power[m] += amplitude * amplitude;
    }
  }

 private:
  struct Matrices {
    Packs<Lane> derivative;
    Packs<Lane> analysis;
    Packs<Lane> nodes;
    Packs<Lane> weights;
  };

  static Packs<Lane> packed(const std::vector<RealOf<Lane>>& entries) {
    Packs<Lane> packs(entries.size() / kPackWidth);
    for (std::size_t i = 0; i < entries.size(); ++i)
      packs[i / kPackWidth].set(i % kPackWidth, entries[i]);
    return packs;
  }

  const Kernels<Lane>& kernels_ = kernels<Lane>();
  std::map<std::size_t, Matrices> made_;
  Matrices* matrices_ = nullptr;
  std::size_t packs_ = 0;
  Lane inverse_radius_{};
  Packs<Lane> values_;
  Packs<Lane> result_;
  Packs<Lane> shrinking_;
};

}  // namespace fuchsian
