#include "space/space.hpp"

#include <algorithm>

#include "space/chebyshev.hpp"

namespace fuchsian {

template <class Real>
std::vector<Real> Space::points(std::size_t count) const {
  if (!is_patch()) return even_grid<Real>(period, count, origin);
  std::vector<Real> x = Chebyshev<Real>::of(count).nodes;
  const auto middle = static_cast<Real>(centre);
  const auto half = static_cast<Real>(radius);
  for (Real& place : x) place = middle + half * place;
  return x;
}

std::vector<double> Space::cell_ends_and_middles(std::size_t count) const {
  std::vector<double> x = even_grid<double>(is_patch() ? kPi<Quad> : period, 2 * count);
  x.push_back(static_cast<double>(is_patch() ? kPi<Quad> : period));
  if (!is_patch()) return x;
  for (double& place : x) place = static_cast<double>(centre - radius * std::cos(place));
  return x;
}

double Space::top_wavenumber(std::size_t count) const {
  const auto n = static_cast<double>(count);
  if (!is_patch()) return static_cast<double>(kPi<Quad> / period) * n;
  // A step of length d extends the polynomial beyond the patch, where its top mode grows like
  // exp(n √(2d/radius)). This keeps that to about e^12.
  return n * std::max(3.0, n / 13) / static_cast<double>(radius);
}

template <class Real>
std::vector<Real> Space::derivative(const std::vector<Real>& values, int order) const {
  if (!is_patch()) return synthesise(differentiated(analyse(values), period, order), values.size());
  const Chebyshev<Real>& basis = Chebyshev<Real>::of(values.size());
  const auto scale = static_cast<Real>(1 / radius);
  std::vector<Real> result = values;
  for (int n = 0; n < order; ++n) {
    result = basis.applied(basis.derivative, result);
    for (Real& value : result) value *= scale;
  }
  return result;
}

template <class Real>
Columns<Real> Space::moved(const Columns<Real>& columns, const Space& to, std::size_t count) const {
  if (!is_patch()) {
    Columns<Real> results;
    for (const std::vector<Real>& values : columns) results.push_back(resampled(values, count));
    return results;
  }
  const auto shift = static_cast<Real>((to.centre - centre) / radius);
  const auto scale = static_cast<Real>(to.radius / radius);
  std::vector<Real> y = Chebyshev<Real>::of(count).nodes;
  for (Real& place : y) place = shift + scale * place;
  return Chebyshev<Real>::of(columns[0].size()).interpolated(columns, y);
}

template <class Real>
Columns<Real> Space::at(const Columns<Real>& columns, const std::vector<Quad>& x) const {
  std::vector<Real> y;
  y.reserve(x.size());
  for (const Quad place : x)
    y.push_back(static_cast<Real>(std::clamp<Quad>((place - centre) / radius, -1, 1)));
  return Chebyshev<Real>::of(columns[0].size()).interpolated(columns, y);
}

std::vector<double> Extent::grid(std::size_t count) const {
  std::vector<double> x = even_grid<double>(length, count);
  for (double& place : x) place += from;
  return x;
}

#define FUCHSIAN_INSTANTIATE_SPACE(Real)                                                      \
  template std::vector<Real> Space::points<Real>(std::size_t) const;                          \
  template std::vector<Real> Space::derivative(const std::vector<Real>&, int) const;          \
  template Columns<Real> Space::moved(const Columns<Real>&, const Space&, std::size_t) const; \
  template Columns<Real> Space::at(const Columns<Real>&, const std::vector<Quad>&) const;
FUCHSIAN_INSTANTIATE_SPACE(double)
FUCHSIAN_INSTANTIATE_SPACE(Quad)

}  // namespace fuchsian
