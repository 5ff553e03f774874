// The mixed-radix Cooley-Tukey FFT, by decimation in frequency. fft_plan.hpp has its equations.
// kernels.cpp includes this once for each instruction set, so it has no guard.
#include "kernels/arithmetic-inl.hpp"
#include "kernels/kernels.hpp"

HWY_BEFORE_NAMESPACE();
namespace fuchsian::HWY_NAMESPACE {

template <class Lane>
class Fft {
  using A = Arithmetic<Lane>;
  using V = typename A::V;
  using Plan = FftPlan<Lane>;

  struct Complex {
    V re, im;
  };

 public:
  static void forward(const Plan& plan, ComplexRow<Lane> values, ComplexPacks<Lane>& work,
                      ComplexPacks<Lane>& spectrum) {
    const ComplexRow<Lane> own = work.row(plan);
    if (plan.passes.empty()) copy_first(values, own);
    for (const auto& pass : plan.passes) {
      if (&pass == plan.passes.data()) {
        run_pass<true, true>(plan, pass, values, own);
      } else {
        run_pass<true, false>(plan, pass, own, own);
      }
    }
    const ComplexRow<Lane> to = spectrum.row(plan);
    const Pack<Lane>* by_re = plan.twiddles_re.data();
    const Pack<Lane>* by_im = plan.twiddles_im.data();
    for (std::size_t row = 0, rows = plan.rows; row < rows; row += A::kLanes) {
      Complex z[8];
      FUCHSIAN_EACH(square, kSquares) {
        const std::size_t l = square * A::kLanes;
        FUCHSIAN_EACH(i, A::kLanes)
        z[l + i] = mul(load(own.re, own.im, row + i, l), load(by_re, by_im, row + i, l));
        transpose(z + l);
      }
      butterfly(plan, z);
      FUCHSIAN_EACH(j, 8) store(z[j], to.re, to.im, row / 8 * 8 + j, row % 8);
    }
  }

  /// The forward steps in reverse order, with real and imaginary parts exchanged.
  static void backward(const Plan& plan, const ComplexPacks<Lane>& spectrum,
                       const Pack<Lane>* multiplier, bool times_i, ComplexPacks<Lane>& work,
                       ComplexRow<Lane> values) {
    const ComplexRow<Lane> own{work.im.data(), work.re.data(), plan.in_order.data()};
    std::swap(values.re, values.im);
    // Times i, the parts are exchanged once more, and one changes its sign.
    const Pack<Lane>* re = (times_i ? spectrum.re : spectrum.im).data();
    const Pack<Lane>* im = (times_i ? spectrum.im : spectrum.re).data();
    const Pack<Lane>* by_re = plan.twiddles_re.data();
    const Pack<Lane>* by_im = plan.twiddles_im.data();
    for (std::size_t row = 0, rows = plan.rows; row < rows; row += A::kLanes) {
      const std::size_t block = row / 8 * 8;
      Complex z[8];
      FUCHSIAN_EACH(j, 8) {
        z[j] = load(re, im, block + j, row % 8);
        if (multiplier != nullptr) z[j] = scale(z[j], A::load(multiplier[block + j], row % 8));
        if (times_i) z[j].im = A::neg(z[j].im);
      }
      butterfly(plan, z);
      FUCHSIAN_EACH(square, kSquares) {
        const std::size_t l = square * A::kLanes;
        transpose(z + l);
        FUCHSIAN_EACH(i, A::kLanes)
        store(mul(z[l + i], load(by_re, by_im, row + i, l)), own.re, own.im, row + i, l);
      }
    }
    for (auto pass = plan.passes.rbegin(); pass != plan.passes.rend(); ++pass) {
      if (&*pass == plan.passes.data()) {
        run_pass<false, true>(plan, *pass, values, own);
      } else {
        run_pass<false, false>(plan, *pass, own, own);
      }
    }
    if (plan.passes.empty()) copy_first(own, values);
  }

 private:
  /// As many rows as a vector has lanes fall into this many squares.
  static constexpr std::size_t kSquares = kPackWidth / A::kLanes;

