// The discrete Fourier transform of any length, by Bluestein's method: with jm = (j² + m² −
// (m − j)²)/2 it is a convolution, which the kernels do at a size of their own.
#pragma once

#include <vector>

namespace fuchsian {

/// In place: z_m becomes Σ_j z_j exp(−2πi jm/n).
template <class Real>
void chirp_transform(std::vector<Real>& re, std::vector<Real>& im);

}  // namespace fuchsian
