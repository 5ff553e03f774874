// Coefficients that oscillate in τ, as complex exponents make them.
#pragma once

#include <optional>

#include "formula/expr.hpp"

namespace fuchsian {

/// cosine × cos(frequency τ) + sine × sin(frequency τ), with polynomials in τ for the two.
struct Harmonic {
  Quad frequency = 0;  ///< not negative
  Expr cosine;
  Expr sine;
};

/// A formula as a sum of harmonics with distinct frequencies, if it is one.
std::optional<std::vector<Harmonic>> harmonics_of(const Expr& e);

}  // namespace fuchsian