  static HWY_INLINE void copy_first(ComplexRow<Lane> from, ComplexRow<Lane> to) {
    for (std::size_t l = 0; l < kPackWidth; l += A::kLanes)
      store(load(from.re, from.im, 0, l), to.re, to.im, 0, l);
  }
  static HWY_INLINE void transpose(Complex* square) {
    V re[A::kLanes];
    V im[A::kLanes];
    FUCHSIAN_EACH(i, A::kLanes) re[i] = square[i].re, im[i] = square[i].im;
    A::transpose(re);
    A::transpose(im);
    FUCHSIAN_EACH(i, A::kLanes) square[i] = {re[i], im[i]};
  }
  static HWY_INLINE Complex load(const Pack<Lane>* re, const Pack<Lane>* im, std::size_t row,
                                 std::size_t l) {
    return {A::load(re[row], l), A::load(im[row], l)};
  }
  static HWY_INLINE void store(Complex z, Pack<Lane>* re, Pack<Lane>* im, std::size_t row,
                               std::size_t l) {
    A::store(z.re, re[row], l);
    A::store(z.im, im[row], l);
  }
  static HWY_INLINE Complex add(Complex a, Complex b) {
    return {A::add(a.re, b.re), A::add(a.im, b.im)};
  }
  static HWY_INLINE Complex sub(Complex a, Complex b) {
    return {A::sub(a.re, b.re), A::sub(a.im, b.im)};
  }
  static HWY_INLINE Complex mul(Complex a, Complex b) {
    return {A::minus_product(A::mul(a.re, b.re), a.im, b.im),
            A::fma(a.re, b.im, A::mul(a.im, b.re))};
  }
  static HWY_INLINE Complex scale(Complex a, V c) { return {A::mul(a.re, c), A::mul(a.im, c)}; }
  static HWY_INLINE Complex scale_add(Complex a, V c, Complex b) {
    return {A::fma(a.re, c, b.re), A::fma(a.im, c, b.im)};
  }

  /// (plus, minus) = (a − ib, a + ib)
  static HWY_INLINE void rotate_apart(Complex a, Complex b, Complex& plus, Complex& minus) {
    plus = {A::add(a.re, b.im), A::sub(a.im, b.re)};
    minus = {A::sub(a.re, b.im), A::add(a.im, b.re)};
  }

  static HWY_INLINE void butterfly(const Plan& /*plan*/, Complex (&z)[2]) {
    const Complex difference = sub(z[0], z[1]);
    z[0] = add(z[0], z[1]);
    z[1] = difference;
  }

  static HWY_INLINE void butterfly(const Plan& plan, Complex (&z)[3]) {
    const Complex total = add(z[1], z[2]);
    const Complex even = scale_add(total, A::neg(A::splat(plan.half)), z[0]);
    const Complex odd = scale(sub(z[1], z[2]), A::splat(plan.sin_third));
    z[0] = add(z[0], total);
    rotate_apart(even, odd, z[1], z[2]);
  }

  static HWY_INLINE void butterfly(const Plan& /*plan*/, Complex (&z)[4]) {
    const Complex even = add(z[0], z[2]);
    const Complex odd = add(z[1], z[3]);
    rotate_apart(sub(z[0], z[2]), sub(z[1], z[3]), z[1], z[3]);
    z[0] = add(even, odd);
    z[2] = sub(even, odd);
  }

  static HWY_INLINE void butterfly(const Plan& plan, Complex (&z)[5]) {
    const V c1 = A::splat(plan.cos_fifth[0]);
    const V c2 = A::splat(plan.cos_fifth[1]);
    const V s1 = A::splat(plan.sin_fifth[0]);
    const V s2 = A::splat(plan.sin_fifth[1]);
    const Complex sum1 = add(z[1], z[4]);
    const Complex sum2 = add(z[2], z[3]);
    const Complex gap1 = sub(z[1], z[4]);
    const Complex gap2 = sub(z[2], z[3]);
    rotate_apart(scale_add(sum2, c2, scale_add(sum1, c1, z[0])),
                 scale_add(gap2, s2, scale(gap1, s1)), z[1], z[4]);
    rotate_apart(scale_add(sum2, c1, scale_add(sum1, c2, z[0])),
                 scale_add(gap2, A::neg(s1), scale(gap1, s2)), z[2], z[3]);
    z[0] = add(z[0], add(sum1, sum2));
  }

