// The collocation points of a state: Fourier, x_j = origin + j period/n, or on a patch Chebyshev,
// x_j = centre + radius y_j. An ODE has the Fourier grid of one point.
#pragma once

#include "space/fourier.hpp"

namespace fuchsian {

struct Space {
  Quad period = 1;
  Origin origin = Origin::zero;
  Quad centre = 0;
  Quad radius = 0;  ///< zero for the even grid

  bool operator==(const Space&) const = default;
  [[nodiscard]] bool is_patch() const { return radius > 0; }

  template <class Real>
  [[nodiscard]] std::vector<Real> points(std::size_t count) const;

  /// Cell j runs from entry 2j to entry 2j + 2, and holds one point.
  [[nodiscard]] std::vector<double> cell_ends_and_middles(std::size_t count) const;

  /// The rate at which x-derivatives can grow with their order, which bounds a stable step.
  [[nodiscard]] double top_wavenumber(std::size_t count) const;

  template <class Real>
  [[nodiscard]] std::vector<Real> derivative(const std::vector<Real>& values, int order) const;

  /// On `count` points of `to`: the same even grid, or a patch within this one.
  template <class Real>
  [[nodiscard]] Columns<Real> moved(const Columns<Real>& columns, const Space& to,
                                    std::size_t count) const;

  /// At any x of a patch. An x beyond it counts as its edge.
  template <class Real>
  [[nodiscard]] Columns<Real> at(const Columns<Real>& columns, const std::vector<Quad>& x) const;
};

/// The range of x on which a problem's formulas are sampled: a period, or a part of the line.
struct Extent {
  Extent(double period = 1) : length(period) {}
  Extent(double first, double last) : from(first), length(last - first), periodic(false) {}

  [[nodiscard]] double at(double share) const { return from + share * length; }
  [[nodiscard]] double end() const { return from + length; }
  /// `count` even points, without the end.
  [[nodiscard]] std::vector<double> grid(std::size_t count) const;

  double from = 0;
  double length;
  bool periodic = true;
};

}  // namespace fuchsian
