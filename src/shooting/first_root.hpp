// The first sign change of a polynomial, by bounds on its derivatives.
#pragma once

#include <vector>

namespace fuchsian {

template <class Real>
struct FirstRoot {
  enum class Kind { none, crossing, touch };
  Kind kind = Kind::none;
  Real s = 0;
};

/// On (0, end], for a polynomial that is positive just after 0. It is a touch if the polynomial
/// comes within `blur` of zero at a minimum.
template <class Real>
FirstRoot<Real> first_root(const std::vector<Real>& coefficients, Real end, double blur);

}  // namespace fuchsian