  /// Since 2 and 3 are coprime, no twiddles lie between them.
  static HWY_INLINE void butterfly(const Plan& plan, Complex (&z)[6]) {
    Complex even[3] = {add(z[0], z[3]), add(z[2], z[5]), add(z[4], z[1])};
    Complex odd[3] = {sub(z[0], z[3]), sub(z[2], z[5]), sub(z[4], z[1])};
    butterfly(plan, even);
    butterfly(plan, odd);
    FUCHSIAN_EACH(k, 6) z[k] = (k % 2 == 0 ? even : odd)[k % 3];
  }

  static HWY_INLINE void butterfly(const Plan& plan, Complex (&z)[8]) {
    Complex even[4] = {z[0], z[2], z[4], z[6]};
    Complex odd[4] = {z[1], z[3], z[5], z[7]};
    butterfly(plan, even);
    butterfly(plan, odd);
    const V root = A::splat(plan.sqrt_half);
    odd[1] = scale({A::add(odd[1].re, odd[1].im), A::sub(odd[1].im, odd[1].re)}, root);
    odd[3] = scale({A::add(odd[3].re, odd[3].im), A::sub(odd[3].im, odd[3].re)}, root);
    for (std::size_t j = 0; j < 2; ++j) {
      z[j] = add(even[j], odd[j]);
      z[j + 4] = sub(even[j], odd[j]);
      rotate_apart(even[j + 2], odd[j + 2], z[j + 2], z[j + 6]);
    }
  }

  template <std::size_t Radix>
  static HWY_INLINE void twiddle(const Lane* by, Complex (&z)[Radix]) {
#pragma GCC unroll 5
    for (std::size_t q = 1; q < Radix; ++q) {
      z[q] = mul(z[q], {A::splat(by[2 * q - 2]), A::splat(by[2 * q - 1])});
    }
  }

  /// The outermost pass has `values` on one side, so that nothing is copied.
  template <bool Forward, bool Outermost, std::size_t Radix>
  static void run_radix(const Plan& plan, const typename Plan::Pass& pass, ComplexRow<Lane> values,
                        ComplexRow<Lane> own) {
    const std::size_t span = pass.span;
    const Lane* twiddles = pass.twiddles.data();
    const ComplexRow<Lane> from = Outermost && Forward ? values : own;
    const ComplexRow<Lane> to = Outermost && !Forward ? values : own;
    for (std::size_t group = 0, rows = plan.rows; group < rows; group += Radix * span) {
      for (std::size_t offset = 0; offset < span; ++offset) {
        const Lane* by = twiddles + 2 * (Radix - 1) * offset;
        const auto row = [&](std::size_t q, bool of_values) {
          const std::size_t index = group + offset + q * span;
          return Outermost && of_values ? values.places[index] : index;
        };
        for (std::size_t l = 0; l < kPackWidth; l += A::kLanes) {
          Complex z[Radix];
          FUCHSIAN_EACH(q, Radix) z[q] = load(from.re, from.im, row(q, Forward), l);
          if (!Forward && offset > 0) twiddle(by, z);
          butterfly(plan, z);
          if (Forward && offset > 0) twiddle(by, z);
          FUCHSIAN_EACH(q, Radix) store(z[q], to.re, to.im, row(q, !Forward), l);
        }
      }
    }
  }

  template <bool Forward, bool Outermost>
  static void run_pass(const Plan& plan, const typename Plan::Pass& pass, ComplexRow<Lane> values,
                       ComplexRow<Lane> own) {
    switch (pass.radix) {
      case 2: return run_radix<Forward, Outermost, 2>(plan, pass, values, own);
      case 3: return run_radix<Forward, Outermost, 3>(plan, pass, values, own);
      case 4: return run_radix<Forward, Outermost, 4>(plan, pass, values, own);
      case 5: return run_radix<Forward, Outermost, 5>(plan, pass, values, own);
      default: return run_radix<Forward, Outermost, 6>(plan, pass, values, own);
    }
  }
};

}  // namespace fuchsian::HWY_NAMESPACE
HWY_AFTER_NAMESPACE();
