// One step's series on the few points of an even grid that lie about a place. Values between them
// come from the kernel sinc(u) exp(−u²/2σ²), with u in spacings, which errs in a mode that is δ
// radians a spacing below the top by exp(−σ²δ²/2) of its amplitude.
#pragma once

#include <array>

#include "taylor/jet.hpp"

namespace fuchsian {

class StepWindow {
 public:
  /// `jet` has the series of a step that ends at s = `end`. Places are in spacings from point 0.
  StepWindow(Jet<double>& jet, double end, long centre);

  /// False if the spectrum asks for so many points that a transform would do as well.
  [[nodiscard]] bool is_narrow() const { return !series_.empty(); }
  [[nodiscard]] bool holds(long point) const;

  /// To `offset` ≤ 1/2 from a point that it holds.
  void move_to(double s, long point, double offset);
  /// A derivative there, in units of the spacing.
  [[nodiscard]] double derivative(std::size_t column, int order) const;

 private:
  long centre_;
  long points_ = 0;
  double width_ = 0;  ///< σ
  long reach_ = 0;    ///< of the kernel
  /// [column][order][point]
  std::vector<Columns<double>> series_;
  Columns<double> values_;
  std::array<std::vector<double>, 3> weights_;  ///< for up to two derivatives
};

}  // namespace fuchsian
