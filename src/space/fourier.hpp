// Fourier collocation: a real periodic function is its trigonometric interpolant on an even grid,
//   f(x) = Σ_m cosines[m] cos(mκx) + sines[m] sin(mκx),   κ = 2π/period.
#pragma once

#include <cstddef>
#include <vector>

#include "base/real.hpp"

namespace fuchsian {

template <class Real>
struct Modes {
  std::vector<Real> cosines;
  std::vector<Real> sines;

  [[nodiscard]] std::size_t size() const { return cosines.size(); }
  [[nodiscard]] double amplitude(std::size_t m) const {
    return std::hypot(static_cast<double>(cosines[m]), static_cast<double>(sines[m]));
  }
};

/// Where a grid begins: at 0, or at period/11. No kernel size is a multiple of 11, so a mode that
/// aliases on both kinds of grid does so with different phases.
enum class Origin : int { zero, shifted };

/// A place, given in periods, as the share of a period by which it lies past the origin.
Quad turns_from(Origin origin, Quad turns);

/// x_j = origin + j period / points, within [0, period)
template <class Real>
std::vector<Real> even_grid(Quad period, std::size_t points, Origin origin = Origin::zero);

/// The trigonometric interpolant of values on an even grid.
template <class Real>
Modes<Real> analyse(const std::vector<Real>& values, Origin origin = Origin::zero);

/// The values on an even grid, which may be coarser than the modes.
template <class Real>
std::vector<Real> synthesise(const Modes<Real>& modes, std::size_t points);

/// The values at any points.
template <class Real>
std::vector<Real> synthesise_at(const Modes<Real>& modes, Quad period, const std::vector<Real>& x);

template <class Real>
Modes<Real> differentiated(Modes<Real> modes, Quad period, int times);

/// On a grid with the same origin.
template <class Real>
std::vector<Real> resampled(const std::vector<Real>& values, std::size_t points) {
  return values.size() == points ? values : synthesise(analyse(values), points);
}

}  // namespace fuchsian
