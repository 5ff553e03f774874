// The first sign change of a polynomial, by bounds on its derivatives.
#pragma once

#include <optional>
#include <vector>

namespace fuchsian {

template <class Real>
struct FirstRoot {
  bool exists = false;
  Real s = 0;  ///< of the root; it may lie just beyond the end, and is zero if none is that near
};

/// On (0, end], for a polynomial that is positive at 0. Nothing if it comes within `blur` of zero
/// at a minimum, or its root is not clearly a simple one.
template <class Real>
std::optional<FirstRoot<Real>> first_root(const std::vector<Real>& coefficients, Real end,
                                          double blur);

}  // namespace fuchsian
