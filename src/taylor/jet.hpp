// Taylor's method in τ for Dⁿw = F(τ, x, w, Dw, ∂x w, ...) on a grid, by automatic differentiation:
// order k of F gives order k + 1 of the state, and each order is differentiated spectrally in x.
#pragma once

#include <memory>
#include <vector>

#include "formula/evaluator.hpp"
#include "space/space.hpp"
#include "taylor/tape.hpp"

namespace fuchsian {

struct JetOptions {
  Quad period = 1;
  Rounding rounding = Rounding::nearest;
  bool double_double = false;  ///< for Real = Quad: 31 digits, many times faster
  int threads = 1;
  Origin origin = Origin::zero;
};

/// The state over one step, as polynomials in the s of Tape::time.
template <class Real>
class TaylorPolynomials {
 public:
  virtual ~TaylorPolynomials() = default;

  [[nodiscard]] virtual int order() const = 0;
  /// A column's coefficients in double, as [order][point].
  virtual void coefficients(std::size_t column, Columns<double>& orders) const = 0;
  virtual void evaluate(Real s, Columns<Real>& state) = 0;
};

/// The Taylor series of the state on a grid, grown two orders at a time.
template <class Real>
class Jet : public TaylorPolynomials<Real> {
 public:
  /// `tape` must outlive the jet.
  static std::unique_ptr<Jet> create(const Tape& tape, const JetOptions& options);

  /// For the series begun from now on. At first it is the even grid of the options.
  virtual void set_space(const Space& space) = 0;

  /// Starts a series at `state`, on as many points as that has. Kernel sizes are much faster.
  virtual void begin(const Columns<Real>& state, Real tau, Real step) = 0;
  virtual void extend() = 0;

  /// For each order, the max over x of |coefficient|.
  [[nodiscard]] virtual const double* norms(std::size_t column) const = 0;

  /// A column of the state or one of the tape's x-derivatives, at s = 0. Call it before `extend`.
  virtual void initial_values(Unknown unknown, std::vector<double>& values) const = 0;

  /// For the state last evaluated, on a grid of a kernel size: the amplitude of each
  /// mode, with each column in units of units[column], added in quadrature over the columns.
  virtual void spectrum(const std::vector<double>& units, std::vector<double>& amplitudes) = 0;

  /// Moves a state on the patch to one with `scale` times its radius, in the kernels' numbers.
  virtual void shrink(Columns<Real>& state, Real scale) = 0;

  /// As `spectrum`, in Chebyshev modes, for any state with as many points as the patch.
  virtual void patch_spectrum(const Columns<Real>& state, const std::vector<double>& units,
                              std::vector<double>& amplitudes) = 0;

  /// The equations' right sides alone, with the caller's values of every unknown.
  virtual void right_sides(std::size_t points, Real tau,
                           const typename Evaluator<Real>::Inputs& inputs, Columns<Real>& out) = 0;
};

}  // namespace fuchsian
