// The discrete Fourier transform Z_m = Σ_j z_j exp(−2πi jm/n), of any length n. Where the FFT
// kernels lack that length, by Bluestein's algorithm: with w_j = exp(−πi j²/n),
//   Z_m = w_m Σ_j (z_j w_j) conj(w_(m−j)),
// a convolution, which FFTs of a length ≥ 2n − 1 give.
#pragma once

#include <vector>

namespace fuchsian {

/// std::complex is defined only for the built-in types.
template <class Real>
struct ComplexNumber {
  Real re = 0;
  Real im = 0;

  [[nodiscard]] ComplexNumber conjugate() const { return {re, -im}; }
  ComplexNumber operator*(const ComplexNumber& z) const {
    return {re * z.re - im * z.im, re * z.im + im * z.re};
  }
};

/// In place.
template <class Real>
void dft(std::vector<ComplexNumber<Real>>& z);

}  // namespace fuchsian
